//! LU for a band matrix, in an order of the unknowns that makes it narrow.
//!
//! Row i holds the columns i − lower to i + upper + lower; the last of these take the fill from
//! exchanges of rows. The diagonal of U is stored as its reciprocal. Iteration matrices seldom need
//! an exchange, and the factors of a narrow band without any are packed for a faster solve.

use splitflow_sdk::Field;

use super::{layout::magnitude, ordering::Narrow};

/// A diagonal entry with at least this share of the largest in its row stays the pivot. That
/// bounds the growth of entries as partial pivoting does.
const STRONG_DIAGONAL: f64 = 0.1;

/// The widest side for which factors are packed.
const NARROW: usize = 4;

pub(super) struct Band {
    /// The place of each unknown, and the unknown at each place.
    places: Vec<usize>,
    order: Vec<usize>,
    pub lower: usize,
    pub upper: usize,
}

/// What factoring found.
#[derive(Clone, Copy, Default)]
pub(super) enum Shape {
    #[default]
    Packed,
    /// U has this many diagonals above its main one.
    Reach(usize),
}

impl Band {
    pub fn new(Narrow { places, lower, upper }: Narrow) -> Self {
        Self { order: super::ordering::places(&places), places, lower, upper }
    }

    fn width(&self) -> usize {
        2 * self.lower + self.upper + 1
    }

    /// The width of each side in packed factors, or 0 if they are never packed.
    fn side(&self) -> usize {
        Some(self.lower.max(self.upper).max(1)).filter(|&side| side <= NARROW).unwrap_or(0)
    }

    /// The number of values in the matrix, and in its packed factors.
    pub fn sizes(&self) -> (usize, usize) {
        let packed = if self.side() > 0 { 2 * self.side() + 1 } else { 0 };
        (self.places.len().saturating_mul(self.width()), self.places.len() * packed)
    }

    pub fn position(&self, row: usize, column: usize) -> usize {
        self.index(self.places[row], self.places[column])
    }

    #[inline(always)]
    fn index(&self, i: usize, j: usize) -> usize {
        i * (self.width() - 1) + self.lower + j
    }

    /// `None` for a zero pivot.
    pub fn factor<T: Field>(
        &self,
        a: &mut [T],
        pivots: &mut [u32],
        packed: &mut [T],
    ) -> Option<Shape> {
        let (n, mut reach) = (self.places.len(), self.upper);
        for k in 0..n {
            let last_row = (k + self.lower).min(n - 1);
            let size = |i: usize, j: usize| magnitude(a[self.index(i, j)]);
            let strong = (k + 1..=(k + reach).min(n - 1))
                .all(|j| size(k, k) >= STRONG_DIAGONAL * size(k, j));
            let p = match strong && size(k, k) > 0.0 {
                true => k,
                false => {
                    (k + 1..=last_row).fold(k, |p, i| if size(i, k) > size(p, k) { i } else { p })
                }
            };
            if !size(p, k).is_normal() {
                return None;
            }
            pivots[k] = (p - k) as u32;
            reach = reach.max(p - k + self.upper);
            let columns = reach.min(n - 1 - k);
            if p != k {
                (k..=k + columns).for_each(|j| a.swap(self.index(k, j), self.index(p, j)));
            }
            let (above, below) = a.split_at_mut((k + 1) * self.width());
            let (pivot, pivot_row) = above[self.index(k, k)..][..=columns].split_first_mut()?;
            *pivot = T::ONE / *pivot;
            for i in k + 1..=last_row {
                let row = &mut below[self.index(i, k) - (k + 1) * self.width()..][..=columns];
                let (l, row) = row.split_first_mut()?;
                *l *= *pivot;
                row.iter_mut().zip(&*pivot_row).for_each(|(a, &u)| *a -= *l * u);
            }
        }
        if self.side() == 0 || reach > self.upper {
            return Some(Shape::Reach(reach));
        }
        self.pack(a, packed);
        Some(Shape::Packed)
    }

    /// The rows of L, the reciprocal pivots, and the rows of U over their pivots, in three
    /// streams. Within a row the entry nearest to the diagonal comes first.
    fn pack<T: Field>(&self, lu: &[T], packed: &mut [T]) {
        let (n, side) = (self.places.len(), self.side());
        let (l, rest) = packed.split_at_mut(n * side);
        let (d, u) = rest.split_at_mut(n);
        let rows = l.chunks_exact_mut(side).zip(d).zip(u.chunks_exact_mut(side));
        for (((l, d), u), row) in rows.zip(lu.chunks_exact(self.width())) {
            *d = row[self.lower];
            l.iter_mut().zip(row[..self.lower].iter().rev()).for_each(|(l, &value)| *l = value);
            u.iter_mut()
                .zip(&row[self.lower + 1..][..self.upper])
                .for_each(|(u, &value)| *u = value * *d);
        }
    }

    pub fn solve<T: Field>(
        &self,
        (lu, pivots, packed): (&[T], &[u32], &[T]),
        shape: Shape,
        b: &mut [T],
        work: &mut [T],
    ) {
        let x = &mut work[..b.len()];
        match (shape, self.side()) {
            (Shape::Reach(reach), _) => {
                self.order.iter().zip(&mut *x).for_each(|(&i, x)| *x = b[i]);
                self.substitute(lu, pivots, reach, x);
                self.order.iter().zip(x).for_each(|(&i, x)| b[i] = *x);
            }
            (_, 1) => self.stream::<T, 1>(packed, b, x),
            (_, 2) => self.stream::<T, 2>(packed, b, x),
            (_, 3) => self.stream::<T, 3>(packed, b, x),
            _ => self.stream::<T, NARROW>(packed, b, x),
        }
    }

    /// Substitution with the last B unknowns held in registers.
    fn stream<T: Field, const B: usize>(&self, packed: &[T], b: &mut [T], x: &mut [T]) {
        // The unknown that was found last comes last, so that the others need not wait for it.
        let next = |recent: &mut [T; B], row: &[T; B], start: T| {
            let found = (0..B).rev().fold(start, |sum, j| sum - row[j] * recent[j]);
            *recent = std::array::from_fn(|j| if j == 0 { found } else { recent[j - 1] });
            found
        };
        let (l, rest) = packed.split_at(x.len() * B);
        let (d, u) = rest.split_at(x.len());
        let mut recent = [T::ZERO; B];
        for (((x, row), &d), &i) in x.iter_mut().zip(l.as_chunks().0).zip(d).zip(&self.order) {
            *x = next(&mut recent, row, b[i]) * d;
        }
        recent = [T::ZERO; B];
        for ((&x, row), &i) in x.iter().zip(u.as_chunks().0).zip(&self.order).rev() {
            b[i] = next(&mut recent, row, x);
        }
    }

    fn substitute<T: Field>(&self, lu: &[T], pivots: &[u32], reach: usize, x: &mut [T]) {
        let n = x.len();
        for k in 0..n {
            x.swap(k, k + pivots[k] as usize);
            let x_k = x[k];
            for i in k + 1..(k + self.lower + 1).min(n) {
                x[i] -= lu[self.index(i, k)] * x_k;
            }
        }
        for k in (0..n).rev() {
            let row = &lu[self.index(k, k)..][..=reach.min(n - 1 - k)];
            let known = row[1..].iter().zip(&x[k + 1..]).rev();
            x[k] = known.fold(x[k], |sum, (&u, &x)| sum - u * x) * row[0];
        }
    }
}
