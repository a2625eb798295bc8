//! What can go wrong, sorted by whose move it is.

use std::{
    io,
    path::{Path, PathBuf},
};

use splitflow_kernel::{Failure, show};
use splitflow_notation::{Diagnostic, Node};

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
    /// The run was [interrupted](crate::Supervision::interrupt).
    #[error("interrupted at t = {}{}", show(outcome.t), how_to_resume(checkpoint.as_deref()))]
    Interrupted {
        /// Where it has saved itself, if it has.
        checkpoint: Option<PathBuf>,
        /// How far it got.
        outcome: Box<Outcome>,
    },
    /// Methods missed their order, no run of a study gave a result, or another rank has failed.
    #[error("{0}")]
    Failed(String),
    /// A result could not be written.
    #[error("cannot write to {}: {source}", path.display())]
    Output {
        /// Where.
        path: PathBuf,
        /// Why.
        source: io::Error,
    },
}

fn how_to_resume(checkpoint: Option<&Path>) -> String {
    checkpoint
        .map(|path| format!("; to go on, run with --checkpoint {} --resume", path.display()))
        .unwrap_or_default()
}

impl Error {
    /// Whether the input is at fault, so that nothing was solved.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Manifest(_) | Self::Input(_))
    }

    /// The error on one line, without its place in a manifest.
    pub fn reason(&self) -> String {
        match self {
            Self::Manifest(mistake) => mistake.message.replace('\n', " "),
            other => other.to_string().replace('\n', " "),
        }
    }

    /// The error as a mistake in a manifest: at its own place if it has one, or else at `site`.
    pub(crate) fn at(self, site: &Node) -> Diagnostic {
        match self {
            Self::Manifest(mistake) => mistake,
            other => site.error(other.to_string()),
        }
    }
}
