//! The host's threads, and the views through which several of them write to one vector.

use std::{
    any::TypeId,
    marker::PhantomData,
    ops::{Index, IndexMut, Range},
    panic::{self, AssertUnwindSafe},
    sync::OnceLock,
};

use splitflow_abi::{Handle, extension::Threads};

pub(super) static THREADS: OnceLock<Threads> = OnceLock::new();

/// Runs `a` and `b`, at the same time if the run has a thread to spare.
pub fn join<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut a, mut b, mut results) = (Some(a), Some(b), (None, None));
    // A panic must not unwind through the host, so it waits until both have ended.
    both([
        &mut || results.0 = a.take().map(|a| panic::catch_unwind(AssertUnwindSafe(a))),
        &mut || results.1 = b.take().map(|b| panic::catch_unwind(AssertUnwindSafe(b))),
    ]);
    match results {
        (Some(Ok(a)), Some(Ok(b))) => (a, b),
        (Some(Err(payload)), _) | (_, Some(Err(payload))) => panic::resume_unwind(payload),
        _ => unreachable!("the host runs every job"),
    }
}

type Job<'a> = &'a mut (dyn FnMut() + Send);

fn both(mut jobs: [Job; 2]) {
    unsafe extern "C" fn run(jobs: Handle, index: usize) {
        // SAFETY: the host passes the array below, and each of its indices once.
        unsafe { (*jobs.cast::<Job>().add(index))() }
    }
    match THREADS.get() {
        // SAFETY: the jobs may be sent to other threads, and outlive the call.
        Some(threads) => unsafe { (threads.for_each)(2, run, jobs.as_mut_ptr().cast()) },
        None => jobs.iter_mut().for_each(|job| job()),
    }
}

/// The same cells of several fields that lie one after another. `fields[k]` is a slice.
#[derive(Debug)]
pub struct Fields<'a, T> {
    /// Field k is the `cells` values from `first + k·stride` on, and `cells` ≤ `stride`.
    first: *mut T,
    stride: usize,
    count: usize,
    cells: usize,
    values: PhantomData<&'a mut [T]>,
}

// SAFETY: it stands for disjoint mutable slices.
unsafe impl<T: Send> Send for Fields<'_, T> {}

impl<'a, T> Fields<'a, T> {
    /// The first `count` runs of `cells` values. Panics if `values` is too short for them.
    #[inline(always)]
    pub fn new(values: &'a mut [T], count: usize, cells: usize) -> Self {
        assert!(count.max(1).saturating_mul(cells) <= values.len(), "the values hold the fields");
        Self { first: values.as_mut_ptr(), stride: cells, count, cells, values: PhantomData }
    }

    /// The number of fields.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The length of each.
    #[inline(always)]
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// The cells before this one, and the rest.
    #[inline(always)]
    pub fn split_at(self, cell: usize) -> (Self, Self) {
        assert!(cell <= self.cells, "the cell lies within the fields");
        let rest = Self { first: self.first.wrapping_add(cell), cells: self.cells - cell, ..self };
        (Self { cells: cell, ..self }, rest)
    }

    /// Some of the cells.
    #[inline(always)]
    pub fn range(&mut self, cells: Range<usize>) -> Fields<'_, T> {
        Fields { ..*self }.split_at(cells.end).0.split_at(cells.start).1
    }

    /// The first `N` fields at once.
    #[inline(always)]
    pub fn into_array<const N: usize>(self) -> [&'a mut [T]; N] {
        // SAFETY: different fields do not overlap, and the view is given up for them.
        std::array::from_fn(|k| unsafe { &mut *self.field(k) })
    }

    /// The same view, if `T` is `f64`.
    #[inline(always)]
    pub fn real(self) -> Option<Fields<'a, f64>>
    where
        T: 'static,
    {
        let Self { first, stride, count, cells, .. } = self;
        let real = Fields { first: first.cast(), stride, count, cells, values: PhantomData };
        (TypeId::of::<T>() == TypeId::of::<f64>()).then_some(real)
    }

    #[inline(always)]
    fn field(&self, k: usize) -> *mut [T] {
        assert!(k < self.count, "there is such a field");
        std::ptr::slice_from_raw_parts_mut(self.first.wrapping_add(k * self.stride), self.cells)
    }
}

impl<T> Index<usize> for Fields<'_, T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, k: usize) -> &[T] {
        // SAFETY: the field lies within the borrowed values, and no other view holds it.
        unsafe { &*self.field(k) }
    }
}

impl<T> IndexMut<usize> for Fields<'_, T> {
    #[inline(always)]
    fn index_mut(&mut self, k: usize) -> &mut [T] {
        // SAFETY: as in `index`.
        unsafe { &mut *self.field(k) }
    }
}
