//! The straight line in time along which an integration runs.
//!
//! A place on it is its distance s from the start, so one loop serves forward, backward and
//! complex steps, and its tests are relative to the interval whatever the unit of time.

use splitflow_sdk::{Archive, Field, Keep};

/// The relative error of a time that took a few operations to compute.
pub(crate) const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The times origin + direction·s for 0 ≤ s ≤ length.
#[derive(Clone, Copy)]
pub(super) struct Path<S> {
    pub origin: S,
    pub direction: S,
    pub length: f64,
}

impl<S: Field> Path<S> {
    #[inline]
    pub fn new(origin: S, span: S) -> Self {
        let length = span.modulus();
        Self { origin, direction: if length > 0.0 { span / length } else { S::ONE }, length }
    }

    #[inline]
    pub fn time(&self, s: f64) -> S {
        self.origin + self.direction * s
    }
}

/// The grid k·h of a fixed step. A stop cuts a step in two and leaves the grid where it is.
#[derive(Clone, Copy, Default)]
pub(super) struct Grid {
    h: f64,
    /// The index of the last grid point that was reached.
    k: u64,
    /// Places closer than this are the same: a step is stretched rather than leave a sliver.
    slack: f64,
}

/// The next step on a grid.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    pub end: f64,
    pub size: f64,
    k: u64,
}

impl Keep for Grid {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.k);
    }
}

impl Grid {
    #[inline]
    pub fn new<S: Field>(h: f64, path: &Path<S>) -> Self {
        let uncertainty = ROUNDING * (path.origin.re().abs() + path.length);
        Self { h, k: 0, slack: uncertainty.max(1e-10 * h).min(0.01 * h) }
    }

    /// The step from `s` that does not pass `limit`.
    #[inline]
    pub fn stride(&self, s: f64, limit: f64) -> Stride {
        let point = (self.k + 1) as f64 * self.h;
        let end = if point < limit - self.slack { point } else { limit };
        // Steps that are equal on paper get equal bits, so that factorizations can be reused.
        let size = if (end - s - self.h).abs() <= ROUNDING * end { self.h } else { end - s };
        Stride { end, size, k: self.k + u64::from(point <= limit + self.slack) }
    }

    #[inline]
    pub fn take(&mut self, stride: Stride) {
        self.k = stride.k;
    }

    /// The number of steps that cover `length`.
    #[inline]
    pub fn count(&self, length: f64) -> f64 {
        ((length - self.slack) / self.h).ceil().max(1.0)
    }
}
