//! One set of stage equations M (Yᵢ − Zᵢ) = h Σⱼ aᵢⱼ fⱼ, and Newton's correction for it.

use splitflow_sdk::{
    Complex, Field,
    vector::{Tolerance, Vector, Vectors, Weight, add_scaled, sparse, vectorized},
};

use super::modes::Modes;
use crate::{
    Ranks,
    failure::Result,
    linear::{Coupling, Demand, LinearSolver},
    rhs::Sides,
};

/// How the linear system relates to the matrix of its solver.
pub(super) enum Reduction<S> {
    /// It is that matrix, with h times this factor.
    Scaled(f64),
    Modes(Box<Modes<S>>),
}

pub(super) struct Equations<S> {
    pub coupling: Coupling,
    pub reduction: Reduction<S>,
    len: usize,
    rows: Vec<Vec<Weight>>,
    loads: Vectors<S>,
    /// The last correction.
    pub delta: Vector<S>,
    /// Z − Y of one stage, if there is a mass matrix.
    difference: Vector<S>,
}

/// What one solve works with.
pub(super) struct Task<'a, S> {
    pub sides: &'a mut Sides<S>,
    pub solver: &'a mut LinearSolver<S>,
    /// The time of each term.
    pub times: &'a [S],
    pub h: S,
    pub z: &'a [S],
}

impl<S> Task<'_, S> {
    pub fn ranks(&self) -> &Ranks {
        &self.sides.whole.sum.ranks
    }
}

impl<S: Field> Equations<S> {
    pub fn new(
        coupling: Coupling,
        reduction: Reduction<S>,
        len: usize,
        has_mass: bool,
    ) -> Result<Self> {
        Ok(Self {
            rows: coupling.a.iter().map(|row| sparse(row)).collect(),
            loads: Vectors::zeros(coupling.terms.len(), len)?,
            delta: Vector::zeros(coupling.stages() * len)?,
            difference: Vector::zeros(if has_mass { len } else { 0 })?,
            coupling,
            reduction,
            len,
        })
    }

    /// One of the shifts that a solve with this h asks its solver for.
    pub fn shift(&self, h: S) -> Complex {
        h.to_complex()
            * match &self.reduction {
                Reduction::Scaled(factor) => factor.into(),
                Reduction::Modes(modes) => modes.eigenvalues().next().unwrap_or(Complex::ONE),
            }
    }

    /// Takes each part's Jacobian at the last stage in which that part appears.
    pub fn linearize(&self, task: &mut Task<S>, y: &[S]) -> Result<()> {
        for (j, term) in self.coupling.terms.iter().enumerate() {
            if self.coupling.terms[j + 1..].iter().all(|later| later.part != term.part) {
                let y = &y[term.stage as usize * self.len..][..self.len];
                task.sides.get(term.part)?.linearize(task.times[j], task.h, y);
            }
        }
        Ok(())
    }

    /// Applies one correction to `y`. Gives the relative error of its linear solve.
    pub fn correct(&mut self, task: &mut Task<S>, demand: Demand, y: &mut [S]) -> Result<f64> {
        let Task { sides, solver, times, h, z } = task;
        let len = self.len;
        sides.get(self.coupling.terms[0].part)?.sum.counts.newton_iterations += 1;
        for (j, term) in self.coupling.terms.iter().enumerate() {
            let y = &y[term.stage as usize * len..][..len];
            sides.get(term.part)?.load(times[j], y, &mut self.loads[j])?;
        }
        sides.whole.sum.ranks.settle(Ok(()))?;
        let stages = self.delta.chunks_mut(len).zip(z.chunks(len).zip(y.chunks(len)));
        for ((r, (z, y)), row) in stages.zip(&self.rows) {
            if self.difference.is_empty() {
                subtract(r, z, y);
            } else {
                subtract(&mut self.difference, z, y);
                sides.mass(&self.difference, r);
            }
            self.loads.add_to(r, *h, row);
        }
        let error = match &mut self.reduction {
            Reduction::Scaled(factor) => {
                solver.solve(sides, *h * *factor, demand, &mut self.delta)?
            }
            Reduction::Modes(modes) => modes.solve((solver, sides), *h, demand, &mut self.delta)?,
        };
        add_scaled(y, S::ONE, &self.delta);
        Ok(error)
    }

    /// The weighted root mean square of the last correction.
    pub fn norm(&self, task: &Task<S>, tolerance: Tolerance, y: &[S]) -> Result<f64> {
        let stages = self.delta.chunks(self.len).zip(y.chunks(self.len));
        let squares =
            task.ranks().total(stages.map(|(delta, y)| tolerance.squares(delta, y, y)).sum())?;
        Ok((squares / (self.coupling.stages() * task.sides.whole.sum.total) as f64).sqrt())
    }
}

fn subtract<S: Field>(out: &mut [S], a: &[S], b: &[S]) {
    vectorized(
        out.len(),
        #[inline(always)]
        || out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (&a, &b))| *out = a - b),
    );
}
