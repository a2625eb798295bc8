//! Running an experiment for the states that a norm needs.

use std::time::{Duration, Instant};

use splitflow_kernel::{Event, Samples, Solver, Work, show};
use splitflow_sdk::Complex;

use crate::{Experiment, study::Budget};

/// States at increasing distances from the start, one after the other.
#[derive(Clone, Debug, Default)]
pub(super) struct Trajectory {
    pub times: Vec<f64>,
    pub doubles: Vec<f64>,
    pub complex: bool,
}

/// A run that has ended, well or not.
#[derive(Default)]
pub(super) struct Followed {
    pub trajectory: Trajectory,
    pub failure: Option<String>,
    pub work: Work,
    pub elapsed: Duration,
}

impl Trajectory {
    pub fn values(&self) -> impl ExactSizeIterator<Item = Complex> + Clone {
        let each = self.doubles.chunks(1 + usize::from(self.complex));
        each.map(|z| Complex::new(z[0], z.get(1).copied().unwrap_or(0.0)))
    }

    pub fn push(&mut self, t: f64, y: &[f64]) {
        self.times.push(t);
        self.doubles.extend(y);
    }
}

/// Runs an experiment for its samples after the start or, if it has none, for its last state.
/// `on_step` sees each accepted step.
pub(super) fn follow(
    experiment: &Experiment,
    budget: Budget,
    mut on_step: impl FnMut(&Solver),
) -> Followed {
    let clock = Instant::now();
    let mut solver = match experiment.solver() {
        Ok(solver) => solver,
        Err(error) => return Followed { failure: Some(error.reason()), ..Followed::default() },
    };
    let mut trajectory = Trajectory { complex: solver.is_complex(), ..Trajectory::default() };
    let failure = loop {
        match solver.advance() {
            Ok(None) => break None,
            Ok(Some(Event::Step)) => {
                if budget.time.is_some_and(|allowed| clock.elapsed() > allowed) {
                    break Some(format!(
                        "its budget of seconds ran out at t = {}",
                        show(solver.time())
                    ));
                }
                on_step(&solver);
            }
            Ok(Some(Event::Sample { t, y })) if t != experiment.plan.time.0 => {
                if trajectory.doubles.len() + y.len() > budget.values {
                    break Some(budget.too_many_values());
                }
                trajectory.push(t, y);
            }
            Ok(Some(_)) => {}
            Err(failure) => {
                break Some(format!("at t = {}: {}", show(solver.time()), failure.reason()));
            }
        }
    };
    let elapsed = clock.elapsed();
    if matches!(experiment.plan.samples, Samples::None) {
        trajectory.push(solver.time(), solver.state());
    }
    Followed { trajectory, failure, work: solver.work(), elapsed }
}

impl Followed {
    pub fn completed(self) -> Result<Trajectory, String> {
        self.failure.map_or(Ok(self.trajectory), Err)
    }
}
