//! From a plan to a tree of integrators, with every check that can be made before a step.

use splitflow_abi::EXACT_ORDER;
use splitflow_notation::{Diagnostic, names};
use splitflow_sdk::Field;

use crate::{
    Limits, MethodPlan, PartPlan, Problem, StepPlan, Tolerances,
    boundary::{Refusal, Stepper},
    rhs::Rhs,
    show,
    system::{Part, System},
    time::{Accuracy, Integrator, Sizing},
};

/// The tolerances of an outermost method that gives none.
const DEFAULT_ACCURACY: Accuracy = Accuracy { rtol: 1e-6, atol: 1e-9 };

/// An outer error estimate cannot see the error of a sub-integrator, so that is kept smaller.
const INNER_SHARE: f64 = 0.01;

/// What a method inherits from those around it.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    problem: &'a Problem,
    limits: Limits,
    outermost: bool,
    /// The tolerances of the nearest adaptive method further out.
    enclosing: Option<Accuracy>,
}

/// Builds the outermost method, over all the problem's operators.
pub(crate) fn compose<S: Field>(
    problem: &Problem,
    method: &MethodPlan,
    limits: Limits,
) -> Result<Integrator<S>, Refusal> {
    let operators: Vec<usize> = (0..problem.operators().len()).collect();
    Context { problem, limits, outermost: true, enclosing: None }.integrator(method, &operators)
}

impl Context<'_> {
    fn integrator<S: Field>(
        self,
        method: &MethodPlan,
        operators: &[usize],
    ) -> Result<Integrator<S>, Refusal> {
        let default = if self.outermost {
            StepPlan::Adaptive(Tolerances::default())
        } else {
            StepPlan::Steps(1)
        };
        let step = method.step.as_ref().map_or(default, |step| step.value);
        let accuracy = match step {
            StepPlan::Adaptive(given) => Some(self.accuracy(method, given)),
            _ => None,
        };

        let shares = self.partition(method, operators)?;
        let parts = method.parts.iter().zip(&shares);
        let parts = parts.map(|(plan, share)| Part::new(Rhs::new(self.problem, share), &plan.role));
        let system = System::new(self.problem, operators, parts.collect(), accuracy.is_some());
        let mut stepper = Stepper::new(&method.instance, system)?;

        let inner = Self { outermost: false, enclosing: accuracy.or(self.enclosing), ..self };
        for ((part, plan), share) in stepper.system.parts.iter_mut().zip(&method.parts).zip(&shares)
        {
            inner.attach_flows(part, plan, share, &method.instance.name)?;
        }

        let sizing = sizing(method, step, accuracy, &stepper)?;
        Integrator::new(&method.instance.name, stepper, sizing, self.limits, !self.outermost)
            .map_err(|failure| method.instance.refusal(&failure).into())
    }

    fn accuracy(self, method: &MethodPlan, given: Tolerances) -> Accuracy {
        let share = if self.outermost { 1.0 } else { INNER_SHARE };
        let outer = self.enclosing.unwrap_or(DEFAULT_ACCURACY);
        let rtol = given.rtol.unwrap_or(share * outer.rtol);
        if self.enclosing.is_some_and(|outer| outer.rtol > 0.0 && rtol > outer.rtol) {
            tracing::warn!(
                "`{}` has rtol {}, looser than the {} of the method around it, \
                 whose error estimate cannot see its error",
                method.instance.name,
                show(rtol),
                show(outer.rtol),
            );
        }
        Accuracy { rtol, atol: given.atol.unwrap_or(share * outer.atol) }
    }

    /// The operators of each part, if the parts use each of `operators` exactly once.
    fn partition(
        self,
        method: &MethodPlan,
        operators: &[usize],
    ) -> Result<Vec<Vec<usize>>, Diagnostic> {
        let all = self.problem.operators();
        let names_of = |indices: &[usize]| indices.iter().map(|&i| &all[i]).collect::<Vec<_>>();
        let mut unused = operators.to_vec();
        let mut shares = Vec::new();
        for PartPlan { operator, .. } in &method.parts {
            let mut share = Vec::new();
            for name in operator.value.split('+').map(str::trim) {
                let mistake = |message: String| operator.site.error_at(name, message);
                let index = names::position(name, all)
                    .ok_or_else(|| mistake(names::unknown("operator", name, all)))?;
                if !operators.contains(&index) {
                    let here = names::list(&names_of(operators));
                    return Err(mistake(format!("`{name}` is not in this part, which has {here}")));
                }
                let place = unused.iter().position(|&i| i == index);
                let place =
                    place.ok_or_else(|| mistake(format!("operator `{name}` is used twice")))?;
                share.push(unused.remove(place));
            }
            share.sort_unstable();
            shares.push(share);
        }
        if !shares.is_empty() && !unused.is_empty() {
            return Err(method.instance.site.error(format!(
                "the parts of `{}` leave out {}; every operator is used exactly once",
                method.instance.name,
                names::list(&names_of(&unused)),
            )));
        }
        Ok(shares)
    }

    /// Builds the integrators that the stepper `parent` has announced for a part.
    fn attach_flows<S: Field>(
        self,
        part: &mut Part<S>,
        plan: &PartPlan,
        operators: &[usize],
        parent: &str,
    ) -> Result<(), Refusal> {
        let operator = &plan.operator.value;
        if part.stages.is_empty() {
            let given = plan.method.iter().chain(plan.stages.iter().map(|(_, method)| method));
            return given.take(1).try_for_each(|method| {
                let message = format!("`{parent}` does not solve `{operator}` alone");
                Err(method.instance.site.error(message + ", so that part takes no method").into())
            });
        }
        for (stage, method) in plan.stages.iter().rev() {
            if !part.stages.contains(&stage.value) {
                let stages: Vec<String> = part.stages.iter().map(u32::to_string).collect();
                let (number, stages) = (stage.value, stages.join(", "));
                let message = format!("`{parent}` does not advance `{operator}` in stage {number}");
                return Err(stage.site.error(format!("{message}, only in: {stages}")).into());
            }
            part.flows.push((Some(stage.value), self.integrator(method, operators)?));
        }
        match &plan.method {
            Some(method) => part.flows.push((None, self.integrator(method, operators)?)),
            None if part.flows.len() == part.stages.len() => {}
            None => {
                let message = format!("`{parent}` needs a `method` for `{operator}`");
                return Err(plan.operator.site.error(message).into());
            }
        }
        Ok(())
    }
}

/// How the stepper will size its steps, if it is able to as the plan asks.
fn sizing<S: Field>(
    method: &MethodPlan,
    step: StepPlan,
    accuracy: Option<Accuracy>,
    stepper: &Stepper<S>,
) -> Result<Sizing, Diagnostic> {
    Ok(match (step, accuracy.zip(stepper.error_order())) {
        (StepPlan::Fixed(h), _) => Sizing::Length(h),
        (StepPlan::Steps(n), _) => Sizing::Count(n),
        (_, Some((accuracy, error_order))) => Sizing::Adaptive(accuracy, error_order),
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
