//! The strength of the sun, as in the Kinetic PreProcessor (KPP):
//!
//! sun(t) = (1 + cos πx²)/2 for |x| ≤ 1, and 0 at night,
//!
//! where x runs from −1 at sunrise to 1 at sunset, and t counts seconds from a midnight.

use std::f64::consts::PI;

use splitflow_sdk::{
    Scalar,
    notation::{Diagnostic, Node},
};

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

/// In seconds.
#[derive(Clone, Copy)]
pub struct Daylight {
    noon: f64,
    half_length: f64,
}

impl Daylight {
    /// Reads `(sunrise: hour, sunset: hour)`.
    pub fn read(node: &Node) -> Result<Self, Diagnostic> {
        let record = node.record(&["sunrise", "sunset"])?;
        let time = |name| record.require(name)?.number(name).map(|hour| hour * HOUR);
        let (sunrise, sunset) = (time("sunrise")?, time("sunset")?);
        if sunrise < 0.0 || sunset <= sunrise || sunset > DAY {
            return Err(node.error("the hours must satisfy 0 <= sunrise < sunset <= 24"));
        }
        Ok(Self { noon: (sunrise + sunset) / 2.0, half_length: (sunset - sunrise) / 2.0 })
    }

    pub fn sun<S: Scalar>(self, t: S) -> S {
        let midnight = (t.re() / DAY).floor() * DAY;
        let x = (t - (midnight + self.noon)) / self.half_length;
        if x.re().abs() <= 1.0 { ((x * x * PI).cos() + 1.0) * 0.5 } else { S::ZERO }
    }
}
