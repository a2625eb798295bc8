//! Keeping evaluation times on the right side of a stop.
//!
//! A stage at the end of a step falls on the stop itself or, by rounding, just past it. If f
//! jumps there, or ends there, that stage would see the wrong side. Such times are moved inside.
//! Times that lie well outside, as in schemes with negative coefficients, stay as they are.

use splitflow_sdk::{Archive, Complex, Field, Keep};

use super::ROUNDING;

/// The stretch of time between two stops.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    low: f64,
    high: f64,
    /// The start of the run, from which all times are computed.
    origin: f64,
}

impl Keep for Window {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.low).keep(&mut self.high).keep(&mut self.origin);
    }
}

impl Window {
    pub const OPEN: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY, origin: 0.0 };

    /// The window between two times, each with whether it is a stop and so is itself excluded.
    pub fn new(origin: f64, a: (f64, bool), b: (f64, bool)) -> Self {
        let (low, high) = if a.0 <= b.0 { (a, b) } else { (b, a) };
        Self {
            low: if low.1 { low.0.next_up() } else { low.0 },
            high: if high.1 { high.0.next_down() } else { high.0 },
            origin,
        }
    }

    #[inline]
    pub fn clamp<S: Field>(&self, t: S) -> S {
        let Complex { re, im } = t.to_complex();
        if self.low <= re && re <= self.high {
            return t;
        }
        let edge = if re < self.low { self.low } else { self.high };
        let near = (re - edge).abs() <= 4.0 * ROUNDING * edge.abs().max(self.origin.abs());
        if near { S::from_complex(Complex::new(edge, im)) } else { t }
    }
}
