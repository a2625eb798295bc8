//! The field `problem` of an experiment.

use std::collections::HashMap;

use splitflow_kernel::Problem;
use splitflow_notation::{Node, data};
use splitflow_registry::Registry;
use splitflow_sdk::{Complex, Field};

use super::Result;
use crate::instance::{resolve, with_defaults};

pub(crate) fn read(node: &Node, registry: &Registry) -> Result<Problem> {
    let record = node.record(&["name", "params", "initial"])?;
    let name = record.require("name")?;
    let mut resolved = resolve(registry, name, true)?;
    record.optional("params", |params| resolved.fix(params, "parameter"))?;
    let problem = Problem::new(&with_defaults(&resolved, name)?)?;
    match record.get("initial") {
        Some(file) => start_from(file, problem),
        None => Ok(problem),
    }
}

/// The state in the file that a node names.
pub(crate) fn state_in(file: &Node, problem: &Problem) -> Result<Vec<Complex>> {
    let vector = data::vector(&file.path()?, problem.dimension()).map_err(|why| file.error(why))?;
    Ok(in_order(&vector, problem).unwrap_or(vector.values))
}

fn start_from(file: &Node, problem: Problem) -> Result<Problem> {
    let values = state_in(file, &problem)?;
    let initial = match problem.is_complex() {
        true => Complex::doubles(&values).to_vec(),
        false if values.iter().all(|z| z.im == 0.0) => values.iter().map(|z| z.re).collect(),
        false => {
            return Err(
                file.error(format!("this state is complex, but `{}` is real", problem.name()))
            );
        }
    };
    problem.starting_from(initial).ok_or_else(|| file.error("this state does not fit the problem"))
}

/// The values by their names, if the file names every component.
fn in_order(vector: &data::Vector, problem: &Problem) -> Option<Vec<Complex>> {
    let matching = |spelling: fn(&str) -> String| -> Option<Vec<Complex>> {
        let names = vector.names.iter().map(|name| spelling(name));
        let values: HashMap<String, &Complex> = names.zip(&vector.values).collect();
        let value = |k| values.get(&spelling(&problem.component(k))).map(|&&z| z);
        (values.len() == problem.dimension()).then(|| (0..values.len()).map(value).collect())?
    };
    matching(str::to_owned).or_else(|| matching(str::to_lowercase))
}
