//! The size of the first adaptive step, from two evaluations of f.
//!
//! This follows Hairer, Nørsett and Wanner (Solving ODEs I, section II.4). The trial point
//! stays inside the interval, since f may not be defined beyond it.

use splitflow_abi::WHOLE;
use splitflow_sdk::{
    Field,
    vector::{Tolerance, Vectors},
};

use super::path::Path;
use crate::{failure::Result, system::System};

pub(super) struct FirstStep<S> {
    /// f at the start and at the trial point.
    f: Vectors<S>,
}

impl<S: Field> FirstStep<S> {
    pub fn new(system: &mut System<S>) -> Result<Self> {
        system.prepare(WHOLE)?;
        Ok(Self { f: Vectors::zeros(2, system.len)? })
    }

    /// A step of at most `room` from distance `s`, for an error that scales like h^(1/exponent).
    pub fn guess(
        &mut self,
        system: &mut System<S>,
        (path, s, room): (&Path<S>, f64, f64),
        (tolerance, exponent): (Tolerance, f64),
        y: &[S],
        trial: &mut [S],
    ) -> Result<f64> {
        let f = &mut self.f;
        let (ranks, total) = (system.ranks().clone(), system.total as f64);
        let rms = |squares: f64| ranks.total(squares).map(|squares| (squares / total).sqrt());
        let tiny = 1e-6 * path.length.min(1.0);

        system.eval(WHOLE, path.time(s), y, &mut f[0])?;
        let d0 = rms(tolerance.squares(y, y, y))?;
        let d1 = rms(tolerance.squares(&f[0], y, y))?;
        let usable = d0 >= 1e-5 && d1 >= 1e-5 && (d0 / d1).is_normal();
        let h0 = if usable { 0.01 * d0 / d1 } else { tiny }.min(room);

        f.combine(trial, y, path.direction * h0, &[(0, 1.0)]);
        let change = system.eval(WHOLE, path.time(s + h0), trial, &mut f[1]).and_then(|()| {
            rms(tolerance.squares_of_sum((S::ONE, &[(0, -1.0), (1, 1.0)], f), y, y))
        });
        let d2 = match change {
            Err(failure) if failure.recoverable => return Ok(h0),
            change => change? / h0,
        };
        let h1 = match d1.max(d2) {
            d if d <= 1e-15 => tiny.max(1e-3 * h0),
            d if d.is_finite() => (0.01 / d).powf(exponent),
            _ => h0,
        };
        Ok(h1.min(100.0 * h0))
    }
}
