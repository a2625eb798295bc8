//! The method `exact`: an operator's own flow in closed form or, for f = J y + g with constant
//! J and g,
//!
//! y(t + h) = y + h φ₁(hJ) f(y).

use splitflow_sdk::{EXACT_ORDER, ExactSolver, prelude::*};

use crate::exponential;

pub struct Exact;

impl Method for Exact {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let no_closed_form = match setup.exact_solver(Part::WHOLE) {
            Ok(solver) => return Ok(Box::new(ClosedForm(solver))),
            Err(error) => error,
        };
        match setup.jacobian(Part::WHOLE)?.traits {
            Traits { constant: true, autonomous: true, .. } => {
                exponential::linear_flow(options, setup)
            }
            _ => Err(no_closed_form),
        }
    }
}

struct ClosedForm<S>(ExactSolver<S>);

impl<S: Field> Stepper<S> for ClosedForm<S> {
    fn properties(&self) -> Properties {
        Properties::of_order(EXACT_ORDER)
    }

    fn checkpoint(&mut self, _: &mut Archive) -> bool {
        // No step takes anything from the one before.
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        self.0.flow(system, step.t, step.h, step.y, step.y_new).map(|()| 0.0)
    }
}
