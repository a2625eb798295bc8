//! A polynomial in time that a multirate method adds to the right-hand side of its fast solver.

use splitflow_sdk::{Field, vector::Vectors};

use crate::failure::Result;

/// g(t) = Σₖ θᵏ gₖ with θ = (t − origin)/span.
pub(crate) struct Forcing<S> {
    pub g: Vectors<S>,
    /// How many of the gₖ are in use.
    pub terms: usize,
    pub origin: S,
    pub span: S,
    powers: Vec<S>,
}

impl<S: Field> Forcing<S> {
    pub fn new(most_terms: usize, len: usize) -> Result<Self> {
        let (g, powers) = (Vectors::zeros(most_terms, len)?, vec![S::ZERO; most_terms]);
        Ok(Self { g, terms: 0, origin: S::ZERO, span: S::ONE, powers })
    }

    /// out ← out + g(t).
    #[inline]
    pub fn add(&mut self, t: S, out: &mut [S]) {
        let (theta, mut power) = ((t - self.origin) / self.span, S::ONE);
        for slot in &mut self.powers[..self.terms] {
            (*slot, power) = (power, power * theta);
        }
        self.g.accumulate(out, 1.0, &self.powers[..self.terms]);
    }

    /// out ← out + dt·g'(t).
    pub fn add_rate(&mut self, t: S, dt: S, out: &mut [S]) {
        let (theta, mut power) = ((t - self.origin) / self.span, dt / self.span);
        self.powers[0] = S::ZERO;
        for k in 1..self.terms {
            (self.powers[k], power) = (power * k as f64, power * theta);
        }
        self.g.accumulate(out, 1.0, &self.powers[..self.terms]);
    }
}
