//! Explicit Runge-Kutta methods:
//!
//! kᵢ = f(t + cᵢh, y + h Σ_{j<i} aᵢⱼ kⱼ),   y_new = y + h Σ bᵢ kᵢ,   e = h Σ (bᵢ − b̂ᵢ) kᵢ.

use splitflow_sdk::{
    Control, Taken,
    prelude::*,
    vector::{Weight, sparse},
};

use crate::table::{Interpolant, Table};

/// Explicit methods often run at their stability limit, where plain control rejects many steps.
const CONTROL: Control = Control { safety: 0.9, shrink: 0.2, grow: 5.0, memory: 0.2, hold: 0.0 };

pub struct Explicit<S> {
    properties: Properties,
    /// cᵢ and row i of a, for each stage that is needed.
    stages: Vec<(f64, Vec<Weight>)>,
    b: Vec<Weight>,
    error: Vec<Weight>,
    /// Whether the last stage is the new state, so that its derivative starts the next step.
    first_same_as_last: bool,
    /// With room for the weights at one θ.
    dense: Option<(Interpolant, Vec<Weight>)>,
    k: Vectors<S>,
    /// Whether k₁ is f at the start of the last attempt.
    k1_is_valid: bool,
}

impl<S: Field> Explicit<S> {
    pub fn new(table: &Table, setup: &mut Setup<S>) -> Result<Self> {
        setup.use_rhs(Part::WHOLE)?;
        let estimate = table.estimate().filter(|_| setup.is_adaptive());
        let b = sparse(&table.solution.b);
        let error = estimate.as_ref().map(|estimate| sparse(&estimate.b)).unwrap_or_default();
        // With a fixed step, trailing stages that serve only the estimate are left out.
        let needed = b.iter().chain(&error).map(|&(j, _)| j + 1).max().unwrap_or(1);
        Ok(Self {
            properties: Properties {
                order: table.solution.order,
                error_order: estimate.map(|estimate| estimate.order),
                control: CONTROL,
            },
            stages: (0..needed).map(|i| (table.c[i], sparse(&table.a[i]))).collect(),
            b,
            error,
            first_same_as_last: needed == table.stages() && table.last_row_is_b(),
            dense: (table.dense.clone().filter(|_| needed == table.stages()))
                .map(|dense| (dense, (0..needed).map(|j| (j, 0.0)).collect())),
            k: setup.vectors(needed)?,
            k1_is_valid: false,
        })
    }
}

impl<S: Field> Stepper<S> for Explicit<S> {
    fn properties(&self) -> Properties {
        self.properties
    }

    fn checkpoint(&mut self, archive: &mut Archive) -> bool {
        if self.first_same_as_last {
            archive.numbers(&mut self.k[self.stages.len() - 1]).keep(&mut self.k1_is_valid);
        }
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, start, tolerance, .. } = step;
        let k = &mut self.k;
        match start {
            Start::Continue if self.first_same_as_last => k.swap(0, self.stages.len() - 1),
            Start::Retry if self.k1_is_valid => {}
            _ => {
                self.k1_is_valid = false;
                system.eval(Part::WHOLE, t, y, &mut k[0])?;
                self.k1_is_valid = true;
            }
        }
        for (i, (c, a)) in self.stages.iter().enumerate().skip(1) {
            k.combine(y_new, y, h, a);
            system.eval(Part::WHOLE, t + h * *c, y_new, &mut k[i])?;
        }
        if !self.first_same_as_last {
            k.combine(y_new, y, h, &self.b);
        }
        Ok(tolerance
            .map_or(0.0, |tolerance| tolerance.squares_of_sum((h, &self.error, k), y, y_new)))
    }

    fn dense_order(&self) -> Option<u32> {
        self.dense.as_ref().map(|(dense, _)| dense.order)
    }

    fn interpolate(
        &mut self,
        _: &mut System<S>,
        step: Taken<S>,
        theta: f64,
        out: &mut [S],
    ) -> Result<()> {
        if let Some((dense, weights)) = &mut self.dense {
            weights.iter_mut().for_each(|(j, weight)| *weight = dense.weight(*j, theta));
            self.k.combine(out, step.y, step.h, weights);
        }
        Ok(())
    }
}
