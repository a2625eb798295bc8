//! The Van der Pol oscillator y₁' = y₂, y₂' = μ(1 − y₁²)y₂ − y₁, from (2, 0).

use splitflow_sdk::prelude::*;

pub fn problem(params: &Options) -> Result<Problem> {
    let oscillator = Oscillator { mu: params.get("mu")? };
    Ok(Problem::new(vec![2.0, 0.0]).variables(&["y1", "y2"]).operator("oscillator", oscillator))
}

struct Oscillator {
    mu: f64,
}

impl Operator for Oscillator {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        f.copy_from_slice(&[y[1], (S::ONE - y[0] * y[0]) * y[1] * self.mu - y[0]]);
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }
}
