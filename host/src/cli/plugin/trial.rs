//! A method on the [model](super::model), and the order that it shows there.

use std::fmt;

use splitflow::{
    Composer, Error, Experiment, Method, Outcome,
    kernel::Event,
    registry::{Kind, Resolved},
};
use splitflow_sdk::{Complex, Field, order::worse};

use super::model::{self, Model};

/// Errors below this may be those of the parts' own methods, or of inner tolerances.
const FLOOR: f64 = 1e-10;

/// How far the measured order may lie below the claimed one.
const SLACK: f64 = 0.3;

/// The error allowed to a method that claims to be exact, such as a solver with its own tolerances.
pub const EXACT: f64 = 1e-4;

/// The words with which the SDK reports a missed order condition. Its order follows them.
pub const MISSED: &str = "a condition of order ";

pub struct Trial<'a> {
    pub method: Method,
    pub model: Model,
    pub composer: &'a Composer,
    /// The order that the stepper states, or `None` if it says that it is exact.
    pub claimed: Option<u32>,
}

/// What the errors of a method show.
#[derive(Clone, Copy)]
pub enum Measured {
    /// They fall with this power of the step.
    Order { found: f64, claimed: u32 },
    /// They are at the floor even for the longest steps.
    Unresolved { error: f64 },
    /// The method claims to be exact.
    Exact { error: f64 },
}

impl<'a> Trial<'a> {
    /// The first arrangement that the method accepts, or why it refuses the likeliest.
    pub fn new(resolved: &Resolved, composer: &'a Composer) -> Result<Self, String> {
        let nonlinear = arrangements(resolved).into_iter().map(|(m, n)| (m, Model::Nonlinear(n)));
        let linear = (Method::named(&resolved.item.entry.name), Model::Linear);
        let mut refusal = None;
        for (method, model) in nonlinear.chain([linear]) {
            let trial = Self { method, model, composer, claimed: None };
            match trial.experiment((0.0, 1.0), 1).and_then(|experiment| experiment.solver()) {
                Ok(solver) => {
                    let details = solver.work().details;
                    let order =
                        details.strip_prefix("order ").and_then(|rest| rest.split(',').next());
                    return Ok(Self {
                        claimed: order.and_then(|order| order.parse().ok()),
                        ..trial
                    });
                }
                // The arrangement fits, and the table is wrong.
                Err(error) if error.reason().contains(MISSED) => return Err(error.reason()),
                Err(error) => refusal = refusal.or(Some(error.reason())),
            }
        }
        Err(refusal.unwrap_or_default())
    }

    /// Solves over an interval with ever more steps.
    pub fn measure(&self, time: (f64, f64)) -> Result<Measured, String> {
        let error = |steps| self.error(time, steps);
        let Some(claimed) = self.claimed else { return Ok(Measured::Exact { error: error(4)? }) };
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
        // The last halving may have run into the floor, so the one before it counts too.
        let slopes = errors.windows(2).rev().take(if last > FLOOR { 1 } else { 2 });
        let found =
            slopes.map(|pair| (pair[0] / pair[1].max(f64::EPSILON)).log2()).reduce(f64::max);
        Ok(found.map_or(Measured::Unresolved { error: last }, |found| Measured::Order {
            found,
            claimed,
        }))
    }

    /// The largest error after any step. That at one time may pass through zero as the step
    /// shrinks, and so feign a higher order.
    fn error(&self, time: (f64, f64), steps: u64) -> Result<f64, String> {
        let solver = self.experiment(time, steps).and_then(|experiment| experiment.solver());
        let (mut solver, mut largest) = (solver.map_err(|error| error.reason())?, 0.0);
        while let Some(event) = solver.advance().map_err(|failure| failure.reason())? {
            if let Event::Step = event {
                let state = numbers(solver.state(), solver.is_complex());
                largest = worse(largest, distance(&state, &self.model.solution(solver.time())));
            }
        }
        Ok(largest)
    }

    /// The model from its solution at the start of an interval.
    pub fn experiment(&self, time: (f64, f64), steps: u64) -> Result<Experiment, Error> {
        let problem = self.model.problem(&self.model.solution(time.0));
        self.composer.compose(problem, time, &self.method.clone().steps(steps))
    }
}

impl Measured {
    pub fn meets_claim(self) -> bool {
        match self {
            Self::Order { claimed, .. } => self.confirmed() == Some(claimed),
            Self::Unresolved { .. } => true,
            Self::Exact { error } => error <= EXACT,
        }
    }

    /// The highest order, up to the claimed one, that the errors bear out.
    pub fn confirmed(self) -> Option<u32> {
        let Self::Order { found, claimed } = self else { return None };
        Some(claimed.min((found + SLACK) as u32))
    }
}

impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Order { found, claimed } => write!(f, "order {found:.2}; it claims {claimed}"),
            Self::Unresolved { error } => {
                write!(f, "the longest steps have an error of only {error:.1e}")
            }
            Self::Exact { error } => write!(f, "it claims to be exact; the error is {error:.1e}"),
        }
    }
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

pub fn solve(experiment: Result<Experiment, Error>) -> Result<Vec<Complex>, String> {
    let Outcome { state, complex, .. } =
        experiment.and_then(|e| e.run(|_| ())).map_err(|error| error.reason())?;
    Ok(numbers(&state, complex))
}

fn numbers(state: &[f64], complex: bool) -> Vec<Complex> {
    match complex {
        true => Complex::from_doubles(state).to_vec(),
        false => state.iter().map(Complex::from).collect(),
    }
}

pub fn distance(a: &[Complex], b: &[Complex]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).norm()).fold(0.0, worse)
}
