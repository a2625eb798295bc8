//! Exponential propagation iterative methods (Tokman, J. Comput. Phys. 213 (2006) 748-776).
//!
//! They solve the linearization at the start of each step exactly, and approximate only the
//! remainder r(τ, u) = f(τ, u) − f(t, y) − J (u − y) − (τ − t) ∂f/∂t.

mod formula;
mod history;
mod kiops;
mod stepper;
mod sums;
mod table;

use splitflow_sdk::{EXACT_ORDER, prelude::*};

use self::{stepper::Exponential, table::Table};

/// Multistep methods.
pub struct Epi;

/// One-step methods.
pub struct Epirk;

impl Method for Epi {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        Ok(Box::new(Exponential::new(
            Table::multistep(options)?,
            operator(setup)?,
            options,
            setup,
        )?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        Ok(Table::multistep(options)?.to_string())
    }
}

impl Method for Epirk {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        Ok(Box::new(Exponential::new(Table::one_step(options)?, operator(setup)?, options, setup)?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        Ok(Table::one_step(options)?.to_string())
    }
}

/// The stepper's one part, or the sum if it has none.
fn operator<S: Field>(setup: &Setup<S>) -> Result<Part> {
    match setup.parts().len() {
        0 => Ok(Part::WHOLE),
        1 => Ok(Part(0)),
        _ => Err(Error::fatal("it takes one part at most, whose method gives the phi functions")
            .with_remedy("join the operators as \"a+b\"")),
    }
}

/// The exponential Euler method, for an operator whose remainder is zero.
pub fn linear_flow<S: Field>(
    options: &Options,
    setup: &mut Setup<S>,
) -> Result<Box<dyn Stepper<S>>> {
    let table = Table { order: EXACT_ORDER, ..Table::euler() };
    Ok(Box::new(Exponential::new(table, Part::WHOLE, options, setup)?))
}
