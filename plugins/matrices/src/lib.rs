//! Problems made of matrix files.

splitflow_sdk::export_plugin!(splitflow_matrices);

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
