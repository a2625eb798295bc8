//! Rosenbrock methods: one Jacobian and one factorization per step, and no iteration.

mod stepper;
mod table;

use splitflow_sdk::prelude::*;

use crate::{stepper::LinearlyImplicit, table::Table};

export_plugin!(splitflow_rosenbrock, methods: { "rosenbrock" => Rosenbrock });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

struct Rosenbrock;

impl Method for Rosenbrock {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        Ok(Box::new(LinearlyImplicit::new(options.remembered(Table::read)?, setup)?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        Ok(Table::read(options)?.to_string())
    }
}
