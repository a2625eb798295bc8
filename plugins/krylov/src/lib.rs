//! The method `exact`: an operator's own flow in closed form.

use splitflow_sdk::{EXACT_ORDER, ExactSolver, prelude::*};

export_plugin!(splitflow_krylov, methods: { "exact" => Exact });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

struct Exact;

impl Method for Exact {
    fn build<S: Field>(_options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        Ok(Box::new(ClosedForm(setup.exact_solver(Part::WHOLE)?)))
    }
}

struct ClosedForm<S>(ExactSolver<S>);

impl<S: Field> Stepper<S> for ClosedForm<S> {
    fn properties(&self) -> Properties {
        Properties::of_order(EXACT_ORDER)
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        self.0.flow(system, step.t, step.h, step.y, step.y_new).map(|()| 0.0)
    }
}
