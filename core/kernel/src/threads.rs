//! The threads of a run. Plugins and kernel alike reach them through [`splitflow_sdk::parallel`].

use std::{
    cell::Cell,
    num::NonZeroUsize,
    ops::Range,
    time::{Duration, Instant},
};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// A smaller state is solved on the caller's thread alone, and a larger one shared from the start.
const SIZES: Range<usize> = 8192..1 << 18;

/// Handing a step over to the pool takes some 30 µs. So steps go there once they take longer than
/// the end of this range, and come back once they take less than its start.
const DURATIONS: Range<Duration> = Duration::from_micros(150)..Duration::from_micros(500);

thread_local! {
    /// Whether this thread belongs to a run's pool, and not to some other pool of the program.
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

pub(crate) struct Threads {
    pool: Option<ThreadPool>,
    /// Whether the next call goes to the pool. No result depends on that.
    sharing: bool,
}

impl Threads {
    /// Up to `count` threads for a state of `len` components.
    pub fn new(count: NonZeroUsize, len: usize) -> Self {
        let builder = ThreadPoolBuilder::new()
            .num_threads(count.get())
            .stack_size(splitflow_notation::limit::stack());
        let pool = (count.get() > 1 && len >= SIZES.start)
            .then(|| builder.start_handler(|_| IS_WORKER.set(true)).build());
        let pool = pool.and_then(|pool| {
            pool.inspect_err(|error| tracing::warn!("the run has only one thread: {error}")).ok()
        });
        Self { pool, sharing: len >= SIZES.end }
    }

    /// Runs `work` where its parallel loops find these threads, if steps are long enough for that.
    #[inline]
    pub fn lend<R: Send>(&mut self, work: impl FnOnce() -> R + Send, is_step: fn(&R) -> bool) -> R {
        let Some(pool) = &self.pool else { return work() };
        let clock = Instant::now();
        let result = if self.sharing { pool.install(work) } else { work() };
        if is_step(&result) {
            self.sharing =
                clock.elapsed() > if self.sharing { DURATIONS.start } else { DURATIONS.end };
        }
        result
    }
}

/// Calls `job` for each index, on the threads of the run that is under way on this one.
pub(crate) fn for_each(indices: Range<usize>, job: &(impl Fn(usize) + Sync)) {
    if indices.len() < 2 || !IS_WORKER.get() {
        return indices.for_each(job);
    }
    let middle = indices.start + indices.len() / 2;
    rayon_core::join(
        || for_each(indices.start..middle, job),
        || for_each(middle..indices.end, job),
    );
}
