//! Reading an experiment manifest. `docs/manifest.md` is its reference.

mod components;
mod events;
mod linear;
mod method;
mod output;
pub(crate) mod plots;
mod problem;
mod step;

use std::path::Path;

use splitflow_kernel::{Limits, MethodPlan, Plan, Problem};
use splitflow_notation::{Diagnostic, Node, Record};
use splitflow_registry::{Registry, check_format};

pub(crate) use self::problem::{read as problem_in, state_in};
use crate::{Experiment, checkpoint, plot::Subject, study};

type Result<T> = std::result::Result<T, Diagnostic>;

/// Reads an experiment and creates its problem. Paths in it are relative to `folder`.
pub(crate) fn read(root: &Node, folder: &Path, registry: &Registry) -> Result<Experiment> {
    let fields =
        ["format", "problem", "time", "method", "output", "stops", "events", "limits", "plots"];
    let record = root.record(&fields).map_err(|mut mistake| {
        if root.record(&study::all_fields()).is_ok() {
            mistake.message += "; if this is a study, give it to `splitflow study`";
        }
        mistake
    })?;
    from_record(&record, folder, registry)
}

/// The same from an experiment's fields, which may stand among others.
pub(crate) fn from_record(
    record: &Record,
    folder: &Path,
    registry: &Registry,
) -> Result<Experiment> {
    check_format(record.require("format")?)?;
    let problem = problem::read(record.require("problem")?, registry)?;
    let time = interval(record.require("time")?)?;
    let limits = record.optional("limits", limits)?.unwrap_or_default();
    let method = method_for(record.require("method")?, &problem, registry)?;
    let stops = record.each("stops", |stop| stop.number("stops"))?;
    let events = record.each("events", |event| events::read(event, &problem))?;
    let output =
        record.optional("output", |node| output::read(node, folder, &problem, time, limits))?;
    let output::Wanted { output, samples, interpolate } = output.unwrap_or_default();
    let plots = record.optional("plots", |list| plots::list(list, &problem, folder))?;
    let plots = plots.unwrap_or_default();
    let keep_attempts =
        output.step_log.is_some() || plots.iter().any(|p| matches!(p.subject, Subject::StepSizes));
    let mut plan = Plan::new(time, method);
    (plan.stops, plan.events, plan.limits) = (stops, events, limits);
    (plan.samples, plan.interpolate, plan.keep_attempts) = (samples, interpolate, keep_attempts);
    Ok(Experiment { problem, plan, output, plots, digest: checkpoint::digest(record) })
}

/// An experiment from 0 to 1 that has nothing but its problem and its method.
pub(crate) fn bare(problem: Problem, method: &Node, registry: &Registry) -> Result<Experiment> {
    let plan = Plan::new((0.0, 1.0), method_for(method, &problem, registry)?);
    Ok(Experiment {
        problem,
        plan,
        output: Default::default(),
        plots: Vec::new(),
        digest: Default::default(),
    })
}

/// Reads an outermost method.
pub(crate) fn method_for(
    node: &Node,
    problem: &Problem,
    registry: &Registry,
) -> Result<MethodPlan> {
    method::read(node, method::Scope { registry, problem }, 1)
}

fn interval(node: &Node) -> Result<(f64, f64)> {
    let [start, end] = node.tuple()?;
    let (start, end) = (start.number("time")?, end.number("time")?);
    if !(end - start).is_finite() {
        return Err(node.error("the length of `time` must be a finite number"));
    }
    Ok((start, end))
}

fn limits(node: &Node) -> Result<Limits> {
    let record = node.record(&["steps", "dense"])?;
    let steps = record.optional("steps", |steps| steps.count("steps"))?;
    let dense = record.optional("dense", |dense| dense.count("dense"))?;
    let default = Limits::default();
    Ok(Limits {
        steps: steps.unwrap_or(default.steps),
        dense: dense.map_or(default.dense, |rows| rows as usize),
    })
}

/// Reads a number above zero.
pub(crate) fn positive(node: &Node, what: &str) -> Result<f64> {
    let value = Some(node.number(what)?).filter(|&value| value > 0.0);
    value.ok_or_else(|| node.error(format!("`{what}` must be positive")))
}
