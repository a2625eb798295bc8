//! The field `events` of an experiment.

use splitflow_kernel::{Problem, Threshold, show};
use splitflow_notation::Node;
use splitflow_sdk::{Action, Crossing};

use super::{Result, components};

const DIRECTIONS: [(&str, Crossing); 3] =
    [("Any", Crossing::ANY), ("Rising", Crossing::RISING), ("Falling", Crossing::FALLING)];

const ACTIONS: [(&str, Action); 2] = [("Record", Action::RECORD), ("Stop", Action::STOP)];

/// The changes in the order they are made, each as the factor and offset that a number gives.
type Change = (&'static str, fn(f64) -> (f64, f64));
const CHANGES: [Change; 3] =
    [("scale", |x| (x, 0.0)), ("add", |x| (1.0, x)), ("set", |x| (0.0, x))];

pub(super) fn read(node: &Node, problem: &Problem) -> Result<Threshold> {
    let record =
        node.record(&["component", "value", "name", "direction", "action", "scale", "add", "set"])?;
    let component = components::one(record.require("component")?, problem)?;
    let value = record.require("value")?.number("value")?;
    let mut changes = Vec::new();
    for (field, as_change) in CHANGES {
        for (key, number) in record.optional(field, Node::map)?.unwrap_or_default() {
            let (factor, offset) = as_change(number.number(field)?);
            changes.extend(components::range(&key, problem)?.map(|i| (i, factor, offset)));
        }
    }
    let action = match record.get("action") {
        Some(action) if !changes.is_empty() => {
            return Err(action.error("an event that changes the state takes no `action`"));
        }
        Some(action) => action.choice("action", &ACTIONS)?,
        None if changes.is_empty() => Action::RECORD,
        None => Action::CHANGE,
    };
    let name = record.optional("name", Node::parse)?;
    Ok(Threshold {
        name: name.unwrap_or_else(|| format!("{} = {}", problem.component(component), show(value))),
        crossing: record
            .optional("direction", |node| node.choice("direction", &DIRECTIONS))?
            .unwrap_or(Crossing::ANY),
        component,
        value,
        action,
        changes,
    })
}
