//! The field `output` of an experiment.

use std::path::Path;

use splitflow_kernel::{Limits, Samples, show};
use splitflow_notation::Node;

use super::{Result, positive};
use crate::output::{Format, Output};

pub(super) fn read(
    node: &Node,
    folder: &Path,
    (start, end): (f64, f64),
    limits: Limits,
) -> Result<(Output, Samples)> {
    let record = node.record(&["file", "every", "at"])?;
    let site = record.require("file")?.clone();
    let path = folder.join(site.parse::<String>()?);
    let format = Format::of(&path).ok_or_else(|| site.error("`file` must end in .csv or .npy"))?;

    let within = |node: &Node| match node.number("at")? {
        t if start.min(end) <= t && t <= start.max(end) => Ok(t),
        t => Err(node.error(format!("the output time {} is outside `time`", show(t)))),
    };
    let samples = match (record.get("every"), record.get("at")) {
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
    Ok((Output { path, format, site }, samples))
}
