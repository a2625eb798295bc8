//! Runs as text for people.

use splitflow::{
    Experiment, Outcome,
    kernel::{Samples, Sampling, Solver, Work, show},
};
use splitflow_sdk::layout::columns;

/// A state of up to this many doubles is printed.
const SMALL_STATE: usize = 12;

/// So many events are listed.
const LISTED_EVENTS: usize = 10;

pub fn problem(experiment: &Experiment) -> String {
    let (problem, (start, end)) = (&experiment.problem, experiment.plan.time);
    let (name, len) = (problem.name(), problem.dimension());
    let unknowns = if len == 1 { "unknown" } else { "unknowns" };
    format!("`{name}` ({len} {unknowns}) from t = {} to {}", show(start), show(end))
}

/// What `check` prints.
pub fn composition(experiment: &Experiment, solver: &Solver) -> String {
    let field = if solver.is_complex() { "complex" } else { "real" };
    let cells = |work: &Work| vec![work.details.clone()];
    let mut text = format!("It solves {}, with a {field} state.\n\n", problem(experiment));
    text += &tree(&solver.work(), &[""], &cells);
    if let Some(path) = experiment.output_path() {
        text += &format!(
            "\nIt writes {}.{}\n",
            path.display(),
            between_steps(experiment, solver.sampling())
        );
    }
    text
}

/// What `run` prints.
pub fn outcome(experiment: &Experiment, outcome: &Outcome) -> String {
    let cells = |work: &Work| {
        let steps = [work.steps, work.rejected].map(|n| work.method.as_ref().map(|_| n));
        let counts = steps.into_iter().chain([Some(work.total().rhs_evals)]);
        counts
            .map(|n| n.map(|n| n.to_string()).unwrap_or_default())
            .chain([further_work(work)])
            .collect()
    };
    let mut text = format!("Solved {} in {:.2?}.\n\n", problem(experiment), outcome.elapsed);
    text += &tree(&outcome.work, &["steps", "rejected", "evaluations"], &cells);
    if !outcome.events.is_empty() {
        let listed = outcome.events.iter().take(LISTED_EVENTS);
        let rows: Vec<_> =
            listed.map(|event| vec![format!("t = {:?}", event.t), event.name.clone()]).collect();
        text += &format!("\nEvents: {}.\n{}", outcome.events.len(), columns(&rows));
    }
    if let Some(name) = &outcome.stopped_by {
        text += &format!("\nEvent `{name}` ended the run at t = {:?}.\n", outcome.t);
    }
    if outcome.state.len() <= SMALL_STATE {
        text += "\n";
        for (index, value) in outcome.state.chunks(1 + usize::from(outcome.complex)).enumerate() {
            let imaginary = value.get(1).map(|im| format!(" {im:+?}i")).unwrap_or_default();
            text +=
                &format!("  {} = {:?}{imaginary}\n", experiment.problem.component(index), value[0]);
        }
    }
    if let Some(path) = experiment.output_path() {
        text += &format!(
            "\nWrote {} rows to {}.{}\n",
            outcome.rows,
            path.display(),
            between_steps(experiment, outcome.sampling)
        );
    }
    text
}

/// Says where rows between steps come from, if it is not a step of the method itself.
fn between_steps(experiment: &Experiment, sampling: Sampling) -> String {
    match (sampling, &experiment.plan.samples) {
        (Sampling::Interpolant(order), Samples::Every(_) | Samples::At(_)) => {
            format!(" Rows between steps come from the method's interpolant, of order {order}.")
        }
        _ => String::new(),
    }
}

/// The counts that not every method has, and the method's own figures.
fn further_work(work: &Work) -> String {
    let counts = [
        ("Jacobian products", work.counts.jacobian_products),
        ("Jacobians", work.counts.jacobians),
        ("factorizations", work.counts.factorizations),
        ("Newton iterations", work.counts.newton_iterations),
        ("GMRES iterations", work.counts.linear_iterations),
    ];
    let counts = counts.iter().filter(|(_, n)| *n > 0).map(|(name, n)| format!("{name}: {n}"));
    let figure = |(name, x): &(String, f64)| {
        format!("{}: {}", name.replace('_', " "), show((x * 100.0).round() / 100.0))
    };
    counts.chain(work.figures.iter().map(figure)).collect::<Vec<_>>().join(", ")
}

/// A table with a row for each method, indented by its depth.
fn tree(root: &Work, headings: &[&str], cells: &dyn Fn(&Work) -> Vec<String>) -> String {
    let heading = ["operator", "method", "stages"].iter().chain(headings);
    let mut rows = vec![heading.map(|&heading| heading.to_owned()).collect()];
    let mut pending = vec![(0, root)];
    while let Some((depth, work)) = pending.pop() {
        let role = if work.role.is_empty() || work.role == work.operator {
            String::new()
        } else {
            format!(" ({})", work.role)
        };
        let operator = format!("{:indent$}{}{role}", "", work.operator, indent = 2 * depth);
        let method = work.method.clone().unwrap_or_default();
        rows.push([vec![operator, method, ranges(&work.stages)], cells(work)].concat());
        pending.extend(work.parts.iter().rev().map(|part| (depth + 1, part)));
    }
    columns(&rows)
}

/// Increasing numbers, as in `1-4,7`.
fn ranges(numbers: &[u32]) -> String {
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}
