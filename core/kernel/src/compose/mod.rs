//! From a plan to a tree of integrators, with every check that can be made before a step.

mod flows;
mod partition;
mod steps;

use std::sync::Arc;

use partition::{carrier, partition};
use splitflow_abi::extension::MassKind;
use splitflow_sdk::Field;

use crate::{
    Failure, Limits, LinearPlan, MethodPlan, Problem, StepPlan,
    boundary::{Refusal, Stepper},
    linear::Mass,
    newton::{self, Implicit},
    rhs::{Forcing, Rhs, Share, Sides, Sum},
    system::System,
    time::{Accuracy, Integrator, Rules},
};

/// The most sizes of step for which one method keeps its factorizations.
const MOST_STEP_SIZES: usize = 24;

/// What a method inherits from those around it.
#[derive(Clone)]
struct Context<S> {
    problem: Problem,
    mass: Option<Arc<Mass<S>>>,
    limits: Limits,
    outermost: bool,
    /// The tolerances of the nearest adaptive method further out, for the whole problem.
    enclosing: Option<Accuracy>,
    linear_solver: LinearPlan,
    by_differences: bool,
    /// How many sizes of step recur, if they are fixed.
    step_sizes: usize,
    /// The number of vectors in the forcing from a multirate method further out.
    forcing_terms: Option<usize>,
}

/// Builds the outermost method, over all the problem's operators.
pub(crate) fn compose<S: Field>(
    problem: &Problem,
    method: &MethodPlan,
    limits: Limits,
) -> Result<Integrator<S>, Refusal> {
    let mass = problem.mass().map(|matrix| Mass::new(matrix, limits).map(Arc::new)).transpose();
    if let Some(tiling) = &method.tiling {
        return Err(tiling.site.error("only the method of a part can have tiles").into());
    }
    let context = Context {
        problem: problem.clone(),
        mass: mass.map_err(|failure| method.instance.refusal(&failure))?,
        limits,
        outermost: true,
        enclosing: None,

        linear_solver: LinearPlan::Automatic,
        by_differences: false,
        // The usual step, and one that is shortened to land.
        step_sizes: 2,
        forcing_terms: None,
    };
    let names = problem.operators().iter().enumerate();
    context.integrator(method, &names.map(|(i, name)| Share::operator(name, i)).collect::<Vec<_>>())
}

impl<S: Field> Context<S> {
    fn integrator(
        mut self,
        method: &MethodPlan,
        scope: &[Share],
    ) -> Result<Integrator<S>, Refusal> {
        let refusal = |failure: Box<Failure>| method.instance.refusal(&failure);
        let step =
            method.step.as_ref().map_or_else(|| self.default_step(), |step| step.value.clone());
        let accuracy = if let StepPlan::Adaptive(given) = &step {
            Some(self.accuracy(method, given))
        } else {
            None
        };
        self.linear_solver = method.linear_solver.unwrap_or(self.linear_solver);
        self.by_differences = method.by_differences.unwrap_or(self.by_differences);

        let whole = Share::sum(scope);
        let shares = match &method.linearize {
            None => partition(&self.problem, method, scope)?,
            Some(_) if whole.is_plain() => partition(&self.problem, method, &whole.split())?,
            Some(site) => return Err(site.error("these operators are linearized already").into()),
        };
        let system = self.system(method, whole, &shares, accuracy.clone()).map_err(refusal)?;
        let mut stepper = Stepper::new(&method.instance, system)?;
        if stepper.system.mass_kind() == MassKind::SINGULAR && !stepper.system.accepts_singular_mass
        {
            return Err(refusal(singular_mass(&method.instance.name)).into());
        }

        let System { parts, carrier, .. } = &mut stepper.system;
        for (index, (part, plan)) in parts.iter_mut().zip(&method.parts).enumerate() {
            let inner = Self {
                outermost: false,
                enclosing: accuracy.clone().or(self.enclosing.clone()),
                step_sizes: (self.step_sizes * part.stages.len()).min(MOST_STEP_SIZES),
                forcing_terms: self.forcing_terms.filter(|_| index == *carrier),
                ..self.clone()
            };
            inner.attach_flows(part, plan, &shares[index], &method.instance.name)?;
        }

        let held = method.nonnegative.iter().filter_map(|&i| self.problem.place_of(i));
        let rules = Rules {
            method: method.instance.name.clone(),
            sizing: self.sizing(method, &step, &stepper)?,
            limits: self.limits,
            nonnegative: (!method.nonnegative.is_empty()).then(|| held.collect()),
            nested: !self.outermost,
        };
        Ok(Integrator::new(stepper, rules).map_err(refusal)?)
    }

    fn system(
        &self,
        method: &MethodPlan,
        whole: Share,
        shares: &[Vec<Share>],
        accuracy: Option<Accuracy>,
    ) -> Result<System<S>, Box<Failure>> {
        let (problem, len) = (&self.problem, self.problem.dimension());
        let carrier = carrier(problem, method, shares);
        let rhs = |share: Share, forced: bool| -> Result<Rhs<S>, Box<Failure>> {
            let forcing =
                self.forcing_terms.filter(|_| forced).map(|terms| Forcing::new(terms, len));
            let sum = Sum::new(problem, share, self.by_differences);
            Ok(Rhs::new(sum, len, self.mass.clone(), forcing.transpose()?))
        };
        let parts =
            shares.iter().enumerate().map(|(i, share)| rhs(Share::sum(share), i == carrier));
        let sides = Sides { whole: rhs(whole, true)?, parts: parts.collect::<Result<_, _>>()? };

        let step_sizes =
            if accuracy.is_some() || self.enclosing.is_some() { 1 } else { self.step_sizes };
        let settings =
            newton::Settings { plan: self.linear_solver, limits: self.limits, step_sizes };
        let roles: Vec<&str> = method.parts.iter().map(|part| part.role.as_str()).collect();
        let accuracy = accuracy.map(|accuracy| accuracy.held_by(problem));
        let mut system =
            System::new(problem, sides, &roles, Implicit::new(len, settings), accuracy);
        (system.carrier, system.relinearizes) = (carrier, method.linearize.is_some());
        Ok(system)
    }
}

fn singular_mass(method: &str) -> Box<Failure> {
    Failure::fatal(format!(
        "the mass matrix is singular, and `{method}` cannot solve algebraic equations"
    ))
    .with_remedy("choose a stiffly accurate method for the whole sum")
}
