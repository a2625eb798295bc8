//! The options that all methods here share.

use splitflow_sdk::{Options, Result};

/// The most Krylov vectors.
pub fn max_basis(options: &Options) -> Result<usize> {
    options.get_where("max-basis", "at least 4", |&cap| cap >= 4)
}

/// The error allowed in a Krylov approximation, relative to the state.
pub fn tolerance(options: &Options) -> Result<f64> {
    options.get_where("tolerance", "between 0 and 1", |&x| 0.0 < x && x < 1.0)
}
