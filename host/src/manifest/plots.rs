//! The field `plots` of an experiment. A study's `figures` may hold the same.

use std::{ops::Range, path::Path};

use splitflow_kernel::Problem;
use splitflow_notation::{Node, Record};

use super::{Result, components};
use crate::plot::{Plot, Subject};

pub(crate) const KINDS: [&str; 4] = ["Series", "Profile", "Field", "StepSizes"];

/// A series shows all components of a state up to this size, unless they are named.
const FEW: usize = 12;

/// The most lines in a plot.
const LINES: usize = 1000;

/// Reads the plots of an experiment, each into a file of its own.
pub(super) fn list(list: &Node, problem: &Problem, folder: &Path) -> Result<Vec<Plot>> {
    let mut plots: Vec<Plot> = Vec::new();
    for node in list.list()? {
        let plot = read(&node, problem, Some(folder))?;
        if plots.iter().any(|earlier| earlier.file == plot.file) {
            return Err(node.error("an earlier plot goes to the same file"));
        }
        plots.push(plot);
    }
    Ok(plots)
}

/// Reads a plot, with its `file` relative to `folder` if there is one.
pub(crate) fn read(node: &Node, problem: &Problem, folder: Option<&Path>) -> Result<Plot> {
    let (kind, has_fields) = node.variant("plot", &KINDS)?;
    let own: &[&str] = match kind {
        "Series" => &["components", "log_x"],
        "Profile" => &["variable", "x", "snapshots"],
        "Field" => &["variable", "x", "y", "columns"],
        _ => &["log_x"],
    };
    let fields = [folder.map(|_| "file").as_slice(), &["title", "log"], own].concat();
    let record = match (has_fields, folder) {
        (true, _) => node.record(&fields)?,
        (false, None) => Node::root("", "()")?.record(&fields)?,
        (false, Some(_)) => return Err(node.error(format!("write `{kind}(file: \"name.svg\")`"))),
    };
    let [x, y] = ["x", "y"].map(|axis| record.optional(axis, range));
    let subject = match kind {
        "Series" => Subject::Series(series(node, &record, problem)?),
        "Profile" => Subject::Profile {
            components: variable(&record, problem)?,
            x: x?,
            snapshots: record
                .optional("snapshots", |n| at_most(n, "snapshots", LINES))?
                .unwrap_or(5),
        },
        "Field" => {
            let components = variable(&record, problem)?;
            let len = components.len();
            let columns = record.optional("columns", |n| at_most(n, "columns", len))?;
            let columns = columns.or(Some(len.isqrt()).filter(|side| side * side == len));
            let columns = columns.filter(|columns| len % columns == 0).ok_or_else(|| {
                node.error(format!("give the number of `columns`, which must divide {len}"))
            })?;
            Subject::Field { components, columns, extent: [x?, y?] }
        }
        _ => Subject::StepSizes,
    };
    let flag = |name| record.optional(name, Node::parse::<bool>);
    Ok(Plot {
        log: (flag("log_x")?.unwrap_or(false), flag("log")?.unwrap_or(kind == "StepSizes")),
        title: record.optional("title", Node::parse)?,
        file: folder.map(|folder| file(record.require("file")?, folder)).transpose()?,
        subject,
    })
}

/// Reads `(low, high)`.
pub(crate) fn range(node: &Node) -> Result<(f64, f64)> {
    let [low, high] = node.tuple()?;
    let (low, high) = (low.number("range")?, high.number("range")?);
    let distinct = (high - low).is_normal() && high - low > 1e-9 * low.abs();
    distinct.then_some((low, high)).ok_or_else(|| node.error("a range goes from low to high"))
}

fn series(node: &Node, record: &Record, problem: &Problem) -> Result<Vec<usize>> {
    let len = problem.dimension();
    match record.optional("components", |list| components::list(list, problem))? {
        Some(chosen) if (1..=LINES).contains(&chosen.len()) => Ok(chosen),
        Some(_) => Err(node.error(format!("a series shows from 1 to {LINES} components"))),
        None if len <= FEW => Ok((0..len).collect()),
        None => Err(node.error(format!(
            "choose among the {len} components, as in `components: [\"{}\"]`",
            problem.component(0)
        ))),
    }
}

/// The components of the variable that is named, or else of the first.
fn variable(record: &Record, problem: &Problem) -> Result<Range<usize>> {
    let named = record.optional("variable", |name| components::range(name, problem))?;
    let first = problem.variables()[0].1;
    Ok(named.unwrap_or(0..if first > 1 { first } else { problem.dimension() }))
}

fn at_most(node: &Node, what: &str, most: usize) -> Result<usize> {
    let count = usize::try_from(node.count(what)?).ok().filter(|n| (1..=most).contains(n));
    count.ok_or_else(|| node.error(format!("`{what}` must be from 1 to {most}")))
}

fn file(node: &Node, folder: &Path) -> Result<std::path::PathBuf> {
    let path = folder.join(node.parse::<String>()?);
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Err(node.error("`file` must end in .svg"));
    }
    if path.is_dir() || !node.path()?.parent().is_some_and(Path::is_dir) {
        return Err(node.error(format!(
            "cannot write to {}: its folder does not exist, or it is one",
            path.display()
        )));
    }
    Ok(path)
}
