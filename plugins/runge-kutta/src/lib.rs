//! Runge-Kutta methods from their tables: explicit, implicit, additive and generalized additive,
//! and the ADI schemes, which are additive methods too.

mod additive;
mod adi;
mod explicit;
mod graph;
mod implicit;
mod table;

use splitflow_sdk::prelude::*;

use crate::{
    additive::Additive, adi::Adi, explicit::Explicit, graph::Graph, implicit::Staged, table::Table,
};

export_plugin!(splitflow_runge_kutta, methods: {
    "runge-kutta" => RungeKutta,
    "additive" => Additive,
    "adi" => Adi,
});

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

struct RungeKutta;

impl Method for RungeKutta {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let table = options.remembered(Table::read)?;
        if table.is_explicit() {
            return Ok(Box::new(Explicit::new(&table, setup)?));
        }
        Ok(Box::new(Staged::new(Graph::of_table(&table), setup)?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        Ok(Table::read(options)?.to_string())
    }
}
