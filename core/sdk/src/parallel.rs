//! Loops that are shared among the threads of a run.
//!
//! Work is halved until its pieces are small, by its size alone. So sums are added in the same
//! order, and give the same bits, on any number of threads.

use std::ops::Range;

pub use crate::boundary::threads::{Fields, join};
use crate::vector::vectorized;

/// A loop over at most so many numbers is not divided: handing half of it over would gain nothing.
pub const GRAIN: usize = 1 << 16;

/// Sums are divided at multiples of this, so that no block of a vector loop is cut.
const BLOCK: usize = 64;

/// Calls `body` with pieces of `out` and the index at which each starts, a multiple of `unit`.
///
/// Mark `body` `#[inline(always)]`, so that its loops are compiled for the CPU.
#[inline(always)]
pub fn pieces<T: Send>(out: &mut [T], unit: usize, body: impl Fn(usize, &mut [T]) + Sync) {
    let len = out.len();
    cells(
        Fields::new(out, 1, len),
        unit,
        #[inline(always)]
        |first, mut piece| body(first, &mut piece[0]),
    );
}

/// The same for several fields, of which `body` gets the same cells.
#[inline(always)]
pub fn cells<T: Send>(out: Fields<T>, unit: usize, body: impl Fn(usize, Fields<T>) + Sync) {
    if out.count() * out.cells() <= GRAIN {
        return body(0, out);
    }
    let grain = GRAIN / out.count();
    divide(out, 0, (unit, grain), &|first, piece| {
        vectorized(
            GRAIN,
            #[inline(always)]
            || body(first, piece),
        );
    });
}

/// What is done with a piece, given its first cell.
type Body<'a, T> = &'a (dyn Fn(usize, Fields<T>) + Sync);

/// Halves `out` at multiples of `unit` until its pieces have at most `grain` cells.
pub(crate) fn divide<T: Send>(out: Fields<T>, first: usize, sizes: (usize, usize), body: Body<T>) {
    let (unit, grain) = sizes;
    if out.cells() <= grain || out.cells() < 2 * unit.max(1) {
        return body(first, out);
    }
    let half = out.cells() / 2 / unit.max(1) * unit.max(1);
    let (left, right) = out.split_at(half);
    join(|| divide(left, first, sizes, body), || divide(right, first + half, sizes, body));
}

/// Merges what `part` gives for pieces of `0..len`.
#[inline(always)]
pub fn reduce<R: Send>(
    len: usize,
    part: impl Fn(Range<usize>) -> R + Sync,
    merge: fn(R, R) -> R,
) -> R {
    if len <= GRAIN { part(0..len) } else { merge_halves(0..len, &part, merge) }
}

fn merge_halves<R: Send>(
    range: Range<usize>,
    part: &(dyn Fn(Range<usize>) -> R + Sync),
    merge: fn(R, R) -> R,
) -> R {
    if range.len() <= GRAIN {
        return part(range);
    }
    let middle = range.start + range.len() / 2 / BLOCK * BLOCK;
    let (left, right) = join(
        || merge_halves(range.start..middle, part, merge),
        || merge_halves(middle..range.end, part, merge),
    );
    merge(left, right)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_cover_each_field_once_and_start_at_units() {
        let len = GRAIN + 1001;
        let mut values = vec![0; 3 * len];
        cells(Fields::new(&mut values, 3, len), 7, |first, mut piece| {
            assert!(first % 7 == 0 && piece.cells() < len);
            for k in 0..3 {
                piece[k].iter_mut().zip(first..).for_each(|(x, cell)| *x += k * len + cell);
            }
        });
        assert!(values.iter().copied().eq(0..3 * len));
        let total = reduce(3 * len, |range| values[range].iter().sum::<usize>(), |a, b| a + b);
        assert_eq!(total, 3 * len * (3 * len - 1) / 2);
    }
}
