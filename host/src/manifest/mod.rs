//! Reading an experiment manifest. `docs/manifest.md` is its reference.

mod method;
mod output;
mod step;

use std::path::Path;

use splitflow_kernel::{Instance, Limits, Plan, Problem};
use splitflow_notation::{Diagnostic, Node};
use splitflow_registry::{Registry, check_format};

use crate::{
    Experiment,
    instance::{resolve, with_defaults},
};

type Result<T> = std::result::Result<T, Diagnostic>;

/// Reads an experiment and creates its problem. Paths in it are relative to `folder`.
pub(crate) fn read(root: &Node, folder: &Path, registry: &Registry) -> Result<Experiment> {
    let record =
        root.record(&["format", "problem", "time", "method", "output", "stops", "limits"])?;
    check_format(record.require("format")?)?;
    let problem = problem(record.require("problem")?, registry)?;
    let time = interval(record.require("time")?)?;
    let limits = record.optional("limits", limits)?.unwrap_or_default();
    let method = method::read(record.require("method")?, registry, 1)?;
    let stops = record.each("stops", |stop| stop.number("stops"))?;
    let output = record.optional("output", |node| output::read(node, folder, time, limits))?;
    let (output, samples) = output.unzip();
    let plan = Plan { time, method, stops, samples: samples.unwrap_or_default(), limits };
    Ok(Experiment { problem: Problem::new(&problem)?, plan, output })
}

fn problem(node: &Node, registry: &Registry) -> Result<Instance> {
    let record = node.record(&["name", "params"])?;
    let name = record.require("name")?;
    let mut resolved = resolve(registry, name, true)?;
    record.optional("params", |params| resolved.fix(params, "parameter"))?;
    with_defaults(&resolved, name)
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
    let record = node.record(&["steps"])?;
    let steps = record.optional("steps", |steps| steps.count("steps"))?;
    Ok(Limits { steps: steps.unwrap_or(Limits::default().steps) })
}

/// Reads a number above zero.
fn positive(node: &Node, what: &str) -> Result<f64> {
    let value = Some(node.number(what)?).filter(|&value| value > 0.0);
    value.ok_or_else(|| node.error(format!("`{what}` must be positive")))
}
