//! The field `step` of a method.

use splitflow_kernel::{Located, StepPlan, Tolerances};
use splitflow_notation::Node;

use super::{Result, positive};

pub(super) fn read(node: &Node) -> Result<Located<StepPlan>> {
    let value = match node.variant("kind of step", &["Fixed", "Steps", "Adaptive"])? {
        ("Adaptive", false) => StepPlan::Adaptive(Tolerances::default()),
        ("Adaptive", true) => StepPlan::Adaptive(tolerances(node)?),
        ("Fixed", _) => StepPlan::Fixed(positive(&node.tuple::<1>()?[0], "step")?),
        _ => match node.tuple::<1>()?[0].count("step")? {
            0 => return Err(node.error("`step` needs at least one step")),
            n => StepPlan::Steps(n),
        },
    };
    Ok(Located { value, site: node.clone() })
}

/// `(rtol: r, atol: a)` with either left out, or `(r, a)`.
fn tolerances(node: &Node) -> Result<Tolerances> {
    let [rtol, atol] = match node.tuple() {
        Ok(pair) => pair.map(Some),
        Err(_) => {
            let record = node.record(&["rtol", "atol"])?;
            ["rtol", "atol"].map(|name| record.get(name).cloned())
        }
    };
    let read = |node: Node, name: &str| match node.number(name)? {
        value if value < 0.0 => Err(node.error(format!("`{name}` must not be negative"))),
        value => Ok(value),
    };
    let rtol = rtol.map(|node| read(node, "rtol")).transpose()?;
    let atol = atol.map(|node| read(node, "atol")).transpose()?;
    if rtol == Some(0.0) && atol == Some(0.0) {
        return Err(node.error("`rtol` and `atol` cannot both be 0"));
    }
    Ok(Tolerances { rtol, atol })
}
