//! The first step, by a continuous Runge-Kutta method ξ(θ) of uniform order 5. Its error is
//! estimated from two steps of half the size.

use splitflow_sdk::{
    prelude::*,
    vector::{Tolerance, Weight, add_scaled, sparse},
};

use crate::coefficients::{STARTER_A, STARTER_B, STARTER_C, STARTER_STAGES};

const LAST: usize = STARTER_STAGES - 1;

pub struct Starter<S> {
    rows: [Vec<Weight>; STARTER_STAGES],
    pub k: Vectors<S>,
    /// The states after one and after two half steps, and f at the start.
    halves: Vectors<S>,
}

impl<S: Field> Starter<S> {
    pub fn new(setup: &Setup<S>) -> Result<Self> {
        let halves = setup.vectors(if setup.is_adaptive() { 3 } else { 0 })?;
        Ok(Self { rows: STARTER_A.map(sparse), k: setup.vectors(STARTER_STAGES)?, halves })
    }

    /// Gives the squares of the error estimate, if there is a tolerance.
    pub fn step(
        &mut self,
        system: &mut System<S>,
        (t, h): (S, S),
        y: &[S],
        y_new: &mut [S],
        tolerance: Option<Tolerance>,
    ) -> Result<f64> {
        let Self { rows, k, halves } = self;
        system.eval(Part::WHOLE, t, y, &mut k[0])?;
        // The last stage is the new state, and its derivative is needed only to go on from there.
        let mut stages =
            |k: &mut Vectors<S>, t: S, h: S, from: &[S], to: &mut [S], goes_on: bool| {
                (1..=LAST).try_for_each(|i| {
                    k.combine(to, from, h, &rows[i]);
                    if i < LAST || goes_on {
                        system.eval(Part::WHOLE, t + h * STARTER_C[i], to, &mut k[i])
                    } else {
                        Ok(())
                    }
                })
            };
        let Some(tolerance) = tolerance else {
            return stages(k, t, h, y, y_new, true).map(|()| 0.0);
        };
        let [middle, end, f_start] = halves.disjoint([0, 1, 2]);
        f_start.copy_from_slice(&k[0]);
        stages(k, t, h * 0.5, y, middle, true)?;
        k.swap(0, LAST);
        stages(k, t + h * 0.5, h * 0.5, middle, end, false)?;
        k[0].copy_from_slice(f_start);
        stages(k, t, h, y, y_new, true)?;
        add_scaled(end, -S::ONE, y_new);
        Ok((32.0f64 / 31.0).powi(2) * tolerance.squares(end, y, y_new))
    }

    /// Sets `out` to ξ(θ) of the last step, which had the size h and began at `y`.
    pub fn interpolate(&self, h: S, y: &[S], theta: f64, out: &mut [S]) {
        let weight =
            |i: usize| (i, STARTER_B[i].iter().rev().fold(0.0, |sum, b| (sum + b) * theta));
        self.k.combine(out, y, h, &std::array::from_fn::<_, STARTER_STAGES, _>(weight));
    }
}
