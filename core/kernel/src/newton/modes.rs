//! Taking the coupled stages of one part apart (Butcher's transformation).
//!
//! With A = V Λ V⁻¹, the system (I ⊗ M − h A ⊗ J) x = r falls into one system (M − hλ J) w = u
//! for each eigenvalue. In a real run, one solve serves a conjugate pair.

use nalgebra::{DMatrix, DVector};
use splitflow_sdk::{
    Complex, Field,
    vector::{Vector, add_scaled, scale_into},
};

use crate::{
    failure::Result,
    linear::{Demand, LinearSolver},
    rhs::Sides,
};

/// The largest entry of V⁻¹, with unit columns in V, for which the transformation is used.
const WELL_CONDITIONED: f64 = 1e4;

pub(super) struct Modes<S> {
    modes: Vec<Mode>,
    own: Vector<S>,
    complex: Vector<Complex>,
    /// A copy of the right side.
    r: Vector<S>,
}

struct Mode {
    lambda: Complex,
    /// The row of V⁻¹ and the column of V.
    left: Vec<Complex>,
    right: Vec<Complex>,
}

impl<S: Field> Modes<S> {
    /// `None` unless A has a good basis of eigenvectors.
    pub fn new(a: &[Vec<f64>], len: usize) -> Result<Option<Self>> {
        let Some(mut modes) = decompose(a) else { return Ok(None) };
        modes.retain(|mode| S::IS_COMPLEX || mode.lambda.im >= 0.0);
        let complex = Vector::zeros(if S::IS_COMPLEX { 0 } else { len })?;
        Ok(Some(Self {
            modes,
            own: Vector::zeros(len)?,
            complex,
            r: Vector::zeros(a.len() * len)?,
        }))
    }

    /// The eigenvalues that need a solve of their own.
    pub fn eigenvalues(&self) -> impl Iterator<Item = Complex> {
        self.modes.iter().map(|mode| mode.lambda)
    }

    /// Solves in place, with a direct solver for the single stage.
    pub fn solve(
        &mut self,
        (solver, sides): (&mut LinearSolver<S>, &mut Sides<S>),
        h: S,
        demand: Demand,
        x: &mut [S],
    ) -> Result<f64> {
        let (len, mut error) = (self.own.len(), 0f64);
        self.r.copy_from_slice(x);
        x.fill(S::ZERO);
        for Mode { lambda, left, right } in &self.modes {
            let (stages, results) = (self.r.chunks(len).zip(left), x.chunks_mut(len).zip(right));
            if S::IS_COMPLEX || lambda.im == 0.0 {
                let (w, own) = (&mut self.own, S::from_complex);
                for (i, (r, &left)) in stages.enumerate() {
                    if i == 0 { scale_into(w, own(left), r) } else { add_scaled(w, own(left), r) }
                }
                error = error.max(solver.solve(sides, h * own(*lambda), demand, w)?);
                results.for_each(|(x, &right)| add_scaled(x, own(right), w));
            } else {
                let w = &mut self.complex;
                w.fill(Complex::ZERO);
                stages.for_each(|(r, left)| {
                    w.iter_mut().zip(r).for_each(|(w, r)| *w += left * r.re())
                });
                error = error.max(solver.solve_complex(sides, lambda * h.re(), demand.slack, w)?);
                for (x, right) in results {
                    x.iter_mut().zip(w.iter()).for_each(|(x, w)| *x = *x + 2.0 * (right * w).re);
                }
            }
        }
        Ok(error)
    }
}

fn decompose(a: &[Vec<f64>]) -> Option<Vec<Mode>> {
    let m = a.len();
    let a = DMatrix::from_fn(m, m, |i, j| a[i][j]);
    let lambdas = a.clone().try_schur(f64::EPSILON, 1000)?.complex_eigenvalues();
    let (a, mut v) = (a.map(Complex::from), DMatrix::zeros(m, m));
    for (l, lambda) in lambdas.iter().enumerate() {
        // Inverse iteration. It starts from a real vector, so a real eigenvalue gets a real one.
        let shifted = (&a - DMatrix::from_diagonal_element(m, m, lambda * (1.0 + 1e-10))).lu();
        let start = DVector::from_fn(m, |i, _| Complex::from(1.0 / (i + 1) as f64));
        v.set_column(l, &(0..3).try_fold(start, |x, _| Some(shifted.solve(&x)?.normalize()))?);
    }
    let inverse =
        v.clone().try_inverse().filter(|w| w.iter().all(|z| z.norm() < WELL_CONDITIONED))?;
    let mode = |(l, &lambda)| Mode {
        lambda,
        left: inverse.row(l).iter().copied().collect(),
        right: v.column(l).iter().copied().collect(),
    };
    Some(lambdas.iter().enumerate().map(mode).collect())
}
