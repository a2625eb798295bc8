//! The field `problem` of an experiment.

use splitflow_kernel::Problem;
use splitflow_notation::Node;
use splitflow_registry::Registry;

use super::Result;
use crate::instance::{resolve, with_defaults};

pub(super) fn read(node: &Node, registry: &Registry) -> Result<Problem> {
    let record = node.record(&["name", "params"])?;
    let name = record.require("name")?;
    let mut resolved = resolve(registry, name, true)?;
    record.optional("params", |params| resolved.fix(params, "parameter"))?;
    Problem::new(&with_defaults(&resolved, name)?)
}
