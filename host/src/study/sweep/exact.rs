//! A solution in closed form, typed in a study or declared with its problem.

use splitflow_notation::{Diagnostic, Mistake, Node, formula};
use splitflow_registry::Registry;
use splitflow_sdk::{Complex, Field, order::worse, vector::peak};

use super::trajectory::Trajectory;
use crate::Experiment;

/// How far, relatively, a solution may begin from the initial state.
const AGREEMENT: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(super) struct Exact {
    /// A formula for each variable, with the number of its components.
    formulas: Vec<(Node, usize)>,
}

impl Exact {
    /// Reads a list with a formula of `t` for each variable; `k` counts that one's components.
    pub fn read(list: &Node, experiment: &Experiment) -> Result<Self, Diagnostic> {
        let (items, problem) = (list.list()?, &experiment.problem);
        let lengths: Vec<usize> = match problem.variables() {
            variables if variables.len() == items.len() => variables.iter().map(|v| v.1).collect(),
            _ if problem.dimension() == items.len() => vec![1; items.len()],
            variables => {
                let (given, needed) = (items.len(), variables.len());
                return Err(
                    list.error(format!("there are {given} formulas for {needed} variables"))
                );
            }
        };
        let exact = Self { formulas: items.into_iter().zip(lengths).collect() };
        let (doubles, complex) = (problem.initial().to_vec(), problem.is_complex());
        let initial = Trajectory { times: vec![experiment.plan.time.0], doubles, complex };
        let start = exact.at(&initial.times)?;
        let gap =
            start.values().zip(initial.values()).map(|(a, b)| (a - b).norm()).fold(0.0, worse);
        match gap <= AGREEMENT * peak(problem.initial()) + f64::EPSILON {
            true => Ok(exact),
            false => {
                Err(list.error(format!("this solution misses the initial state by {gap:.1e}")))
            }
        }
    }

    /// The solution that the problem's `plugin.ron` declares, if it is that of this experiment.
    pub fn declared(experiment: &Experiment, registry: &Registry) -> Option<Self> {
        let entry = registry.resolve(experiment.problem.name()).ok()?.item.entry;
        let formulas = entry.solution.as_ref().filter(|_| experiment.plan.events.is_empty())?;
        Self::read(formulas, experiment).ok()
    }

    pub fn at(&self, times: &[f64]) -> Result<Trajectory, Diagnostic> {
        let mut trajectory = Trajectory { complex: true, ..Trajectory::default() };
        for &t in times {
            let components =
                self.formulas.iter().flat_map(|(node, len)| (0..*len).map(move |k| (node, k)));
            let state: Result<Vec<_>, _> = components.map(|(node, k)| value(node, t, k)).collect();
            trajectory.push(t, Complex::doubles(&state?));
        }
        Ok(trajectory)
    }
}

fn value(node: &Node, t: f64, k: usize) -> Result<Complex, Diagnostic> {
    let z = evaluate(node, &[("t".into(), t.into()), ("k".into(), (k as f64).into())])?;
    Some(z)
        .filter(|z| z.is_finite())
        .ok_or_else(|| node.error(format!("this is not finite at t = {t}")))
}

/// The value of a number, or of a formula in quotes.
pub(in crate::study) fn evaluate(
    node: &Node,
    known: &[(String, Complex)],
) -> Result<Complex, Diagnostic> {
    let Ok(text) = node.parse::<String>() else { return node.number("formula").map(Complex::from) };
    formula::evaluate(&text, known)
        .map_err(|mistake| node.locate(Mistake { offset: mistake.offset + 1, ..mistake }))
}
