//! The field `step` of a method.

use splitflow_kernel::{Adaptivity, Bounds, Located, Problem, StepPlan};
use splitflow_notation::Node;

use super::{Result, components, positive};

pub(super) fn read(node: &Node, problem: &Problem) -> Result<Located<StepPlan>> {
    let value = match node.variant("kind of step", &["Fixed", "Steps", "Adaptive"])? {
        ("Adaptive", false) => StepPlan::Adaptive(Adaptivity::default()),
        ("Adaptive", true) => StepPlan::Adaptive(adaptivity(node, problem)?),
        ("Fixed", _) => StepPlan::Fixed(positive(&node.tuple::<1>()?[0], "step")?),
        _ => match node.tuple::<1>()?[0].count("step")? {
            0 => return Err(node.error("`step` needs at least one step")),
            n => StepPlan::Steps(n),
        },
    };
    Ok(Located { value, site: node.clone() })
}

/// Named fields, any of which may be left out, or `(rtol, atol)`.
fn adaptivity(node: &Node, problem: &Problem) -> Result<Adaptivity> {
    const FIELDS: [&str; 5] = ["rtol", "atol", "first", "min", "max"];
    let [rtol, atol, first, min, max] = match node.tuple() {
        Ok([rtol, atol]) => [Some(rtol), Some(atol), None, None, None],
        Err(_) => {
            node.record(&FIELDS).map(|record| FIELDS.map(|name| record.get(name).cloned()))?
        }
    };
    let length = |node: Option<Node>, name| node.map(|node| positive(&node, name)).transpose();
    let bounds = Bounds {
        first: length(first, "first")?,
        min: length(min, "min")?,
        max: length(max, "max")?,
    };
    if ![bounds.min, bounds.first, bounds.max].iter().flatten().is_sorted() {
        return Err(node.error("`min`, `first` and `max` must be in this order of size"));
    }
    let rtol = rtol.map(|node| tolerance(&node, "rtol")).transpose()?;
    let atol = atol.map(|node| absolute(&node, problem)).transpose()?.unwrap_or_default();
    if rtol == Some(0.0) && atol.contains(&Some(0.0)) {
        return Err(node.error("`rtol` and `atol` cannot both be 0"));
    }
    Ok(Adaptivity { rtol, atol, bounds })
}

/// One number, a list with one for each component, or a map from components to numbers.
fn absolute(node: &Node, problem: &Problem) -> Result<Vec<Option<f64>>> {
    let len = problem.dimension();
    if let Ok(entries) = node.map() {
        let mut each = vec![None; len];
        for (key, value) in entries {
            each[components::range(&key, problem)?].fill(Some(tolerance(&value, "atol")?));
        }
        return Ok(each);
    }
    match node.list() {
        Ok(items) if items.len() == len => {
            items.iter().map(|item| tolerance(item, "atol").map(Some)).collect()
        }
        Ok(items) => {
            Err(node.error(format!("`atol` has {} values for {len} components", items.len())))
        }
        Err(_) => Ok(vec![Some(tolerance(node, "atol")?)]),
    }
}

fn tolerance(node: &Node, name: &str) -> Result<f64> {
    let value = Some(node.number(name)?).filter(|&value| value >= 0.0);
    value.ok_or_else(|| node.error(format!("`{name}` must not be negative")))
}
