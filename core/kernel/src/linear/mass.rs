//! The mass matrix of a run, factored once for all its parts.

use std::sync::Arc;

use splitflow_sdk::{Field, Matrix, Pattern, vector::peak};

use super::layout::{Layout, Lu, Scratch};
use crate::{Limits, failure::Result};

pub(crate) struct Mass<S> {
    pub matrix: Arc<Matrix>,
    layout: Layout,
    /// `None` if the matrix is singular.
    factors: Option<Lu<S>>,
}

impl<S: Field> Mass<S> {
    pub fn new(matrix: Arc<Matrix>, limits: Limits) -> Result<Self> {
        let (pattern, len) = (matrix.places(), matrix.places().rows());
        let with_diagonal = Pattern::from_rows(len, |i| pattern.row(i).iter().copied().chain([i]));
        let layout = Layout::direct(with_diagonal, limits)?;
        let (mut lu, mut scratch) = (layout.matrix::<S>()?, layout.scratch()?);
        for (position, &value) in layout.positions(pattern, (0, 0)).into_iter().zip(matrix.values())
        {
            lu.values[position] = value.into();
        }
        // Rounding can hide a zero pivot. A singular matrix still cannot give a vector back.
        let probe: Vec<S> = (0..len).map(|i| (1.0 + i as f64).sin().into()).collect();
        let mut found = vec![S::ZERO; len];
        matrix.multiply(&probe, &mut found);
        let regular = layout.factor(&mut lu, &mut scratch).is_some() && {
            layout.solve(&lu, &mut found, &mut scratch);
            found.iter_mut().zip(&probe).for_each(|(found, &probe)| *found -= probe);
            peak(&found) < 1e-5
        };
        Ok(Self { matrix, layout, factors: regular.then_some(lu) })
    }

    pub fn is_singular(&self) -> bool {
        self.factors.is_none()
    }

    pub fn scratch(&self) -> Result<Scratch> {
        self.layout.scratch()
    }

    /// b ← M⁻¹ b. A singular M has no inverse to give, so `b` becomes NaN.
    pub fn solve(&self, b: &mut [S], scratch: &mut Scratch) {
        match &self.factors {
            Some(factors) => self.layout.solve(factors, b, scratch),
            None => b.fill(f64::NAN.into()),
        }
    }
}
