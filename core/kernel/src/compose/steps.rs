//! How a method steps: what its manifest says, and the defaults that its place gives it.

use splitflow_abi::EXACT_ORDER;
use splitflow_notation::Diagnostic;
use splitflow_sdk::Field;

use super::Context;
use crate::{
    Adaptivity, MethodPlan, StepPlan,
    boundary::Stepper,
    show,
    time::{Accuracy, Sizing},
};

/// The tolerances of an outermost method that gives none.
const DEFAULT_RTOL: f64 = 1e-6;
const DEFAULT_ATOL: f64 = 1e-9;

/// An outer error estimate cannot see the error of a sub-integrator, so that is kept smaller.
const INNER_SHARE: f64 = 0.01;

impl<S: Field> Context<S> {
    pub(super) fn default_step(&self) -> StepPlan {
        if self.outermost { StepPlan::Adaptive(Adaptivity::default()) } else { StepPlan::Steps(1) }
    }

    pub(super) fn accuracy(&self, method: &MethodPlan, given: &Adaptivity) -> Accuracy {
        let outer = self
            .enclosing
            .clone()
            .unwrap_or(Accuracy { rtol: DEFAULT_RTOL, atol: vec![DEFAULT_ATOL] });
        if self.enclosing.is_some()
            && given.rtol.is_some_and(|rtol| outer.rtol > 0.0 && rtol > outer.rtol)
        {
            tracing::warn!(
                "`{}` has a looser rtol than the {} of the method around it, whose error estimate cannot see its error",
                method.instance.name,
                show(outer.rtol),
            );
        }
        let share = if self.outermost { 1.0 } else { INNER_SHARE };
        let own = &given.atol;
        let atol = |i: usize| {
            let own = own.get(i).or(own.first()).copied().flatten();
            own.unwrap_or(share * outer.atol[i.min(outer.atol.len() - 1)]).max(f64::MIN_POSITIVE)
        };
        let atol = (0..own.len().max(outer.atol.len())).map(atol).collect();
        Accuracy { rtol: given.rtol.unwrap_or(share * outer.rtol), atol }
    }

    /// How the stepper will size its steps, if it is able to as the plan asks.
    pub(super) fn sizing(
        &self,
        method: &MethodPlan,
        step: &StepPlan,
        stepper: &Stepper<S>,
    ) -> Result<Sizing, Diagnostic> {
        Ok(match (step, stepper.error_order()) {
            (&StepPlan::Fixed(h), _) => Sizing::Length(h),
            (&StepPlan::Steps(n), _) => Sizing::Count(n),
            (StepPlan::Adaptive(given), Some(error_order)) => {
                let inherits =
                    given.rtol.is_none() && given.atol.is_empty() && self.enclosing.is_some();
                let share = (inherits && self.forcing_terms.is_some()).then_some(INNER_SHARE);
                Sizing::Adaptive { error_order, bounds: given.bounds, share }
            }
            _ if stepper.order() == EXACT_ORDER => Sizing::Count(1),
            _ => {
                let site = method.step.as_ref().map_or(&method.instance.site, |step| &step.site);
                return Err(site.error(format!(
                    "`{}` has no error estimate, so it needs `step: Fixed(h)` or `step: Steps(n)`",
                    method.instance.name
                )));
            }
        })
    }
}
