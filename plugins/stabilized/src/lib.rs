//! Stabilized explicit methods. With s stages they are stable on a stretch of the negative real
//! axis that grows like s², so diffusion needs no linear solve.

mod polynomial;
mod radius;
mod stepper;

use splitflow_sdk::prelude::*;

use crate::{polynomial::Family, radius::Radius, stepper::Recurrence};

export_plugin!(splitflow_stabilized, methods: { "stabilized" => Stabilized });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

struct Stabilized;

impl Method for Stabilized {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let order = options.get_where("order", "1 or 2", |order| (1..=2).contains(order))?;
        let family = Family { polynomials: options.get("polynomials")?, order };
        let radius = match options.text("spectral-radius") {
            Some(_) => {
                Radius::Given(options.get_where("spectral-radius", "positive", |&r| r > 0.0)?)
            }
            None => Radius::estimated(setup)?,
        };
        Ok(Box::new(Recurrence::new(family, radius, setup)?))
    }
}
