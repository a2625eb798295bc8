//! The Allen-Cahn equation u_t = α Δu + γ (u − u³) on the unit square.

use splitflow_sdk::prelude::*;

use crate::square::{Reaction, Source, Stencil, sample, side};

pub fn problem(params: &Options) -> Result<Problem> {
    let n = side(params)?;
    let diffusion = Stencil::new(n, 0.0, [params.get("alpha")?; 2]);
    let source = DoubleWell { gamma: params.get("gamma")? };
    let initial =
        sample(n, |x, y| 0.4 + 0.1 * (x + y) + 0.1 * (10.0 * x).sin() * (20.0 * y).sin())?;
    Ok(Problem::new(initial)
        .variables(&["u"])
        .operator("diffusion", diffusion.term())
        .operator("reaction", Reaction::on(n * n, source))
        .fused(move |_| Some(diffusion.with_source(source).term())))
}

#[derive(Clone, Copy)]
struct DoubleWell {
    gamma: f64,
}

impl Source for DoubleWell {
    #[inline(always)]
    fn at<S: Scalar>(self, u: S) -> S {
        (u - u * u * u) * self.gamma
    }

    #[inline(always)]
    fn slope<S: Scalar>(self, u: S) -> S {
        (S::ONE - u * u * 3.0) * self.gamma
    }
}
