//! LU with partial pivoting for a matrix that falls apart into small blocks, such as the cells
//! of a reaction. Each block is stored by rows, with the diagonal of U as its reciprocal.

use splitflow_sdk::Field;

use super::{layout::magnitude, ordering::Components};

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
            rows.iter_mut().zip(0..).for_each(|(row, k)| *row = k);
            for k in 0..m {
                let size = |i: usize| magnitude(block[i * m + k]);
                let p = (k + 1..m).fold(k, |p, i| if size(i) > size(p) { i } else { p });
                if !size(p).is_normal() {
                    return None;
                }
                if p != k {
                    rows.swap(k, p);
                    (0..m).for_each(|j| block.swap(k * m + j, p * m + j));
                }
                let (above, below) = block.split_at_mut((k + 1) * m);
                let (pivot, pivot_row) = above[k * m + k..].split_first_mut()?;
                *pivot = T::ONE / *pivot;
                for row in below.chunks_exact_mut(m) {
                    let l = row[k] * *pivot;
                    row[k] = l;
                    row[k + 1..].iter_mut().zip(&*pivot_row).for_each(|(a, &u)| *a -= l * u);
                }
            }
        }
        Some(())
    }

    pub fn solve<T: Field>(&self, mut lu: &[T], mut pivots: &[u32], b: &mut [T], work: &mut [T]) {
        for set in self.components.sets() {
            let m = set.len();
            let (x, block, rows);
            (x, (block, lu), (rows, pivots)) =
                (&mut work[..m], lu.split_at(m * m), pivots.split_at(m));
            for (i, row) in block.chunks_exact(m).enumerate() {
                let known = row[..i].iter().zip(&*x);
                x[i] = known.fold(b[set[rows[i] as usize]], |sum, (&l, &x)| sum - l * x);
            }
            for (i, row) in block.chunks_exact(m).enumerate().rev() {
                let known = row[i + 1..].iter().zip(&x[i + 1..]).rev();
                x[i] = known.fold(x[i], |sum, (&u, &x)| sum - u * x) * row[i];
                b[set[i]] = x[i];
            }
        }
    }
}
