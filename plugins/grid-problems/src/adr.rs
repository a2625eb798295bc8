//! Advection, diffusion and reaction on the unit square:
//!
//! u_t = 10 (u_x + u_y) + (u_xx + u_yy)/100 + 100 u (u − ½)(1 − u).

use splitflow_sdk::prelude::*;

use crate::square::{Reaction, Source, Stencil, sample, side};

pub const VELOCITY: f64 = 10.0;
pub const DIFFUSIVITY: f64 = 0.01;
const RATE: f64 = 100.0;

pub fn problem(params: &Options) -> Result<Problem> {
    let n = side(params)?;
    let initial = sample(n, bump)?;
    let transport = move |names: &[&str]| {
        let given = |name, value| if names.contains(&name) { value } else { 0.0 };
        let diffusivity = ["diffusion-x", "diffusion-y"].map(|name| given(name, DIFFUSIVITY));
        Stencil::new(n, given("advection", VELOCITY), diffusivity)
    };
    Ok(Problem::new(initial)
        .variables(&["u"])
        .operator("advection", transport(&["advection"]).term())
        .operator("diffusion-x", transport(&["diffusion-x"]).term())
        .operator("diffusion-y", transport(&["diffusion-y"]).term())
        .operator("reaction", Reaction::on(n * n, Bistable))
        .fused(move |names| {
            names.contains(&"reaction").then(|| transport(names).with_source(Bistable).term())
        })
        .fused(move |names| Some(transport(names).term())))
}

/// The initial state.
pub fn bump(x: f64, y: f64) -> f64 {
    256.0 * (x * y * (1.0 - x) * (1.0 - y)).powi(2) + 0.3
}

#[derive(Clone, Copy)]
pub struct Bistable;

impl Source for Bistable {
    #[inline(always)]
    fn at<S: Scalar>(self, u: S) -> S {
        u * RATE * (u - 0.5) * (S::ONE - u)
    }

    #[inline(always)]
    fn slope<S: Scalar>(self, u: S) -> S {
        (u * 3.0 * (S::ONE - u) - 0.5) * RATE
    }
}
