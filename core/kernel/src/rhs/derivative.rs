//! Products with an operator's Jacobian: its own if it has them, else by differences.

use splitflow_sdk::{
    Field,
    vector::{Vector, add_scaled, copy},
};

use crate::{Counts, boundary::Operator, failure::Result};

/// Where a Jacobian is taken.
pub(crate) struct Point<S> {
    pub t: S,
    /// The step under way, which gives a scale and a direction for differences in time.
    pub h: S,
    pub y: Vector<S>,
}

impl<S: Field> Point<S> {
    pub fn new(len: usize) -> Result<Self> {
        Ok(Self { t: S::ZERO, h: S::ONE, y: Vector::zeros(len)? })
    }

    pub fn set(&mut self, t: S, h: S, y: &[S]) {
        (self.t, self.h) = (t, h);
        copy(&mut self.y, y);
    }
}

/// Takes products, and holds the memory for them.
pub(crate) struct Differentiator<S> {
    /// Room for four states.
    scratch: Vector<S>,
    /// Whether to pass over what the operators offer.
    by_differences: bool,
}

impl<S: Field> Differentiator<S> {
    pub fn new(len: usize, by_differences: bool) -> Result<Self> {
        Ok(Self { scratch: Vector::zeros(4 * len)?, by_differences })
    }

    pub fn has_products(&self, operator: &Operator) -> bool {
        operator.has_product() && !self.by_differences
    }

    pub fn has_entries(&self, operator: &Operator) -> bool {
        operator.has_entries() && !self.by_differences
    }

    /// Sets `out` to J v + dt·∂f/∂t.
    pub fn product(
        &mut self,
        operator: &Operator,
        at: &Point<S>,
        (dt, v): (S, &[S]),
        out: &mut [S],
        counts: &mut Counts,
    ) -> Result<()> {
        let Point { t, h, ref y } = *at;
        if self.has_products(operator) {
            return operator.product((t, y), (dt, v), out, &mut self.scratch);
        }
        out.fill(S::ZERO);
        let (shifted, rest) = self.scratch.split_at_mut(y.len());
        let f = &mut rest[..y.len()];
        let mut add = |t: S, y: &[S], weight: S| {
            counts.rhs_evals += 1;
            operator.eval(t, y, f).map(|()| add_scaled(out, weight, f))
        };
        // Central differences keep two thirds of the digits, and are exact for quadratic terms.
        let sigma =
            f64::EPSILON.cbrt() * scale(operator.ranks().peak(y)?) / operator.ranks().peak(v)?;
        for sigma in [sigma, -sigma].into_iter().filter(|sigma| sigma.is_finite()) {
            shifted.copy_from_slice(y);
            add_scaled(shifted, sigma.into(), v);
            add(t, shifted, (0.5 / sigma).into())?;
        }
        // In time, the second-order difference is one-sided, so that it stays within the step.
        if dt != S::ZERO && !operator.traits().autonomous {
            let delta = h * (f64::EPSILON * (1.0 + t.modulus() / h.modulus())).cbrt();
            for (k, weight) in [(0.0, -1.5), (1.0, 2.0), (2.0, -0.5)] {
                add(t + delta * k, y, dt * weight / delta)?;
            }
        }
        Ok(())
    }
}

/// The size of a state with this peak, or 1 if it is zero.
pub(super) fn scale(peak: f64) -> f64 {
    if peak.is_normal() { peak } else { 1.0 }
}
