//! The two-step Runge-Kutta code `tsrk5`.

mod coefficients;
mod starter;
mod stepper;

use serde::{Deserialize, de::IntoDeserializer};
use splitflow_sdk::prelude::*;

export_plugin!(splitflow_two_step, methods: { "tsrk5" => Tsrk5 });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

struct Tsrk5;

impl Method for Tsrk5 {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let name = options.get::<String>("estimator")?.to_lowercase();
        let estimator = coefficients::Estimator::deserialize(name.into_deserializer()).map_err(
            |error: serde::de::value::Error| Error::option("estimator", error.to_string()),
        )?;
        Ok(Box::new(stepper::TwoStep::new(estimator, setup)?))
    }
}
