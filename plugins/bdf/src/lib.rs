//! Backward differentiation formulas of orders 1 to 5, with variable coefficients.

mod history;
mod starter;
mod stepper;

use splitflow_sdk::prelude::*;

export_plugin!(splitflow_bdf, methods: { "bdf" => Bdf });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

/// The formulas beyond this order have too small a region of stability.
const MAX_ORDER: usize = 5;

struct Bdf;

impl Method for Bdf {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let order =
            options.get_where("order", "from 1 to 5", |order| (1..=MAX_ORDER).contains(order))?;
        Ok(Box::new(stepper::Multistep::new(order, setup)?))
    }
}
