//! Runge-Kutta methods, run from their Butcher tables.

mod explicit;
mod table;

use splitflow_sdk::prelude::*;

use crate::{explicit::Explicit, table::Table};

export_plugin!(splitflow_runge_kutta, methods: { "runge-kutta" => RungeKutta });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

struct RungeKutta;

impl Method for RungeKutta {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let table = Table::read(options)?;
        if !table.is_explicit() {
            return Err(Error::option("table", "`a` must be zero on and above its diagonal"));
        }
        Ok(Box::new(Explicit::new(&table, setup)?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        Ok(Table::read(options)?.to_string())
    }
}
