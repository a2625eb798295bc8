//! Once a run is built, stepping allocates nothing.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    path::Path,
};

use splitflow::{Experiment, Search, kernel::Work};

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The fill of a sparse LU depends on its pivots, so it finds its memory as it goes.
fn sparse_factorizations(work: &Work) -> u64 {
    match work.details.contains("sparse LU") {
        true => work.total().factorizations,
        false => work.parts.iter().map(sparse_factorizations).sum(),
    }
}

#[test]
fn no_example_allocates_while_stepping() {
    let registry = Search::default().registry().unwrap();
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let paths = std::fs::read_dir(examples).unwrap().map(|item| item.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "ron")) {
        let experiment = Experiment::read(&path, &registry).unwrap();
        let at_start = ALLOCATIONS.get();
        let mut solver = experiment.solver().unwrap();
        assert!(ALLOCATIONS.get() > at_start, "the counter counts");

        for event in 0..500 {
            let (factors, before) = (sparse_factorizations(&solver.work()), ALLOCATIONS.get());
            let ended = solver.advance().unwrap().is_none();
            let quiet = ALLOCATIONS.get() == before;
            assert!(quiet || sparse_factorizations(&solver.work()) > factors, "{}", path.display());
            if ended {
                assert!(event > 10, "{}", path.display());
                break;
            }
        }
    }
}
