//! Memory for vectors, laid out for the cache.

use std::{
    marker::PhantomData,
    ops::{Deref, DerefMut, Index, IndexMut, Range},
    sync::atomic::{AtomicUsize, Ordering},
};

use crate::{Field, Result, memory};

/// Doubles in a cache line, and in a page.
const LINE: usize = 8;
const PAGE: usize = 512;

/// Vectors that are read side by side start this many doubles apart within a page. At equal
/// offsets they would compete for the same cache sets.
const STAGGER: usize = 5 * LINE;

/// Collects `len` values, with an error instead of an abort if memory does not hold them.
pub fn collect<T>(len: usize, value: impl FnMut(usize) -> T) -> Result<Vec<T>> {
    let (mut values, bytes) = (Vec::new(), len.saturating_mul(size_of::<T>()));
    memory::admit(bytes, "an array")?;
    values.try_reserve_exact(len).map_err(|_| memory::exhausted(bytes))?;
    values.extend((0..len).map(value));
    Ok(values)
}

/// Vectors of one length in one allocation, such as the stages of a method. `k[j]` is a slice.
#[derive(Debug)]
pub struct Vectors<S> {
    pub(super) data: Vec<f64>,
    /// Vector j starts at `first + slots[j]·stride` in `data`.
    pub(super) slots: Vec<usize>,
    pub(super) first: usize,
    pub(super) stride: usize,
    /// The length of each vector in doubles.
    pub(super) doubles: usize,
    field: PhantomData<S>,
}

impl<S: Field> Vectors<S> {
    /// `count` vectors of `len` zeros.
    pub fn zeros(count: usize, len: usize) -> Result<Self> {
        static ALLOCATED: AtomicUsize = AtomicUsize::new(0);
        let doubles = len.saturating_mul(size_of::<S>() / size_of::<f64>());
        let (unit, gap) = if doubles < PAGE { (LINE, 0) } else { (PAGE, STAGGER) };
        let stride = doubles.div_ceil(unit).saturating_mul(unit).saturating_add(gap);
        let size = stride.saturating_mul(count).saturating_add(unit);
        let bytes = size.saturating_mul(size_of::<f64>());
        memory::admit(bytes, format_args!("a set of {count} vectors of {len} numbers"))?;
        // The system hands out zeroed pages as they are touched, so room that stays unused is free.
        let data: Vec<f64> =
            bytemuck::try_zeroed_vec(size).map_err(|()| memory::exhausted(bytes))?;
        let wanted = ALLOCATED.fetch_add(count, Ordering::Relaxed).wrapping_mul(gap);
        let first = wanted.wrapping_sub(data.as_ptr().addr() / size_of::<f64>()) % unit;
        Ok(Self { data, slots: (0..count).collect(), first, stride, doubles, field: PhantomData })
    }

    /// The number of vectors.
    pub fn count(&self) -> usize {
        self.slots.len()
    }

    /// Exchanges two vectors without copying them.
    #[inline]
    pub fn swap(&mut self, i: usize, j: usize) {
        self.slots.swap(i, j);
    }

    /// Several vectors at once. Panics if an index is repeated.
    #[inline]
    pub fn disjoint<const N: usize>(&mut self, indices: [usize; N]) -> [&mut [S]; N] {
        let ranges = indices.map(|j| self.range(j));
        self.data.get_disjoint_mut(ranges).expect("distinct indices").map(bytemuck::cast_slice_mut)
    }

    #[inline(always)]
    fn range(&self, j: usize) -> Range<usize> {
        let start = self.first + self.slots[j] * self.stride;
        start..start + self.doubles
    }
}

impl<S: Field> Index<usize> for Vectors<S> {
    type Output = [S];

    #[inline]
    fn index(&self, j: usize) -> &[S] {
        bytemuck::cast_slice(&self.data[self.range(j)])
    }
}

impl<S: Field> IndexMut<usize> for Vectors<S> {
    #[inline]
    fn index_mut(&mut self, j: usize) -> &mut [S] {
        let range = self.range(j);
        bytemuck::cast_slice_mut(&mut self.data[range])
    }
}

/// One vector, used as a slice.
#[derive(Debug)]
pub struct Vector<S>(Vectors<S>);

impl<S: Field> Vector<S> {
    /// A vector of `len` zeros.
    pub fn zeros(len: usize) -> Result<Self> {
        Vectors::zeros(1, len).map(Self)
    }
}

impl<S: Field> Deref for Vector<S> {
    type Target = [S];

    #[inline]
    fn deref(&self) -> &[S] {
        &self.0[0]
    }
}

impl<S: Field> DerefMut for Vector<S> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [S] {
        &mut self.0[0]
    }
}
