//! The object that `run --json` prints. Scripts rely on these names.

use std::collections::BTreeMap;

use serde::Serialize;
use splitflow::{
    Error, Outcome,
    kernel::{Failure, Sampling, Work},
};

#[derive(Serialize)]
pub struct Report<'a> {
    status: &'static str,
    #[serde(flatten)]
    reached: Option<Reached<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Explanation<'a>>,
}

#[derive(Serialize)]
struct Reached<'a> {
    t: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    final_state: Option<State<'a>>,
    stats: Stats<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    events: Vec<Fired<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped_by: Option<&'a str>,
    /// The order of the interpolant, if rows and events between steps come from one.
    #[serde(skip_serializing_if = "Option::is_none")]
    interpolant_order: Option<u32>,
}

#[derive(Serialize)]
struct Fired<'a> {
    name: &'a str,
    t: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<State<'a>>,
}

impl<'a> State<'a> {
    fn new(doubles: &'a [f64], complex: bool) -> Self {
        if complex { Self::Complex(doubles.as_chunks().0) } else { Self::Real(doubles) }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum State<'a> {
    Real(&'a [f64]),
    Complex(&'a [[f64; 2]]),
}

#[derive(Serialize)]
struct Stats<'a> {
    #[serde(flatten)]
    work: Part<'a>,
    seconds: f64,
    ranks: usize,
    /// With several ranks: the reductions, and the bytes that the first has sent to its neighbours.
    #[serde(skip_serializing_if = "Option::is_none")]
    reductions: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    halo_bytes: Option<u64>,
}

/// The work of a method, that of its parts included.
#[derive(Serialize)]
struct Part<'a> {
    operator: &'a str,
    method: Option<&'a str>,
    #[serde(skip_serializing_if = "<[u32]>::is_empty")]
    stages: &'a [u32],
    steps: u64,
    rejected: u64,
    rhs_evals: u64,
    jacobian_products: u64,
    jacobians: u64,
    factorizations: u64,
    newton_iterations: u64,
    linear_iterations: u64,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    figures: BTreeMap<&'a str, f64>,
    parts: Vec<Part<'a>>,
}

#[derive(Serialize)]
struct Explanation<'a> {
    message: String,
    #[serde(flatten)]
    place: Option<Place<'a>>,
}

/// Where a solve failed: the innermost method, and the stage that it was serving.
#[derive(Serialize)]
struct Place<'a> {
    method: Option<&'a str>,
    operator: Option<&'a str>,
    stage: Option<u32>,
    component: Option<&'a str>,
    remedies: &'a [String],
}

impl<'a> Report<'a> {
    pub fn solved(outcome: &'a Outcome) -> Self {
        let state = State::new(&outcome.state, outcome.complex);
        Self { status: "ok", reached: Some(Reached::new(outcome, Some(state))), error: None }
    }

    pub fn unsolved(error: &'a Error) -> Self {
        let (reached, place) = match error {
            Error::Solve { failure, outcome } => {
                (Some(Reached::new(outcome, None)), Some(Place::new(failure)))
            }
            Error::Interrupted { outcome, .. } => (Some(Reached::new(outcome, None)), None),
            _ => (None, None),
        };
        let status = match error {
            Error::Interrupted { .. } => "interrupted",
            _ if error.is_bad_input() => "invalid",
            _ => "failed",
        };
        Self { status, reached, error: Some(Explanation { message: error.to_string(), place }) }
    }
}

impl<'a> Reached<'a> {
    fn new(outcome: &'a Outcome, final_state: Option<State<'a>>) -> Self {
        let traffic = (outcome.ranks > 1).then_some(outcome.traffic);
        let stats = Stats {
            work: Part::new(&outcome.work),
            seconds: outcome.elapsed.as_secs_f64(),
            ranks: outcome.ranks,
            reductions: traffic.map(|traffic| traffic.reductions),
            halo_bytes: traffic.map(|traffic| traffic.halo_bytes),
        };
        let fired = |event: &'a splitflow::Occurrence| Fired {
            name: &event.name,
            t: event.t,
            state: event.state.as_deref().map(|y| State::new(y, outcome.complex)),
        };
        let between_steps = outcome.rows > 0 || !outcome.events.is_empty();
        Self {
            t: outcome.t,
            final_state,
            stats,
            events: outcome.events.iter().map(fired).collect(),
            stopped_by: outcome.stopped_by.as_deref(),
            interpolant_order: match outcome.sampling {
                Sampling::Interpolant(order) if between_steps => Some(order),
                _ => None,
            },
        }
    }
}

impl<'a> Part<'a> {
    fn new(work: &'a Work) -> Self {
        let total = work.total();
        Self {
            operator: &work.operator,
            method: work.method.as_deref(),
            stages: &work.stages,
            steps: work.steps,
            rejected: work.rejected,
            rhs_evals: total.rhs_evals,
            jacobian_products: total.jacobian_products,
            jacobians: total.jacobians,
            factorizations: total.factorizations,
            newton_iterations: total.newton_iterations,
            linear_iterations: total.linear_iterations,
            figures: work.figures.iter().map(|(name, value)| (name.as_str(), *value)).collect(),
            parts: work.parts.iter().map(Self::new).collect(),
        }
    }
}

impl<'a> Place<'a> {
    fn new(failure: &'a Failure) -> Self {
        let frame = failure.trail.first();
        Self {
            method: frame.map(|frame| frame.method.as_str()),
            operator: frame.map(|frame| frame.operator.as_str()),
            stage: frame.and_then(|frame| frame.stage),
            component: failure.component.as_deref(),
            remedies: &failure.remedies,
        }
    }
}
