//! Multirate methods for y' = f_fast + f_slow.
//!
//! The infinitesimal methods (MRI-GARK, IMEX-MRI, MIS and RMIS) hand the fast part, with a forcing
//! from the slow one, to any solver. MrGARK and Opt-3/8 take the fast steps themselves.

mod coupling;
mod expansion;
mod infinitesimal;
mod mis;
mod mrgark;
mod optimized;

splitflow_sdk::export_plugin!(splitflow_multirate, methods: {
    "mri" => coupling::Mri,
    "mis" => mis::Mis,
    "opt-38" => optimized::Optimized,
    "mrgark" => mrgark::MrGark,
});

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

/// A matrix by rows.
type Rows = Vec<Vec<f64>>;

/// A Butcher table.
#[derive(Clone)]
struct Butcher {
    c: Vec<f64>,
    a: Rows,
    b: Vec<f64>,
}
