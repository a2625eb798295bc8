//! Problems typed as equations.

splitflow_sdk::export_plugin!(splitflow_equations);

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
