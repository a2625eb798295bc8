//! Functions of the small Hessenberg matrix of a Krylov basis.
//!
//! That matrix changes its size within a step, where nothing may be allocated. The products and
//! decompositions of `nalgebra` allocate, so these work in buffers of their own.

mod lu;
mod phi;

use std::ops::{Index, IndexMut};

pub use lu::ShiftedLu;
pub use phi::Phi;
use splitflow_sdk::{
    Field, Result,
    vector::{Vectors, add_scaled},
};

/// An upper Hessenberg matrix by columns, of which a leading block is in use. `h[j][i]` is Hᵢⱼ.
pub struct Hessenberg<S>(Vectors<S>);

impl<S: Field> Hessenberg<S> {
    pub fn zeros(capacity: usize) -> Result<Self> {
        Vectors::zeros(capacity, capacity).map(Self)
    }

    /// The entries of column j that can be other than zero in the leading m × m block.
    pub fn column(&self, j: usize, m: usize) -> &[S] {
        &self[j][..m.min(j + 2)]
    }

    /// y ← y + H x, with the leading block of the size of x.
    pub fn add_product(&self, x: &[S], y: &mut [S]) {
        for (j, &x_j) in x.iter().enumerate() {
            let column = self.column(j, x.len());
            add_scaled(&mut y[..column.len()], x_j, column);
        }
    }
}

impl<S: Field> Index<usize> for Hessenberg<S> {
    type Output = [S];

    fn index(&self, j: usize) -> &[S] {
        &self.0[j]
    }
}

impl<S: Field> IndexMut<usize> for Hessenberg<S> {
    fn index_mut(&mut self, j: usize) -> &mut [S] {
        &mut self.0[j]
    }
}
