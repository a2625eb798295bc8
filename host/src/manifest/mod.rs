//! Reading an experiment manifest. `docs/manifest.md` is its reference.

mod components;
mod events;
mod linear;
mod method;
mod output;
mod problem;
mod step;

use std::path::Path;

use splitflow_kernel::{Limits, Plan};
use splitflow_notation::{Diagnostic, Node};
use splitflow_registry::{Registry, check_format};

use crate::Experiment;

type Result<T> = std::result::Result<T, Diagnostic>;

/// Reads an experiment and creates its problem. Paths in it are relative to `folder`.
pub(crate) fn read(root: &Node, folder: &Path, registry: &Registry) -> Result<Experiment> {
    let record = root
        .record(&["format", "problem", "time", "method", "output", "stops", "events", "limits"])?;
    check_format(record.require("format")?)?;
    let problem = problem::read(record.require("problem")?, registry)?;
    let time = interval(record.require("time")?)?;
    let limits = record.optional("limits", limits)?.unwrap_or_default();
    let method =
        method::read(record.require("method")?, method::Scope { registry, problem: &problem }, 1)?;
    let stops = record.each("stops", |stop| stop.number("stops"))?;
    let events = record.each("events", |event| events::read(event, &problem))?;
    let output =
        record.optional("output", |node| output::read(node, folder, &problem, time, limits))?;
    let output::Wanted { output, samples, interpolate } = output.unwrap_or_default();
    let keep_attempts = output.step_log.is_some();
    let threads = std::num::NonZeroUsize::MIN;
    let plan =
        Plan { time, method, stops, samples, limits, events, interpolate, keep_attempts, threads };
    Ok(Experiment { problem, plan, output })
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
fn positive(node: &Node, what: &str) -> Result<f64> {
    let value = Some(node.number(what)?).filter(|&value| value > 0.0);
    value.ok_or_else(|| node.error(format!("`{what}` must be positive")))
}
