//! One run of a study, and how far it ends from its reference.

use serde::{Deserialize, Serialize};
use splitflow_kernel::StepPlan;
use splitflow_sdk::{order::worse, vector::peak};

use super::{
    norm::Norm,
    reference::{Reference, Solves},
    trajectory::{Trajectory, follow},
};
use crate::{Experiment, study::Budget};

/// A run has diverged if it is off by so many times the size of the solution.
const DIVERGED: f64 = 100.0;

pub(super) struct Trial {
    pub experiment: Experiment,
    pub reference: Reference,
    pub norm: Norm,
    /// Stands for the problem, the reference and the norm.
    pub subject: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Measured {
    pub status: Status,
    /// Why it is not `Ok`.
    pub message: String,
    pub comparison: Option<Comparison>,
    pub counts: Option<Counts>,
    pub seconds: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Status {
    #[default]
    Ok,
    Diverged,
    Failed,
    Refused,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Comparison {
    pub error: f64,
    /// The reference's own error, if it is estimated, and where the reference comes from.
    pub accuracy: Option<f64>,
    pub source: String,
    /// The error that rounding and the reference can account for.
    pub floor: f64,
    /// The largest difference, over the largest value of the reference and the initial state.
    pub excess: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Counts {
    pub steps: u64,
    pub rejected: u64,
    pub rhs_evals: u64,
    pub jacobian_products: u64,
}

impl Trial {
    /// The length of the outermost steps if it is fixed, and their rtol if it is not.
    pub fn fineness(&self) -> (Option<f64>, Option<f64>) {
        let (plan, default) = (&self.experiment.plan, super::DEFAULT_TOLERANCES.0);
        let length = (plan.time.1 - plan.time.0).abs();
        match plan.method.step.as_ref().map(|step| &step.value) {
            Some(StepPlan::Fixed(h)) => (Some(h.min(length)), None),
            Some(StepPlan::Steps(n)) => (Some(length / *n as f64), None),
            Some(StepPlan::Adaptive(tolerances)) => (None, tolerances.rtol.or(Some(default))),
            None => (None, Some(default)),
        }
    }

    /// Makes the run. If it is timed, the shortest of `repeats` counts.
    pub fn measure(&self, solves: &Solves, budget: Budget, repeats: Option<u64>) -> Measured {
        let run = || follow(&self.experiment, budget, |_| ());
        let first = run();
        let total = first.work.total();
        let counts = Some(Counts {
            steps: first.work.steps,
            rejected: first.work.rejected,
            rhs_evals: total.rhs_evals,
            jacobian_products: total.jacobian_products,
        });
        let (elapsed, updates) = (first.elapsed, first.work.steps + total.rhs_evals);
        match first.completed().and_then(|trajectory| self.compare(&trajectory, updates, solves)) {
            Err(message) => {
                Measured { status: Status::Failed, message, counts, ..Measured::default() }
            }
            Ok(comparison) if comparison.excess > DIVERGED => Measured {
                status: Status::Diverged,
                message: format!(
                    "it is off by {:.1e} times the size of the solution",
                    comparison.excess
                ),
                counts,
                ..Measured::default()
            },
            Ok(comparison) => {
                let shortest =
                    |n| (1..n).map(|_| run().elapsed).fold(elapsed, Ord::min).as_secs_f64();
                Measured {
                    comparison: Some(comparison),
                    counts,
                    seconds: repeats.map(shortest),
                    ..Measured::default()
                }
            }
        }
    }

    /// `updates` counts the steps and evaluations, whose rounding errors add up as a random walk.
    fn compare(
        &self,
        run: &Trajectory,
        updates: u64,
        solves: &Solves,
    ) -> Result<Comparison, String> {
        let Self { experiment, reference, norm, subject } = self;
        let solution = solves.at(reference, experiment, *norm, &run.times, *subject);
        let solution = solution.map_err(|why| format!("the reference failed: {why}"))?;
        let reference = &solution.trajectory;
        if reference.values().len() != run.values().len() {
            return Err("an event ends the reference at another time than the run".into());
        }
        let size =
            reference.values().map(|r| r.norm()).fold(peak(experiment.problem.initial()), worse);
        let excess = Norm::Max.distance(run, reference) / if size > 0.0 { size } else { 1.0 };
        let error = norm.distance(run, reference);
        if !error.is_finite() && excess <= DIVERGED {
            return Err("the norm is not defined, as the reference is zero or has no times".into());
        }
        let rounding = f64::EPSILON * (updates as f64).sqrt().max(8.0) * norm.size(reference);
        Ok(Comparison {
            error,
            accuracy: solution.accuracy,
            source: solution.source.clone(),
            floor: solution.accuracy.unwrap_or(0.0).max(rounding),
            excess,
        })
    }
}
