//! A two-step Runge-Kutta method.

splitflow_sdk::export_plugin!(splitflow_two_step);

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
