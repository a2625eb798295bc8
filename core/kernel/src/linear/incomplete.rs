//! ILU(0): elimination that drops all fill outside the matrix's own pattern. It preconditions
//! GMRES. The diagonal of U is stored as its reciprocal.

use splitflow_sdk::{Field, Pattern};

use super::layout::magnitude;

pub(super) struct Incomplete {
    pub pattern: Pattern,
    /// Where the diagonal entry of each row stands.
    diagonal: Vec<usize>,
}

impl Incomplete {
    /// The pattern must hold the diagonal.
    pub fn new(pattern: Pattern) -> Self {
        let diagonal = (0..pattern.rows()).filter_map(|i| pattern.position(i, i)).collect();
        Self { pattern, diagonal }
    }

    pub fn factor<T: Field>(&self, a: &mut [T]) -> Option<()> {
        let (starts, columns) = self.pattern.arrays();
        for (i, &diagonal) in self.diagonal.iter().enumerate() {
            for ik in starts[i]..diagonal {
                let k = columns[ik];
                let l = a[ik] * a[self.diagonal[k]];
                a[ik] = l;
                for kj in self.diagonal[k] + 1..starts[k + 1] {
                    if let Some(ij) = self.pattern.position(i, columns[kj]) {
                        let update = l * a[kj];
                        a[ij] -= update;
                    }
                }
            }
            a[diagonal] = T::ONE / Some(a[diagonal]).filter(|&d| magnitude(d).is_normal())?;
        }
        Some(())
    }

    pub fn solve<T: Field>(&self, lu: &[T], x: &mut [T]) {
        let (starts, columns) = self.pattern.arrays();
        for (i, &diagonal) in self.diagonal.iter().enumerate() {
            x[i] = (starts[i]..diagonal).fold(x[i], |sum, k| sum - lu[k] * x[columns[k]]);
        }
        for (i, &diagonal) in self.diagonal.iter().enumerate().rev() {
            let known = (diagonal + 1..starts[i + 1]).rev();
            x[i] = known.fold(x[i], |sum, k| sum - lu[k] * x[columns[k]]) * lu[diagonal];
        }
    }
}
