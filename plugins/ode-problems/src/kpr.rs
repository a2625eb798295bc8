//! A two-rate problem of Kværnø-Prothero-Robinson type, which depends on time.
//!
//! From t = 0 its solution is u = √(3 + cos 20t), v = √(2 + cos t).

use splitflow_sdk::prelude::*;

pub fn problem(_params: &Options) -> Result<Problem> {
    let problem = Problem::new(vec![2.0, 3f64.sqrt()]).variables(&["u", "v"]);
    Ok(problem.operator("fast", Fast).operator("slow", Slow))
}

/// How far u and v are from the solution.
fn deviations<S: Scalar>(t: S, u: S, v: S) -> (S, S) {
    ((u * u - 3.0 - (t * 20.0).cos()) / (u * 2.0), (v * v - 2.0 - t.cos()) / (v * 2.0))
}

struct Fast;

impl Operator for Fast {
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (p, q) = deviations(t, y[0], y[1]);
        f.copy_from_slice(&[p * -10.0 - q * 8.1 - (t * 20.0).sin() * 10.0 / y[0], S::ZERO]);
        Ok(())
    }
}

struct Slow;

impl Operator for Slow {
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (p, q) = deviations(t, y[0], y[1]);
        f.copy_from_slice(&[S::ZERO, p * 0.9 - q - t.sin() / (y[1] * 2.0)]);
        Ok(())
    }
}
