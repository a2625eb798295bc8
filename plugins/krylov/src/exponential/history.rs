//! The states and derivatives at t, t − H, …, t − qH, for a multistep method.
//!
//! Its table needs the remainders at t − ih. For a step h ≠ H, such as a shortened last one,
//! they are read off the polynomial with a double zero at t that meets the known ones. That
//! keeps the order q + 2.

use splitflow_sdk::{Keep, prelude::*, vector::Weight};

use super::formula::cardinal;

/// A step longer than this many H would extrapolate too far.
const LONGEST: f64 = 1.5;

pub struct History<S> {
    /// y and f in turn, starting at t.
    values: Vectors<S>,
    depth: usize,
    /// How many of the earlier points are known.
    known: usize,
    /// H.
    spacing: S,
    /// The size of the last attempt.
    attempted: S,
    /// The cardinal polynomial of each point, in units of −H.
    cardinals: Vec<Vec<f64>>,
}

impl<S: Field> Keep for History<S> {
    fn keep(&mut self, archive: &mut Archive) {
        archive
            .keep(&mut self.values)
            .keep(&mut self.known)
            .keep(&mut self.spacing)
            .keep(&mut self.attempted);
    }
}

impl<S: Field> History<S> {
    pub fn new(depth: usize, setup: &Setup<S>) -> Result<Self> {
        let nodes: Vec<f64> = (1..=depth).map(|j| j as f64).collect();
        Ok(Self {
            values: setup.vectors(2 * (depth + 1))?,
            depth,
            known: 0,
            spacing: S::ZERO,
            attempted: S::ZERO,
            cardinals: (0..depth).map(|j| cardinal(&nodes, j)).collect(),
        })
    }

    /// Moves on to an attempt of size h. Only accepted steps enter the history.
    pub fn begin(&mut self, start: Start, h: S) {
        match start {
            Start::Fresh => self.known = 0,
            Start::Retry => {}
            Start::Continue => {
                let kept = if self.attempted == self.spacing { self.known } else { 0 };
                (self.known, self.spacing) = (self.depth.min(kept + 1), self.attempted);
                (2..self.values.count()).rev().for_each(|j| self.values.swap(j, j - 2));
            }
        }
        self.attempted = h;
    }

    /// Records y and f at t.
    pub fn record(&mut self, y: &[S], f: &[S]) {
        self.values[0].copy_from_slice(y);
        self.values[1].copy_from_slice(f);
    }

    /// h/H for the present attempt, if the history can serve it.
    pub fn ratio(&self) -> Option<f64> {
        let ratio = self.attempted.modulus() / self.spacing.modulus();
        (self.known == self.depth && ratio <= LONGEST).then_some(ratio)
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// y and f at t − jH.
    pub fn point(&self, j: usize) -> (&[S], &[S]) {
        (&self.values[2 * j], &self.values[2 * j + 1])
    }

    /// Sets the weights that give the remainder at t − xH from those at t − H, …, t − qH.
    pub fn interpolate(&self, x: f64, weights: &mut [Weight]) {
        for ((_, weight), a) in weights.iter_mut().zip(&self.cardinals) {
            *weight = x * x * a.iter().rfold(0.0, |sum, a| sum * x + a);
        }
    }
}
