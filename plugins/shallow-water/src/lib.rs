//! The shallow water equations on the sphere.

splitflow_sdk::export_plugin!(splitflow_shallow_water);

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
