//! Rosenbrock methods.

splitflow_sdk::export_plugin!(splitflow_rosenbrock);

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
