//! The problem `mass-action`, from its parameters.

use splitflow_sdk::{
    notation::{Diagnostic, Node, limit::MANIFEST_SIZE},
    prelude::*,
};

use crate::{kinetics::Kinetics, mechanism::Mechanism};

pub fn create(params: &Options) -> Result<Problem> {
    let mut mechanism = mechanism(params)?;
    inline(params, "initial", |map| mechanism.set_initial(map))?;
    let Mechanism { species, initial, daylight, reactions } = mechanism;
    let term = |kinetics| Term::from(kinetics).with_jacobian_entries();

    let mut problem = Problem::new(initial).variables(&species);
    for (name, photolytic) in [("thermal", false), ("photolysis", true)] {
        let share = reactions.iter().filter(|reaction| reaction.photolytic == photolytic);
        let share: Vec<_> = share.cloned().collect();
        if !share.is_empty() {
            problem = problem.operator(name, term(Kinetics::new(species.len(), share, daylight)));
        }
    }
    let all = Kinetics::new(species.len(), reactions, daylight);
    Ok(problem.fused(move |_| Some(all.clone())))
}

fn mechanism(params: &Options) -> Result<Mechanism> {
    let temperature = params.optional::<f64>("temperature")?;
    if temperature.is_some_and(|kelvin| kelvin <= 0.0) {
        return Err(Error::option(
            "temperature",
            "`temperature` is in kelvin, and must be positive",
        ));
    }
    let read = |node: &Node| Mechanism::read(node, temperature);
    match (inline(params, "mechanism", read)?, params.optional::<String>("file")?) {
        (Some(mechanism), None) => Ok(mechanism),
        (None, Some(path)) => {
            let bytes =
                MANIFEST_SIZE.read(path.as_ref()).map_err(|why| Error::option("file", why))?;
            Node::decode(path, &bytes).and_then(|node| read(&node)).map_err(|mistake| {
                Error::option("file", format!("this mechanism cannot be used:\n{mistake}"))
            })
        }
        (Some(_), Some(_)) => Err(Error::option("file", "this problem has a `mechanism` already")),
        (None, None) => Err(Error::fatal("it needs a `mechanism`, or a `file` that holds one")),
    }
}

/// Reads a parameter, if it is given, so that a mistake is shown at its place in the manifest.
fn inline<T>(
    params: &Options,
    name: &str,
    read: impl FnOnce(&Node) -> std::result::Result<T, Diagnostic>,
) -> Result<Option<T>> {
    let Some(text) = params.text(name) else { return Ok(None) };
    Node::root(name, text).and_then(|node| read(&node)).map(Some).map_err(|mistake| {
        let line: usize = text.split_inclusive('\n').take(mistake.line - 1).map(str::len).sum();
        let column = text[line..].char_indices().nth(mistake.column - 1).map_or(0, |(at, _)| at);
        Error::fatal(mistake.message).in_option(name, line + column)
    })
}
