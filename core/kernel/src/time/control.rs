//! The step-size controller.
//!
//! With k = q + 1 for an estimate of order q, and β = memory/k, the step after an accepted one
//! is longer by safety·err^(0.75β − 1/k)·err_before^β. That is the PI control of Hairer and
//! Wanner (Solving ODEs II, section IV.2); β = 0 gives the classical rule.

use splitflow_abi::Control;
use splitflow_sdk::vector::Tolerance;

/// The tolerances of an adaptive method.
#[derive(Clone, Debug)]
pub(crate) struct Accuracy {
    pub rtol: f64,
    /// One for all components or one for each. Positive, so that a component that is zero has an allowed error.
    pub atol: Vec<f64>,
}

impl Accuracy {
    /// Of the tolerances of a whole problem, those for what a part of it holds.
    pub fn held_by(self, part: &crate::Problem) -> Self {
        let each = |i| self.atol[part.index_in_whole(i)];
        if self.atol.len() > 1 {
            Self { atol: (0..part.dimension()).map(each).collect(), ..self }
        } else {
            self
        }
    }

    /// Becomes a multiple of another one of its shape.
    pub fn set(&mut self, factor: f64, other: &Self) {
        self.rtol = factor * other.rtol;
        let pairs = self.atol.iter_mut().zip(&other.atol);
        pairs.for_each(|(atol, other)| *atol = (factor * other).max(f64::MIN_POSITIVE));
    }

    #[inline]
    pub fn tolerance(&self) -> Tolerance<'_> {
        Tolerance { rtol: self.rtol, atol: &self.atol }
    }
}

impl std::fmt::Display for Accuracy {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let atol =
            if let [atol] = self.atol[..] { crate::show(atol) } else { "per component".into() };
        write!(f, "Adaptive(rtol: {}, atol: {atol})", crate::show(self.rtol))
    }
}

/// No error is remembered as less than 1e-4, so that one lucky step does not hold back the next.
pub(super) const LOG_LEAST_REMEMBERED: f64 = -4.0 * std::f64::consts::LN_10;

pub(super) struct Controller {
    safety: f64,
    shrink: f64,
    grow: f64,
    hold: f64,
    /// 1/k.
    exponent: f64,
    beta: f64,
}

impl Controller {
    pub fn new(control: Control, error_order: u32) -> Self {
        let or = |given: f64, valid: bool, default: f64| {
            if given > 0.0 && valid { given } else { default }
        };
        let Control { safety, shrink, grow, memory, hold } = control;
        let exponent = 1.0 / (f64::from(error_order) + 1.0);
        Self {
            safety: or(safety, safety < 1.0, 0.9),
            shrink: or(shrink, shrink < 1.0, 0.2),
            grow: or(grow, grow > 1.0, 5.0),
            hold,
            exponent,
            beta: exponent * or(memory, memory < 1.0, 0.0),
        }
    }

    pub fn exponent(&self) -> f64 {
        self.exponent
    }

    /// The factor after an accepted step with this mean square error.
    #[inline]
    pub fn accepted(&self, mean_square: f64, log_before: &mut f64, remember: bool) -> f64 {
        let log_error = 0.5 * mean_square.max(f64::MIN_POSITIVE).ln();
        let log = (0.75 * self.beta - self.exponent) * log_error + self.beta * *log_before;
        if remember {
            *log_before = log_error.max(LOG_LEAST_REMEMBERED);
        }
        let factor = (self.safety * log.exp()).clamp(self.shrink, self.grow);
        if (1.0..=self.hold).contains(&factor) { 1.0 } else { factor }
    }

    /// Whether a factor is the largest that is allowed.
    pub fn is_capped(&self, factor: f64) -> bool {
        factor >= self.grow
    }

    /// The factor after a rejected step. The error may be NaN.
    pub fn rejected(&self, mean_square: f64) -> f64 {
        (self.safety * mean_square.powf(-0.5 * self.exponent)).max(self.shrink)
    }
}
