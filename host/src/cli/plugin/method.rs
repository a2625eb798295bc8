//! Testing an integrator or a scheme on the [model](super::model): its order forward and
//! backward, and that nothing stale survives a restart or a discarded step.

use splitflow::{Composer, Method, kernel::Samples, registry::Resolved};
use splitflow_sdk::Complex;

use super::{
    check::{Findings, Verdict},
    model::{PUSH, Push},
    trial::{EXACT, Trial, distance, solve},
};

/// How far two runs may differ that should take the same steps.
const SAME: f64 = 1e-9;

pub fn examine(resolved: &Resolved, composer: &Composer) -> Findings {
    let trial = match Trial::new(resolved, composer) {
        Ok(trial) => trial,
        Err(refusal) => return vec![("creation".into(), Err(refusal))],
    };
    let tests = [
        ("order", order(&trial, (0.0, 1.0))),
        ("backward steps", order(&trial, (1.0, 0.0))),
        ("clean restart", restart(&trial)),
        ("discarded steps", retry(&trial)),
    ];
    tests.map(|(test, verdict)| (test.into(), verdict)).into()
}

fn order(trial: &Trial, time: (f64, f64)) -> Verdict {
    let measured = trial.measure(time)?;
    if measured.meets_claim() { Ok(measured.to_string()) } else { Err(measured.to_string()) }
}

/// Two sub-integrations of one stepper, with a push between them, against two new steppers.
fn restart(trial: &Trial) -> Verdict {
    const STEPS: u64 = 8;
    let pushed = |initial: &[Complex], time, steps| {
        let scheme = Method::named("lie-trotter")
            .steps(steps)
            .part(&trial.model.operators().join("+"), trial.method.clone().steps(STEPS))
            .part(PUSH, Method::named("forward-euler"));
        let problem = trial.model.problem(initial).operator(PUSH, Push);
        solve(trial.composer.compose(problem, time, &scheme))
    };
    let start = trial.model.solution(0.0);
    let together = pushed(&start, (0.0, 1.0), 2)?;
    let apart = pushed(&pushed(&start, (0.0, 0.5), 1)?, (0.5, 1.0), 1)?;
    within(SAME, [together, apart], "forget all history when a step starts Fresh")
}

/// A run with output between its steps, for which steps are taken and thrown away.
fn retry(trial: &Trial) -> Verdict {
    let plain = || trial.experiment((0.0, 1.0), 8);
    let sampled = plain().map(|mut experiment| {
        experiment.plan.samples = Samples::At(vec![0.05, 0.3, 0.7]);
        experiment
    });
    // A solver with tolerances of its own may start anew, and then takes other steps.
    let allowed = if trial.claimed.is_some() { SAME } else { EXACT };
    let remedy = "keep nothing of an attempt if the next starts as a Retry";
    within(allowed, [solve(plain())?, solve(sampled)?], remedy)
}

fn within(allowed: f64, [a, b]: [Vec<Complex>; 2], remedy: &str) -> Verdict {
    match distance(&a, &b) {
        change if change <= allowed => Ok(format!("the result changes by {change:.1e}")),
        change => Err(format!("the result changes by {change:.1e}; {remedy}")),
    }
}
