//! The threads of a run. Plugins and kernel alike reach them through [`splitflow_sdk::parallel`].

use std::{cell::Cell, num::NonZeroUsize, ops::Range};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// A smaller state is solved on the caller's thread alone.
const LEAST_SHARED: usize = 8192;

thread_local! {
    /// Whether this thread belongs to a run's pool, and not to some other pool of the program.
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

pub(crate) struct Threads(Option<ThreadPool>);

impl Threads {
    /// Up to `count` threads for a state of `len` components.
    pub fn new(count: NonZeroUsize, len: usize) -> Self {
        if count.get() == 1 || len < LEAST_SHARED {
            return Self(None);
        }
        let builder = ThreadPoolBuilder::new()
            .num_threads(count.get())
            .stack_size(splitflow_notation::limit::stack());
        let pool = builder.start_handler(|_| IS_WORKER.set(true)).build();
        Self(pool.inspect_err(|error| tracing::warn!("the run has only one thread: {error}")).ok())
    }

    /// Runs `work` where its parallel loops find these threads.
    #[inline]
    pub fn lend<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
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
