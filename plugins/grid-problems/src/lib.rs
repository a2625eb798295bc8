//! Standard test problems from partial differential equations, discretized in space.

mod adr;
mod adr_fem;
mod allen_cahn;
mod brusselator;
mod square;

splitflow_sdk::export_plugin!(splitflow_grid_problems, problems: {
    "adr-2d" => adr::problem,
    "adr-2d-fem" => adr_fem::problem,
    "allen-cahn" => allen_cahn::problem,
    "brusselator-1d" => brusselator::problem,
});

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
