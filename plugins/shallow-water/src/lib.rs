//! The shallow-water equations on a rotating sphere, for the winds u and v and the geopotential Φ.

mod grid;
mod turkel_zwas;

use splitflow_sdk::prelude::*;

use crate::turkel_zwas::{OMEGA, RADIUS, TurkelZwas};

export_plugin!(splitflow_shallow_water, problems: { "shallow-water" => problem });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

/// The scale of the initial wind in m/s, and the mean geopotential in m²/s².
const WIND: f64 = 20.0;
const GEOPOTENTIAL: f64 = 57680.0;

/// The initial state is in geostrophic balance.
fn problem(_params: &Options) -> Result<Problem> {
    let u = grid::sample(|lambda, (sin, cos)| {
        WIND * lambda.sin() * (sin.powi(3) - 3.0 * sin * cos * cos)
    });
    let v = grid::sample(|lambda, (sin, _)| WIND * sin * sin * lambda.cos());
    let phi = grid::sample(|lambda, (sin, cos)| {
        GEOPOTENTIAL + 2.0 * OMEGA * RADIUS * WIND * sin.powi(3) * cos * lambda.sin()
    });
    let problem = Problem::new(u.chain(v).chain(phi).collect()).variables(&["u", "v", "phi"]);
    Ok(problem.operator("dynamics", TurkelZwas::new()))
}
