//! Problems typed as equations. `docs/equations.md` is their reference.
//!
//! The formulas of a problem become one [`formulas::Graph`], from which the Jacobian's pattern
//! and traits are read. A [`program::Program`] evaluates some of its nodes on many cells at a
//! time. Both serve the pointwise terms of the plugin `matrices` too.

mod event;
mod fields;
pub mod formulas;
mod problem;
pub mod program;

splitflow_sdk::export_plugin!(splitflow_equations, problems: { "equations" => problem::problem });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
