//! Stiff integrators that need only products with the Jacobian: Rosenbrock-Krylov methods,
//! exponential methods, and exact flows. One Arnoldi process serves them all.

mod arnoldi;
mod dense;
mod exact;
mod exponential;
mod options;
mod rosenbrock;
mod series;

splitflow_sdk::export_plugin!(splitflow_krylov, methods: {
    "rosenbrock-krylov" => rosenbrock::RosenbrockKrylov,
    "epi" => exponential::Epi,
    "epirk" => exponential::Epirk,
    "exact" => exact::Exact,
});

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");
