//! What an axis of a study's figure can show.

use splitflow_notation::{Diagnostic, Node};

use super::results::{Results, Run};
use crate::{plot::Scale, study::vary::Variables};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantity {
    Step,
    Tolerance,
    Error,
    Steps,
    Rejected,
    Evaluations,
    JacobianProducts,
    Seconds,
    Variable(usize),
}

const NAMES: [(&str, Quantity); 8] = [
    ("Step", Quantity::Step),
    ("Tolerance", Quantity::Tolerance),
    ("Error", Quantity::Error),
    ("Steps", Quantity::Steps),
    ("Rejected", Quantity::Rejected),
    ("Evaluations", Quantity::Evaluations),
    ("JacobianProducts", Quantity::JacobianProducts),
    ("Seconds", Quantity::Seconds),
];

impl Quantity {
    pub fn read(node: &Node, variables: &Variables) -> Result<Self, Diagnostic> {
        match node.text().starts_with("\"$") {
            true => numeric(node, variables).map(Self::Variable),
            false => node.choice("quantity", &NAMES),
        }
    }

    /// Its value in a run that gave a result.
    pub fn of(self, run: &Run, variables: &Variables) -> Option<f64> {
        let (comparison, counts) = (run.measured.comparison.as_ref()?, run.measured.counts?);
        match self {
            Self::Step => run.case.step,
            Self::Tolerance => run.case.tolerance,
            Self::Error => Some(comparison.error),
            Self::Steps => Some(counts.steps as f64),
            Self::Rejected => Some(counts.rejected as f64),
            Self::Evaluations => Some(counts.rhs_evals as f64),
            Self::JacobianProducts => Some(counts.jacobian_products as f64),
            Self::Seconds => run.measured.seconds,
            Self::Variable(k) => variables.value(k, &run.case.choices)?.number,
        }
    }

    pub fn scale(self, results: &Results) -> Scale {
        match self {
            Self::Step => Scale::log("step size h"),
            Self::Tolerance => Scale::log("relative tolerance"),
            Self::Error => Scale::log(results.sweep.norm.label()),
            Self::Steps => Scale::log("accepted steps"),
            Self::Rejected => Scale::linear("rejected steps"),
            Self::Evaluations => Scale::log("right-hand side evaluations"),
            Self::JacobianProducts => Scale::log("Jacobian products"),
            Self::Seconds => Scale::log("seconds"),
            Self::Variable(k) => {
                let variable = &results.setting.variables.0[k];
                let numbers: Vec<f64> = variable.values.iter().filter_map(|v| v.number).collect();
                let log = numbers.iter().all(|&x| x > 0.0) && !is_even(&numbers);
                Scale { label: variable.name.clone(), log }
            }
        }
    }
}

/// The variable that a node names, all of whose values must be numbers.
pub(super) fn numeric(node: &Node, variables: &Variables) -> Result<usize, Diagnostic> {
    let k = variables.named(node)?;
    let all_numbers = variables.0[k].values.iter().all(|value| value.number.is_some());
    all_numbers
        .then_some(k)
        .ok_or_else(|| node.error("an axis needs a variable whose values are numbers"))
}

/// Whether numbers are equally spaced.
pub(super) fn is_even(numbers: &[f64]) -> bool {
    numbers.windows(3).all(|x| (x[0] - 2.0 * x[1] + x[2]).abs() <= 1e-6 * (x[1] - x[0]).abs())
}
