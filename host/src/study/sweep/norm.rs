//! How the distance of a run from its reference is measured.

use splitflow_kernel::{Samples, show};
use splitflow_notation::{Diagnostic, Node};
use splitflow_sdk::{Complex, order::worse};

use super::trajectory::Trajectory;
use crate::manifest::positive;

/// With d the difference from the reference r.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Norm {
    /// ‖d‖₂ at the end.
    #[default]
    L2,
    /// ‖d‖₂/‖r‖₂ at the end.
    RelativeL2,
    /// max |dᵢ| at the end.
    Max,
    /// The root mean square of |dᵢ|, or if `mixed` of |dᵢ|/(1 + |rᵢ|), over all components at
    /// the end of each step, or at times with the spacing `every`. The start does not count.
    Rms { mixed: bool, every: Option<f64> },
}

impl Norm {
    pub fn read(node: &Node) -> Result<Self, Diagnostic> {
        let finals = [("L2", Self::L2), ("RelativeL2", Self::RelativeL2), ("Max", Self::Max)];
        match node.variant("norm", &["L2", "RelativeL2", "Max", "Rms", "MixedRms"])? {
            (name @ ("Rms" | "MixedRms"), has_fields) => {
                let spacing = || positive(node.record(&["every"])?.require("every")?, "every");
                Ok(Self::Rms {
                    mixed: name == "MixedRms",
                    every: has_fields.then(spacing).transpose()?,
                })
            }
            _ => node.choice("norm", &finals),
        }
    }

    /// The times at which it needs the state, if not just the end.
    pub fn samples(self) -> Samples {
        match self {
            Self::Rms { every, .. } => every.map_or(Samples::EveryStep, Samples::Every),
            _ => Samples::None,
        }
    }

    pub fn is_final(self) -> bool {
        !matches!(self, Self::Rms { .. })
    }

    pub fn distance(self, run: &Trajectory, reference: &Trajectory) -> f64 {
        self.of(run.values().zip(reference.values()).map(|(y, r)| (y - r, r)))
    }

    /// The distance of zero from a reference.
    pub fn size(self, reference: &Trajectory) -> f64 {
        self.of(reference.values().map(|r| (r, r)))
    }

    /// The norm, from each difference with the value of the reference.
    fn of(self, pairs: impl Iterator<Item = (Complex, Complex)> + Clone) -> f64 {
        let differences = pairs.clone().map(|(d, r)| match self {
            Self::Rms { mixed: true, .. } => d.norm() / (1.0 + r.norm()),
            _ => d.norm(),
        });
        match self {
            Self::L2 => differences.fold(0.0, f64::hypot),
            Self::RelativeL2 => {
                differences.fold(0.0, f64::hypot)
                    / pairs.map(|(_, r)| r.norm()).fold(0.0, f64::hypot)
            }
            Self::Max => differences.fold(0.0, worse),
            Self::Rms { .. } => differences.fold(0.0, f64::hypot) / (pairs.count() as f64).sqrt(),
        }
    }

    /// What an axis calls the error.
    pub fn label(self) -> &'static str {
        match self {
            Self::L2 => "error (2-norm)",
            Self::RelativeL2 => "relative error (2-norm)",
            Self::Max => "error (maximum norm)",
            Self::Rms { mixed: false, .. } => "RMS error",
            Self::Rms { mixed: true, .. } => "mixed RMS error",
        }
    }

    pub fn describe(self) -> String {
        let what = match self {
            Self::L2 => "the 2-norm of the difference from the reference",
            Self::RelativeL2 => {
                "the 2-norm of the difference from the reference, over that of the reference,"
            }
            Self::Max => "the largest difference from the reference",
            Self::Rms { mixed: false, .. } => {
                "the root mean square of the difference from the reference"
            }
            Self::Rms { mixed: true, .. } => {
                "the root mean square of |y − reference|/(1 + |reference|)"
            }
        };
        match self {
            Self::Rms { every: Some(dt), .. } => {
                format!("The error is {what} at times {} apart.", show(dt))
            }
            Self::Rms { .. } => format!("The error is {what} over all steps."),
            _ => format!("The error is {what} at the end."),
        }
    }
}
