//! LU with partial pivoting for a matrix that falls apart into small blocks, such as the cells
//! of a reaction. Each block is stored by rows, with the diagonal of U as its reciprocal.

use splitflow_sdk::Field;

use super::{layout::magnitude, ordering::Components};

/// The largest blocks that get code of their own size.
const UNROLLED: usize = 8;

/// Evaluates `$body` with `$m` as a constant if it is small, so that the loops over it unroll.
macro_rules! unrolled {
    ($m:ident => $body:expr) => {
        unrolled!($m => $body, 1 2 3 4 5 6 7 8)
    };
    ($m:ident => $body:expr, $($size:literal)*) => {
        match $m {
            $($size => {
                let $m: usize = $size;
                $body
            })*
            _ => $body,
        }
    };
}

pub(super) struct Blocks {
    components: Components,
    /// For each unknown, where its row starts among the values, and its index in its block.
    places: Vec<(usize, usize)>,
    pub size: usize,
}

impl Blocks {
    pub fn new(components: Components) -> Self {
        let (mut places, mut size) = (vec![(0, 0); components.order.len()], 0);
        for set in components.sets() {
            set.iter().enumerate().for_each(|(k, &i)| places[i] = (size + k * set.len(), k));
            size += set.len() * set.len();
        }
        Self { components, places, size }
    }

    pub fn largest(&self) -> usize {
        self.components.largest()
    }

    pub fn position(&self, row: usize, column: usize) -> usize {
        self.places[row].0 + self.places[column].1
    }

    /// `pivots` receives, for each row of the factors, the row of its block that it was.
    pub fn factor<T: Field>(&self, mut a: &mut [T], mut pivots: &mut [u32]) -> Option<()> {
        for set in self.components.sets() {
            let m = set.len();
            let (block, rows) = (a.split_off_mut(..m * m)?, pivots.split_off_mut(..m)?);
            unrolled!(m => factor(m, block, rows))?;
        }
        Some(())
    }

    pub fn solve<T: Field>(&self, mut lu: &[T], mut pivots: &[u32], b: &mut [T], work: &mut [T]) {
        for set in self.components.sets() {
            let m = set.len();
            let (block, rows);
            ((block, lu), (rows, pivots)) = (lu.split_at(m * m), pivots.split_at(m));
            let mut small = [T::ZERO; UNROLLED];
            unrolled!(m => {
                let x = if m <= UNROLLED { &mut small[..m] } else { &mut work[..m] };
                (0..m).for_each(|i| x[i] = b[set[rows[i] as usize]]);
                substitute(m, block, x);
                (0..m).for_each(|i| b[set[i]] = x[i]);
            });
        }
    }
}

#[inline(always)]
fn factor<T: Field>(m: usize, a: &mut [T], rows: &mut [u32]) -> Option<()> {
    let (a, rows) = (&mut a[..m * m], &mut rows[..m]);
    rows.iter_mut().zip(0..).for_each(|(row, k)| *row = k);
    for k in 0..m {
        let size = |i: usize| magnitude(a[i * m + k]);
        let p = (k + 1..m).fold(k, |p, i| if size(i) > size(p) { i } else { p });
        if !size(p).is_normal() {
            return None;
        }
        if p != k {
            rows.swap(k, p);
            (0..m).for_each(|j| a.swap(k * m + j, p * m + j));
        }
        let reciprocal = T::ONE / a[k * m + k];
        a[k * m + k] = reciprocal;
        for i in k + 1..m {
            // The Jacobians of reactions are sparse, and their zeros need no work.
            if a[i * m + k] != T::ZERO {
                let l = a[i * m + k] * reciprocal;
                a[i * m + k] = l;
                (k + 1..m).for_each(|j| a[i * m + j] -= l * a[k * m + j]);
            }
        }
    }
    Some(())
}

#[inline(always)]
fn substitute<T: Field>(m: usize, lu: &[T], x: &mut [T]) {
    let lu = &lu[..m * m];
    for i in 0..m {
        x[i] = (0..i).fold(x[i], |sum, j| sum - lu[i * m + j] * x[j]);
    }
    for i in (0..m).rev() {
        x[i] = (i + 1..m).rev().fold(x[i], |sum, j| sum - lu[i * m + j] * x[j]) * lu[i * m + i];
    }
}
