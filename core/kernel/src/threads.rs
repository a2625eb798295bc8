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

/// The fewest and the most steps from one trial of the other way to the next.
const PERIODS: Range<u32> = 2..1024;

thread_local! {
    /// Whether this thread belongs to a run's pool, and not to some other pool of the program.
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

pub(crate) struct Threads {
    pool: Option<ThreadPool>,
    /// Whether the next call goes to the pool. No result depends on that.
    sharing: bool,
    trials: Option<Trials>,
}

/// Whether the pool pays for a state of middling size depends on the method and the machine. So
/// now and then two steps go the other way, and the second, whose caches are warm, is compared.
struct Trials {
    period: u32,
    steps: u32,
    /// The time of the last step before the trial.
    usual: Duration,
}

impl Trials {
    /// Takes in a step, and says whether the next one is to go the other way.
    fn switches(&mut self, time: Duration) -> bool {
        self.steps += 1;
        if self.steps == self.period {
            self.usual = time;
        } else if self.steps == self.period + 2 {
            let is_better = time < self.usual;
            // A new way is soon tested again, in case that the steps differed by themselves.
            self.period =
                if is_better { 8 * PERIODS.start } else { PERIODS.end.min(4 * self.period) };
            self.steps = 0;
            return !is_better;
        }
        self.steps == self.period
    }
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
        let trials = SIZES.contains(&len).then_some(Trials {
            period: PERIODS.start,
            steps: 0,
            usual: Duration::ZERO,
        });
        Self { pool, sharing: trials.is_none(), trials }
    }

    /// Runs `work` where its parallel loops find these threads, if that pays.
    #[inline]
    pub fn lend<R: Send>(&mut self, work: impl FnOnce() -> R + Send, is_step: fn(&R) -> bool) -> R {
        let Some(pool) = &self.pool else { return work() };
        let clock = Instant::now();
        let result = if self.sharing { pool.install(work) } else { work() };
        if let Some(trials) = self.trials.as_mut().filter(|_| is_step(&result)) {
            self.sharing ^= trials.switches(clock.elapsed());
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trials_settle_on_the_faster_way() {
        for (alone, shared) in [(10, 6), (10, 15)] {
            let (mut trials, mut sharing) =
                (Trials { period: PERIODS.start, steps: 0, usual: Duration::ZERO }, false);
            let step = |_| {
                let time = if sharing { shared } else { alone };
                sharing ^= trials.switches(Duration::from_secs(time));
                time
            };
            let total: u64 = (0..1000).map(step).sum();
            assert!(total <= 1010 * alone.min(shared), "{total}");
        }
    }
}
