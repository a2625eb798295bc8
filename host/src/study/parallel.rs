//! Independent jobs of unequal length, on several threads.

use std::{
    panic,
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

use splitflow_notation::limit;

/// The result for each item, in their order. After an error no further item is begun.
pub(super) fn map<'a, T: Sync, R: Send, E: Send>(
    items: &'a [T],
    jobs: usize,
    work: impl Fn(&'a T) -> Result<R, E> + Sync,
) -> Result<Vec<R>, E> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let mut results = Vec::new();
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && index < items.len()
        {
            let result = work(&items[index]);
            if result.is_err() {
                next.store(items.len(), Ordering::Relaxed);
            }
            results.push((index, result));
        }
        results
    };
    let mut results = thread::scope(|scope| {
        // If the system grants fewer threads, the others do their share.
        let spawn =
            |_| thread::Builder::new().stack_size(limit::stack()).spawn_scoped(scope, worker).ok();
        let others: Vec<_> = (1..jobs.min(items.len())).map_while(spawn).collect();
        let mut results = worker();
        for other in others {
            results.extend(other.join().unwrap_or_else(|payload| panic::resume_unwind(payload)));
        }
        results
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
