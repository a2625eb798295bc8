//! Testing an integrator or a scheme on the [model](super::model): its order forward and
//! backward, and that nothing stale survives a restart or a discarded step.

use splitflow::{
    Error, Experiment, Method, Outcome, Search,
    kernel::Samples,
    registry::{Kind, Resolved},
};
use splitflow_sdk::{Complex, Field, Problem, order::worse};

use super::{
    check::{Findings, Verdict},
    model::{self, PUSH, Push},
};

/// Errors below this are rounding, or those of the parts' own methods.
const FLOOR: f64 = 1e-12;

/// How far the measured order may lie below the claimed one.
const SLACK: f64 = 0.3;

/// The error allowed to a method that claims to be exact, such as a solver with its own tolerances.
const EXACT: f64 = 1e-4;

/// How far two runs may differ that should take the same steps.
const SAME: f64 = 1e-9;

pub fn examine(resolved: &Resolved, search: &Search) -> Findings {
    let mut refusal = None;
    for (method, operators) in arrangements(resolved) {
        let trial = Trial { method, operators, search };
        match trial.claimed_order() {
            Ok(claimed) => {
                let tests = [
                    ("order", trial.order(claimed, (0.0, 1.0))),
                    ("backward steps", trial.order(claimed, (1.0, 0.0))),
                    ("clean restart", trial.restart()),
                    ("discarded steps", trial.retry(claimed)),
                ];
                return tests.map(|(test, verdict)| (test.into(), verdict)).into();
            }
            Err(error) => refusal = refusal.or(Some(reason(error))),
        }
    }
    vec![("creation".into(), Err(refusal.unwrap_or_default()))]
}

/// The ways in which a method may want its parts, likeliest first, each with their number.
fn arrangements(resolved: &Resolved) -> Vec<(Method, usize)> {
    let bare = || Method::named(&resolved.item.entry.name);
    let inner = || Method::named("dopri5").steps(24);
    let mut ways = Vec::new();
    let roles = resolved.roles;
    // Bit k of `solved` says whether the part with role k has a method of its own.
    for solved in (0..1 << roles.len().min(4)).filter(|_| !roles.is_empty()) {
        let parts = roles.iter().zip(model::names(roles.len())).enumerate();
        let add = |method: Method, (k, (role, operator)): (usize, (&String, String))| {
            method.role(role, &operator, (k < 4 && solved >> k & 1 == 1).then(inner))
        };
        ways.push((parts.fold(bare(), add), roles.len()));
    }
    if resolved.kind == Kind::Integrator {
        ways.push((bare(), 2));
    }
    for count in 2..=4 {
        ways.push((
            model::names(count).iter().fold(bare(), |m, name| m.part(name, inner())),
            count,
        ));
    }
    ways
}

struct Trial<'a> {
    method: Method,
    operators: usize,
    search: &'a Search,
}

impl Trial<'_> {
    /// The order that the stepper states, or `None` if it says that it is exact.
    fn claimed_order(&self) -> Result<Option<u32>, Error> {
        let details =
            self.experiment(&model::solution(0.0), (0.0, 1.0), 1)?.solver()?.work().details;
        Ok(details.strip_prefix("order ").and_then(|rest| rest.split(',').next()?.parse().ok()))
    }

    fn order(&self, claimed: Option<u32>, (start, end): (f64, f64)) -> Verdict {
        let error = |steps| {
            let state = solve(self.experiment(&model::solution(start), (start, end), steps))?;
            Ok::<_, String>(distance(&state, &model::solution(end).map(Complex::from)))
        };
        let Some(claimed) = claimed else {
            let error = error(4)?;
            return judge(
                error <= EXACT,
                format!("it claims to be exact; the error is {error:.1e}"),
            );
        };
        let mut errors = Vec::new();
        for steps in (0..10).map(|halvings| 1 << halvings) {
            match error(steps) {
                // The longest steps may leave the region where the method is stable.
                Err(_) if steps < 8 => errors.clear(),
                outcome => errors.push(outcome?),
            }
            if errors.last().is_some_and(|&error| error <= FLOOR) {
                break;
            }
        }
        let last = errors[errors.len() - 1];
        // The last halving may have run into rounding, so the one before it counts too.
        let slopes = errors.windows(2).rev().take(if last > FLOOR { 1 } else { 2 });
        match slopes.map(|pair| (pair[0] / pair[1].max(f64::EPSILON)).log2()).reduce(f64::max) {
            Some(found) => judge(
                found >= f64::from(claimed) - SLACK,
                format!("order {found:.2}; it claims {claimed}"),
            ),
            None => Ok(format!("the longest steps have an error of only {last:.1e}")),
        }
    }

    /// Two sub-integrations of one stepper, with a push between them, against two new steppers.
    fn restart(&self) -> Verdict {
        const STEPS: u64 = 8;
        let pushed = |problem: Problem, time, steps| {
            let scheme = Method::named("lie-trotter")
                .steps(steps)
                .part(&model::names(self.operators).join("+"), self.method.clone().steps(STEPS))
                .part(PUSH, Method::named("forward-euler"));
            solve(Experiment::compose(problem.operator(PUSH, Push), time, &scheme, self.search))
        };
        let start = model::solution(0.0).map(Complex::from);
        let together = pushed(model::problem(self.operators, &start), (0.0, 1.0), 2)?;
        let halfway = pushed(model::problem(self.operators, &start), (0.0, 0.5), 1)?;
        let apart = pushed(model::problem(self.operators, &halfway), (0.5, 1.0), 1)?;
        within(SAME, [together, apart], "forget all history when a step starts Fresh")
    }

    /// A run with output between its steps, for which steps are taken and thrown away.
    fn retry(&self, claimed: Option<u32>) -> Verdict {
        let plain = || self.experiment(&model::solution(0.0), (0.0, 1.0), 8);
        let sampled = plain().map(|mut experiment| {
            experiment.plan.samples = Samples::At(vec![0.05, 0.3, 0.7]);
            experiment
        });
        // A solver with tolerances of its own may start anew, and then takes other steps.
        let allowed = if claimed.is_some() { SAME } else { EXACT };
        let remedy = "keep nothing of an attempt if the next starts as a Retry";
        within(allowed, [solve(plain())?, solve(sampled)?], remedy)
    }

    fn experiment(
        &self,
        initial: &[f64; 2],
        time: (f64, f64),
        steps: u64,
    ) -> Result<Experiment, Error> {
        let problem = model::problem(self.operators, &initial.map(Complex::from));
        Experiment::compose(problem, time, &self.method.clone().steps(steps), self.search)
    }
}

fn solve(experiment: Result<Experiment, Error>) -> Result<Vec<Complex>, String> {
    let Outcome { state, complex, .. } = experiment.and_then(|e| e.run(|_| ())).map_err(reason)?;
    Ok(if complex {
        Complex::from_doubles(&state).to_vec()
    } else {
        state.iter().map(Complex::from).collect()
    })
}

/// An error without the place in a manifest that nobody wrote.
fn reason(error: Error) -> String {
    match error {
        Error::Manifest(mistake) => mistake.message,
        other => other.to_string().replace('\n', " "),
    }
}

fn distance(a: &[Complex], b: &[Complex]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).norm()).fold(0.0, worse)
}

fn within(allowed: f64, [a, b]: [Vec<Complex>; 2], remedy: &str) -> Verdict {
    match distance(&a, &b) {
        change if change <= allowed => Ok(format!("the result changes by {change:.1e}")),
        change => Err(format!("the result changes by {change:.1e}; {remedy}")),
    }
}

fn judge(passed: bool, found: String) -> Verdict {
    if passed { Ok(found) } else { Err(found) }
}
