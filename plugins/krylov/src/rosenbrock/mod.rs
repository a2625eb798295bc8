//! Rosenbrock-Krylov methods (Tranquilli, Glandon and Sandu, Adaptive Krylov-type time
//! integration methods), which are implicit only within one Krylov space of f and J.

mod settings;
mod space;
mod stepper;
mod table;

use splitflow_sdk::prelude::*;

use self::{settings::Settings, stepper::Rok, table::Table};

pub struct RosenbrockKrylov;

impl Method for RosenbrockKrylov {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        Ok(Box::new(Rok::new(&Table::read(options)?, Settings::read(options)?, setup)?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        Ok(Table::read(options)?.to_string())
    }
}
