//! A method with its parts, the same at every depth.

use splitflow_kernel::{Located, MethodPlan, PartPlan, Problem, Tiling};
use splitflow_notation::{Node, limit::METHOD_DEPTH, names};
use splitflow_registry::{Registry, Resolved};

use super::{Result, components, linear, step};
use crate::instance::{resolve, with_defaults};

/// What the names in a method refer to.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub registry: &'a Registry,
    pub problem: &'a Problem,
}

pub(super) fn read(node: &Node, scope: Scope, depth: usize) -> Result<MethodPlan> {
    // This keeps a step well within the stack.
    if depth > METHOD_DEPTH.get() {
        return Err(
            node.error(format!("methods are nested deeper than {}", METHOD_DEPTH.exceeded()))
        );
    }
    let record = node.record(&[
        "name",
        "step",
        "options",
        "parts",
        "linear_solver",
        "jacobian",
        "split",
        "nonnegative",
        "tiles",
    ])?;
    let name = record.require("name")?;
    let mut resolved = resolve(scope.registry, name, false)?;
    record.optional("options", |options| resolved.fix(options, "option"))?;
    let jacobian = |node: &Node| {
        node.choice("kind of Jacobian", &[("Automatic", false), ("Differences", true)])
    };
    let split = |node: &Node| node.choice("split", &[("Linearized", ())]).map(|()| node.clone());
    Ok(MethodPlan {
        linear_solver: record.optional("linear_solver", linear::read)?,
        by_differences: record.optional("jacobian", jacobian)?,
        linearize: record.optional("split", split)?,
        tiling: record.optional("tiles", tiling)?,
        instance: with_defaults(&resolved, name)?,
        step: record.optional("step", |node| step::read(node, scope.problem))?,
        nonnegative: record
            .optional("nonnegative", |node| components::list(node, scope.problem))?
            .unwrap_or_default(),
        parts: record.each("parts", |node| part(node, &resolved, scope, depth + 1))?,
    })
}

fn tiling(node: &Node) -> Result<Located<Tiling>> {
    let value = match node.variant("kind of tiles", &["Whole", "Cells"])? {
        ("Whole", false) => Tiling::Whole,
        ("Cells", true) => match node.tuple::<1>()?[0].count("Cells")? {
            0 => return Err(node.error("a tile needs at least one cell")),
            cells => Tiling::Cells(usize::try_from(cells).unwrap_or(usize::MAX)),
        },
        _ => return Err(node.error("expected `Whole`, or a size such as `Cells(256)`")),
    };
    Ok(Located { value, site: node.clone() })
}

fn part(node: &Node, parent: &Resolved, scope: Scope, depth: usize) -> Result<PartPlan> {
    let record = node.record(&["operator", "role", "method", "stages"])?;
    let operator = record.require("operator")?;
    let mut stages: Vec<(Located<u32>, MethodPlan)> = Vec::new();
    for (site, method) in record.optional("stages", Node::map)?.unwrap_or_default() {
        let value = u32::try_from(site.count("stages")?).unwrap_or(u32::MAX);
        if stages.iter().any(|(stage, _)| stage.value == value) {
            return Err(site.error(format!("stage {value} is given twice")));
        }
        stages.push((Located { value, site }, read(&method, scope, depth)?));
    }
    Ok(PartPlan {
        operator: Located { value: operator.parse()?, site: operator.clone() },
        role: record.optional("role", |node| role(node, parent))?.unwrap_or_default(),
        method: record.optional("method", |node| read(node, scope, depth))?,
        stages,
    })
}

fn role(node: &Node, parent: &Resolved) -> Result<String> {
    let role: String = node.parse()?;
    match names::position(&role, parent.roles) {
        Some(_) => Ok(role.to_lowercase()),
        None if parent.roles.is_empty() => {
            Err(node.error(format!("the parts of `{}` have no roles", parent.item.entry.name)))
        }
        None => Err(node.error(names::unknown("role", &role, parent.roles))),
    }
}
