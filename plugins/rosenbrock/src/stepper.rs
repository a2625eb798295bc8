//! One step for M y' = f(t, y), with J and f_t taken at (t, y):
//!
//! (M − γhJ) uᵢ = γh [f(t + cᵢh, y + Σ aᵢⱼ uⱼ) + M Σ couplingᵢⱼ uⱼ / h + h dᵢ f_t],
//! y_new = y + Σ bᵢ uᵢ.
//!
//! What is stored is vᵢ = uᵢ/(γh), which spares a pass for the factor.

use splitflow_sdk::{
    Control, Jacobian, LinearSolver, MassKind, Taken,
    prelude::*,
    vector::{Weight, add_scaled, copy, sparse},
};

use crate::table::{Table, dense_weight};

/// With a constant Jacobian, a step that stays as it is keeps its factorization.
const HOLD: f64 = 1.2;

pub struct LinearlyImplicit<S> {
    table: Table,
    /// The rows of `a`, and those of `coupling` after a weight 1/γ for the stage's own f.
    rows: Vec<[Vec<Weight>; 2]>,
    b: Vec<Weight>,
    error: Vec<Weight>,
    weights: Vec<Weight>,
    jacobian: Jacobian<S>,
    solver: LinearSolver<S>,
    has_mass: bool,
    v: Vectors<S>,
    /// f and f_t at the start of the step, and a vector of scratch.
    work: Vectors<S>,
    /// Whether J, f and f_t are those at the start of the last attempt.
    started: bool,
}

impl<S: Field> LinearlyImplicit<S> {
    pub fn new(table: Table, setup: &mut Setup<S>) -> Result<Self> {
        let stages = table.b.len();
        let coupling =
            |i: usize| [vec![(i, 1.0 / table.gamma)], sparse(&table.coupling[i])].concat();
        Ok(Self {
            rows: (0..stages).map(|i| [sparse(&table.a[i]), coupling(i)]).collect(),
            b: sparse(&table.b),
            error: table.estimate.as_ref().map(|(weights, _)| sparse(weights)).unwrap_or_default(),
            weights: (0..stages).map(|j| (j, 0.0)).collect(),
            jacobian: setup.jacobian(Part::WHOLE)?,
            solver: setup.linear_solver(Part::WHOLE)?,
            has_mass: setup.mass_kind(table.is_stiffly_accurate())? != MassKind::IDENTITY,
            v: setup.vectors(stages)?,
            work: setup.vectors(3)?,
            started: false,
            table,
        })
    }
}

impl<S: Field> Stepper<S> for LinearlyImplicit<S> {
    fn properties(&self) -> Properties {
        let hold = if self.jacobian.traits.constant { HOLD } else { 0.0 };
        Properties {
            order: self.table.order,
            error_order: self.table.estimate.as_ref().map(|&(_, order)| order),
            control: Control { grow: 6.0, hold, ..Control::default() },
        }
    }

    fn checkpoint(&mut self, _: &mut Archive) -> bool {
        // No step takes anything from the one before.
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, start, tolerance, .. } = step;
        let Self { table, jacobian, solver, v, .. } = self;
        let [f_start, f_t, mass_term] = self.work.disjoint([0, 1, 2]);
        let (shift, autonomous) = (h * table.gamma, jacobian.traits.autonomous);
        if start != Start::Retry || !self.started {
            self.started = false;
            jacobian.linearize(system, t, h, y)?;
            solver.load(system, t, y, f_start)?;
            if !autonomous {
                solver.load_rate(system, f_t)?;
            }
            self.started = true;
        }
        for (i, [a, coupling]) in self.rows.iter().enumerate() {
            if i == 0 {
                copy(&mut v[0], f_start);
            } else {
                v.combine(y_new, y, shift, a);
                solver.load(system, t + h * table.c[i], y_new, &mut v[i])?;
                if self.has_mass {
                    v.sum_into(y_new, table.gamma.into(), &coupling[1..]);
                    solver.mass(system, y_new, mass_term)?;
                    add_scaled(&mut v[i], S::ONE, mass_term);
                } else {
                    v.assign(i, table.gamma.into(), coupling);
                }
            }
            if !autonomous {
                add_scaled(&mut v[i], h * table.d[i], f_t);
            }
            solver.solve(system, shift, &mut v[i])?;
        }
        v.combine(y_new, y, shift, &self.b);
        Ok(tolerance
            .map_or(0.0, |tolerance| tolerance.squares_of_sum((shift, &self.error, v), y, y_new)))
    }

    fn dense_order(&self) -> Option<u32> {
        self.table.dense.as_ref().map(|&(_, order)| order)
    }

    fn interpolate(
        &mut self,
        _: &mut System<S>,
        step: Taken<S>,
        theta: f64,
        out: &mut [S],
    ) -> Result<()> {
        let rows = self.table.dense.as_ref().map_or(&[][..], |(rows, _)| rows);
        self.weights
            .iter_mut()
            .for_each(|(j, weight)| *weight = dense_weight(rows, &self.table.b, *j, theta));
        self.v.combine(out, step.y, step.h * self.table.gamma, &self.weights);
        Ok(())
    }
}
