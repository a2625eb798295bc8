//! The field `linear_solver` of a method.

use splitflow_kernel::{LinearPlan, Preconditioning};
use splitflow_notation::Node;

use super::Result;

const SOLVERS: [(&str, LinearPlan); 6] = [
    ("Automatic", LinearPlan::Automatic),
    ("Dense", LinearPlan::Dense),
    ("Banded", LinearPlan::Banded),
    ("Blocks", LinearPlan::Blocks),
    ("Sparse", LinearPlan::Sparse),
    ("Gmres", LinearPlan::GMRES),
];

const PRECONDITIONERS: [(&str, Preconditioning); 3] = [
    ("None", Preconditioning::None),
    ("Problem", Preconditioning::Problem),
    ("Ilu", Preconditioning::Ilu),
];

pub(super) fn read(node: &Node) -> Result<LinearPlan> {
    if node.variant("linear solver", &SOLVERS.map(|(name, _)| name)).ok() != Some(("Gmres", true)) {
        return node.choice("linear solver", &SOLVERS);
    }
    let record = node.record(&["restart", "preconditioner"])?;
    let restart = record.optional("restart", |restart| match restart.count("restart")? {
        0 => Err(restart.error("`restart` must be positive")),
        size => Ok(size as usize),
    })?;
    let preconditioner =
        record.optional("preconditioner", |p| p.choice("preconditioner", &PRECONDITIONERS))?;
    Ok(LinearPlan::Gmres { restart: restart.unwrap_or(LinearPlan::RESTART), preconditioner })
}
