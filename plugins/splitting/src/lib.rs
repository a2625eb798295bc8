//! Fractional-step methods for y' = f₁(t, y) + … + f_N(t, y), run from their coefficients.

mod describe;
mod order;
mod scheme;
mod stepper;
mod typed;

use splitflow_sdk::prelude::*;

use crate::{scheme::Scheme, stepper::FractionalStep};

export_plugin!(splitflow_splitting, methods: { "splitting" => Splitting });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

struct Splitting;

impl Method for Splitting {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        if setup.parts().len() == 0 {
            return Err(Error::fatal("a splitting needs `parts`")
                .with_remedy("give each operator one: (operator: \"…\", method: (name: \"…\"))"));
        }
        let scheme = Scheme::read(options, setup.parts().len())?;
        Ok(Box::new(FractionalStep::new(&scheme, options.get("project-real")?, setup)?))
    }

    fn describe(options: &Options, parts: Option<usize>) -> Result<String> {
        describe::tables(options, parts)
    }
}
