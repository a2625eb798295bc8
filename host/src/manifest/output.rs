//! The field `output` of an experiment.

use std::path::Path;

use splitflow_kernel::{Limits, Problem, Samples, show};
use splitflow_notation::Node;

use super::{Result, components, positive};
use crate::output::{Format, Output, Target};

pub(super) struct Wanted {
    pub output: Output,
    pub samples: Samples,
    pub interpolate: bool,
}

impl Default for Wanted {
    fn default() -> Self {
        Self { output: Output::default(), samples: Samples::None, interpolate: true }
    }
}

pub(super) fn read(
    node: &Node,
    folder: &Path,
    problem: &Problem,
    (start, end): (f64, f64),
    limits: Limits,
) -> Result<Wanted> {
    let record = node.record(&[
        "file",
        "every",
        "at",
        "components",
        "interpolate",
        "step_log",
        "event_log",
    ])?;
    let mut paths = Vec::new();
    let mut target = |name: &str| {
        record.optional(name, |site| {
            let path = folder.join(site.parse::<String>()?);
            let format = Format::of(&path)
                .ok_or_else(|| site.error(format!("`{name}` must end in .csv or .npy")))?;
            if paths.contains(&path) {
                return Err(site.error("this file is already written to"));
            }
            paths.push(path.clone());
            Ok(Target { path, format, site: site.clone() })
        })
    };
    let output = Output {
        rows: target("file")?,
        step_log: target("step_log")?,
        event_log: target("event_log")?,
        components: record.optional("components", |node| components::list(node, problem))?,
    };
    if let Some(Target { format: Format::Npy, site, .. }) = &output.event_log {
        return Err(site.error("`event_log` holds names, so it must end in .csv"));
    }
    if paths.is_empty() || record.get("every").or(record.get("at")).is_some() {
        record.require("file")?;
    }

    let within = |node: &Node| match node.number("at")? {
        t if start.min(end) <= t && t <= start.max(end) => Ok(t),
        t => Err(node.error(format!("the output time {} is outside `time`", show(t)))),
    };
    let samples = match (record.get("every"), record.get("at")) {
        (None, None) if output.rows.is_none() => Samples::None,
        (None, None) => Samples::EveryStep,
        (None, Some(_)) => Samples::At(record.each("at", within)?),
        (Some(_), Some(at)) => return Err(at.error("give either `every` or `at`, not both")),
        (Some(every), None) => {
            let spacing = positive(every, "every")?;
            if (end - start).abs() / spacing > limits.steps as f64 {
                return Err(every.error(format!(
                    "`every` asks for more rows than the limit of {} steps; \
                     raise it with `limits: (steps: N)`",
                    show(limits.steps as f64)
                )));
            }
            Samples::Every(spacing)
        }
    };
    Ok(Wanted {
        output,
        samples,
        interpolate: record.optional("interpolate", Node::parse)?.unwrap_or(true),
    })
}
