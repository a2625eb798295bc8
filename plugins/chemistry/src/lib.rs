//! Mass-action kinetics in a well-mixed box, from a mechanism that the user writes:
//!
//! y' = Σ νᵣ kᵣ(t) Π yᵢ,
//!
//! where the sum is over the reactions r, the product is over the reactants of r, and νᵣ is its
//! products less its reactants.

mod daylight;
mod equation;
mod kinetics;
mod mechanism;
mod problem;

splitflow_sdk::export_plugin!(splitflow_chemistry, problems: { "mass-action" => problem::create });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
