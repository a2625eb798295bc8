//! The command `verify`.
//!
//! An engine checks the order conditions of its table whenever it builds a stepper. So a method
//! is built, which fails if they do not hold, and then its order is measured.

use serde::Serialize;
use splitflow::{
    Composer, Error, Search,
    registry::{Declaration, Kind, Registry, Resolved, Type},
};
use splitflow_notation::names;
use splitflow_sdk::layout::columns;

use crate::{
    catalogue::resolve,
    emit_json, emit_text,
    plugin::trial::{MISSED, Measured, Trial},
};

#[derive(clap::Args)]
pub struct Request {
    /// The methods to check [default: all that are registered]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Default, Serialize)]
struct Verified {
    name: String,
    passed: bool,
    /// None for a method that claims to be exact, or that cannot be built to ask it.
    claimed: Option<u32>,
    /// The highest order, up to the claimed one, that is borne out.
    found: Option<u32>,
    /// The slope of the error against the step.
    measured: Option<f64>,
    note: String,
}

impl Request {
    pub fn execute(&self, search: &Search) -> Result<(), Error> {
        let (registry, composer) = (search.registry()?, Composer::new(search)?);
        let (mut results, mut engines) = (Vec::new(), Vec::new());
        if self.names.is_empty() {
            if let [reason, ..] = registry.unreadable() {
                return Err(Error::Input(format!("not all methods can be verified: {reason}")));
            }
            for name in registry.items().map(|item| &item.entry.name) {
                match resolve(&registry, name) {
                    Ok(resolved) if resolved.kind == Kind::Problem => {}
                    Ok(resolved) if lacks_table(&resolved, &registry) => engines.push(name),
                    Ok(resolved) => results.push(verify(&resolved, &composer)),
                    Err(error) => results.push(Verified::refused(name, error.reason())),
                }
            }
        }
        for method in self.named(&registry)? {
            results.push(verify(&method, &composer));
        }
        if results.is_empty() {
            return Err(Error::Input("no method is registered".into()));
        }

        let failed: Vec<&String> = results.iter().filter(|r| !r.passed).map(|r| &r.name).collect();
        if self.json {
            emit_json(&results)?;
        } else {
            let heading = ["", "method", "claimed", "found", "measured"].map(String::from).to_vec();
            let rows = [heading].into_iter().chain(results.iter().map(Verified::row));
            let mut text = columns(&rows.collect::<Vec<_>>());
            text += &format!("\n{} of {} passed.\n", results.len() - failed.len(), results.len());
            if !engines.is_empty() {
                text += &format!(
                    "These have no order until they get a table: {}.\n",
                    names::list(&engines)
                );
            }
            emit_text(&text)?;
        }
        match failed[..] {
            [] => Ok(()),
            _ => Err(Error::Failed(format!("not verified: {}", names::list(&failed)))),
        }
    }

    fn named<'a>(&self, registry: &'a Registry) -> Result<Vec<Resolved<'a>>, Error> {
        let method = |name: &String| match resolve(registry, name)? {
            resolved if resolved.kind == Kind::Problem => {
                Err(Error::Input(format!("`{name}` is a problem, and only methods have an order")))
            }
            resolved if lacks_table(&resolved, registry) => Err(Error::Input(format!(
                "`{name}` has no order until it gets a table; name yours in a plugin.ron"
            ))),
            resolved => Ok(resolved),
        };
        self.names.iter().map(method).collect()
    }
}

/// Whether a method still waits for data that other entries give its engine.
fn lacks_table(method: &Resolved, registry: &Registry) -> bool {
    let is_given_elsewhere = |option: &&Declaration| {
        let others = registry.items().filter_map(|item| registry.resolve(&item.entry.name).ok());
        others.flat_map(|other| other.fixed).any(|(given, _)| std::ptr::eq(given, *option))
    };
    let is_data = |option: &&&Declaration| option.default.is_none() && option.kind == Type::Any;
    method.open.iter().filter(is_data).any(is_given_elsewhere)
}

fn verify(method: &Resolved, composer: &Composer) -> Verified {
    let name = method.item.entry.name.clone();
    let trial = match Trial::new(method, composer) {
        Ok(trial) => trial,
        Err(refusal) => return Verified::refused(&name, refusal),
    };
    let unmeasured = Verified { name, claimed: trial.claimed, ..Verified::default() };
    match trial.measure((0.0, 1.0)) {
        Ok(measured @ Measured::Order { found, .. }) => Verified {
            passed: measured.meets_claim(),
            found: measured.confirmed(),
            measured: Some(found),
            ..unmeasured
        },
        Ok(other) => {
            Verified { passed: other.meets_claim(), note: other.to_string(), ..unmeasured }
        }
        Err(note) => Verified { note, ..unmeasured },
    }
}

impl Verified {
    /// A method that cannot be built. If it misses an order condition, the reason has its orders.
    fn refused(name: &str, reason: String) -> Self {
        let after = |words: &str| {
            let rest = reason.split_once(words)?.1;
            rest.split(|c: char| !c.is_ascii_digit()).next()?.parse::<u32>().ok()
        };
        let (claimed, missed) = (after("should have order "), after(MISSED));
        let found = missed.map(|order| order.saturating_sub(1));
        Self { name: name.into(), claimed, found, note: reason, ..Self::default() }
    }

    fn row(&self) -> Vec<String> {
        let [claimed, found] = [self.claimed, self.found].map(|p| p.map(|p| p.to_string()));
        let measured = self.measured.map(|slope| format!("{slope:.2}"));
        let status = if self.passed { "ok" } else { "FAILED" };
        let numbers = [claimed, found, measured].map(Option::unwrap_or_default);
        [&[status.into(), self.name.clone()][..], &numbers, std::slice::from_ref(&self.note)]
            .concat()
    }
}
