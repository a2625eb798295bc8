//! Once a run is built, stepping allocates nothing.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    path::Path,
};

use splitflow::{Experiment, Search};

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

#[test]
fn no_example_allocates_while_stepping() {
    let registry = Search::default().registry().unwrap();
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples");
    let paths = std::fs::read_dir(examples).unwrap().map(|item| item.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "ron")) {
        let experiment = Experiment::read(&path, &registry).unwrap();
        let at_start = ALLOCATIONS.get();
        let mut solver = experiment.solver().unwrap();
        let when_built = ALLOCATIONS.get();
        assert!(when_built > at_start, "the counter counts");

        let events = (0..500).take_while(|_| solver.advance().unwrap().is_some()).count();
        assert!(events > 10);
        assert_eq!(ALLOCATIONS.get() - when_built, 0, "{}", path.display());
    }
}
