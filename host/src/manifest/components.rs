//! Naming components of the state in a manifest.

use std::ops::Range;

use splitflow_kernel::Problem;
use splitflow_notation::{Node, names};

use super::Result;

/// The components that `"u"`, `"u[3]"` or an index from 0 stands for.
pub(super) fn range(node: &Node, problem: &Problem) -> Result<Range<usize>> {
    let within = |index: usize, run: Range<usize>| match index < run.len() {
        true => Ok(run.start + index..run.start + index + 1),
        false => Err(node.error(format!("the index must be from 0 to {}", run.len() - 1))),
    };
    let Ok(text) = node.parse::<String>() else {
        return within(node.count("component")? as usize, 0..problem.dimension());
    };
    let indexed = text.strip_suffix(']').and_then(|text| text.split_once('['));
    let indexed = indexed.and_then(|(name, index)| Some((name, index.trim().parse().ok()?)));
    let (name, variables) = (indexed.map_or(&*text, |(name, _)| name).trim(), problem.variables());
    let valid: Vec<&str> = variables.iter().map(|(name, _)| name.as_str()).collect();
    let found = names::position(name, &valid)
        .ok_or_else(|| node.error(names::unknown("variable", name, &valid)))?;
    let start: usize = variables[..found].iter().map(|(_, len)| len).sum();
    let run = start..start + variables[found].1;
    indexed.map_or(Ok(run.clone()), |(_, index)| within(index, run))
}

/// A single component.
pub(super) fn one(node: &Node, problem: &Problem) -> Result<usize> {
    let range = range(node, problem)?;
    let example = || {
        format!(
            "this names {} components; pick one, as in \"{}\"",
            range.len(),
            problem.component(range.start)
        )
    };
    if range.len() == 1 { Ok(range.start) } else { Err(node.error(example())) }
}

/// The components of a list, in its order; or all or none for `true` or `false`.
pub(super) fn list(node: &Node, problem: &Problem) -> Result<Vec<usize>> {
    if let Ok(all) = node.parse::<bool>() {
        return Ok((0..if all { problem.dimension() } else { 0 }).collect());
    }
    let ranges =
        node.list()?.iter().map(|item| range(item, problem)).collect::<Result<Vec<_>>>()?;
    Ok(ranges.into_iter().flatten().collect())
}
