//! What can go wrong, sorted by whose move it is.

use std::{io, path::PathBuf};

use splitflow_kernel::Failure;
use splitflow_notation::Diagnostic;

use crate::Outcome;

/// Why an experiment gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mistake at a place in a manifest, or a plugin named there that cannot be used.
    #[error(transparent)]
    Manifest(#[from] Diagnostic),
    /// Other bad input, found before the first step.
    #[error("{0}")]
    Input(String),
    /// The solve failed.
    #[error("{failure}")]
    Solve {
        /// Why.
        failure: Box<Failure>,
        /// How far it got.
        outcome: Box<Outcome>,
    },
    /// A result could not be written.
    #[error("cannot write to {}: {source}", path.display())]
    Output {
        /// Where.
        path: PathBuf,
        /// Why.
        source: io::Error,
    },
}

impl Error {
    /// Whether the input is at fault, so that nothing was solved.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Manifest(_) | Self::Input(_))
    }
}
