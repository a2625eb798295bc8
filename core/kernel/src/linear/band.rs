//! LU with partial pivoting for a band matrix, in an order of the unknowns that makes it narrow.
//!
//! Row i holds the columns i − lower to i + upper + lower; the last of these take the fill from
//! exchanges of rows. The diagonal of U is stored as its reciprocal.

use splitflow_sdk::Field;

use super::{layout::magnitude, ordering::Narrow};

pub(super) struct Band {
    places: Vec<usize>,
    reordered: bool,
    pub lower: usize,
    pub upper: usize,
}

impl Band {
    pub fn new(Narrow { places, lower, upper }: Narrow) -> Self {
        Self { reordered: !places.is_sorted(), places, lower, upper }
    }

    fn width(&self) -> usize {
        2 * self.lower + self.upper + 1
    }

    pub fn size(&self) -> usize {
        self.places.len().saturating_mul(self.width())
    }

    pub fn position(&self, row: usize, column: usize) -> usize {
        self.index(self.places[row], self.places[column])
    }

    #[inline(always)]
    fn index(&self, i: usize, j: usize) -> usize {
        i * (self.width() - 1) + self.lower + j
    }

    /// Gives the number of diagonals that U has above its main one, or `None` for a zero pivot.
    pub fn factor<T: Field>(&self, a: &mut [T], pivots: &mut [u32]) -> Option<usize> {
        let (n, mut reach) = (self.places.len(), self.upper);
        for k in 0..n {
            let last_row = (k + self.lower).min(n - 1);
            let size = |i: usize| magnitude(a[self.index(i, k)]);
            let p = (k + 1..=last_row).fold(k, |p, i| if size(i) > size(p) { i } else { p });
            if !size(p).is_normal() {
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
        Some(reach)
    }

    pub fn solve<T: Field>(
        &self,
        (lu, pivots, reach): (&[T], &[u32], usize),
        b: &mut [T],
        work: &mut [T],
    ) {
        if !self.reordered {
            return self.substitute(lu, pivots, reach, b);
        }
        self.places.iter().zip(&*b).for_each(|(&place, &b)| work[place] = b);
        self.substitute(lu, pivots, reach, &mut work[..b.len()]);
        self.places.iter().zip(b).for_each(|(&place, b)| *b = work[place]);
    }

    fn substitute<T: Field>(&self, lu: &[T], pivots: &[u32], reach: usize, x: &mut [T]) {
        let n = x.len();
        for k in 0..n {
            if pivots[k] != 0 {
                x.swap(k, k + pivots[k] as usize);
            }
            let x_k = x[k];
            for i in k + 1..(k + self.lower + 1).min(n) {
                x[i] -= lu[self.index(i, k)] * x_k;
            }
        }
        for k in (0..n).rev() {
            let row = &lu[self.index(k, k)..][..=reach.min(n - 1 - k)];
            // The unknown that was found last comes last, so that the others need not wait for it.
            let known = row[1..].iter().zip(&x[k + 1..]).rev();
            x[k] = known.fold(x[k], |sum, (&u, &x)| sum - u * x) * row[0];
        }
    }
}
