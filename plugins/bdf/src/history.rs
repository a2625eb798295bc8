//! Past states, and the weights of polynomials through them.
//!
//! Places are distances back from the newest state, so they are real whatever the direction of
//! time. Since the weights are computed for the actual places, steps may change freely.

use splitflow_sdk::{Keep, prelude::*, vector::Weight};

use crate::MAX_ORDER;

/// Enough states to estimate the error of the order above the highest but one.
const KEPT: usize = MAX_ORDER + 1;

/// The vector that holds the result of the last attempt.
pub const NEW: usize = KEPT;

/// A step this much shorter than the one before replaces its own start in the history, so that
/// two states never lie so close that their difference is mostly error.
const SLIVER: f64 = 0.05;

/// Weights of up to all the states.
pub struct Weights {
    all: [Weight; KEPT + 1],
    len: usize,
}

impl Weights {
    pub fn as_slice(&self) -> &[Weight] {
        &self.all[..self.len]
    }
}

pub struct History<S> {
    /// The states, newest first, and then [`NEW`].
    pub states: Vectors<S>,
    /// The place of each state: 0 for the newest, negative for the others, positive for `NEW`.
    places: [f64; KEPT + 1],
    pub len: usize,
}

impl<S: Field> Keep for History<S> {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.states).numbers(&mut self.places).keep(&mut self.len);
    }
}

impl<S: Field> History<S> {
    pub fn new(setup: &Setup<S>) -> Result<Self> {
        Ok(Self { states: setup.vectors(KEPT + 1)?, places: [0.0; KEPT + 1], len: 0 })
    }

    pub fn restart(&mut self, y: &[S]) {
        self.states[0].copy_from_slice(y);
        self.len = 1;
    }

    /// Puts the next state at this distance.
    pub fn aim(&mut self, distance: f64) {
        self.places[NEW] = distance;
    }

    /// Makes the result of the last attempt the newest state.
    pub fn accept(&mut self) {
        let step = self.places[NEW];
        let replaces = self.len > 1 && step < -SLIVER * self.places[1];
        if !replaces {
            self.len = KEPT.min(self.len + 1);
            (1..KEPT).rev().for_each(|j| self.states.swap(j, j - 1));
            self.places.copy_within(..KEPT - 1, 1);
        }
        self.states.swap(0, NEW);
        self.places[1..KEPT].iter_mut().for_each(|place| *place -= step);
    }

    /// The polynomial through the newest `count` states, and through `NEW` if asked, at `x`.
    pub fn polynomial(&self, count: usize, through_new: bool, x: f64) -> Weights {
        let nodes = || (0..count).chain(through_new.then_some(NEW));
        self.weights(nodes(), |j| {
            let others = nodes().filter(|&other| other != j).map(|other| self.places[other]);
            others.map(|place| (x - place) / (self.places[j] - place)).product()
        })
    }

    /// The formula of order k as y_new = Σ wⱼ yⱼ + γh f(y_new). Gives w and γ.
    pub fn corrector(&self, k: usize) -> (Weights, f64) {
        let (x, gamma) = (self.places[NEW], self.gamma(k));
        let mut weights = self.polynomial(k, false, x);
        // The slope at x of a basis polynomial through x too is its value without x, over xⱼ − x.
        weights.all[..k].iter_mut().for_each(|(j, w)| *w *= gamma * x / (x - self.places[*j]));
        (weights, gamma)
    }

    /// The local error of order k: the distance of the new state from its prediction by k + 1
    /// states, times γh/(t_new − t_oldest). At equal steps that is γ/(k + 1) times ∇^(k+1) y.
    pub fn error(&self, k: usize) -> Weights {
        let x = self.places[NEW];
        let factor = self.gamma(k) * x / (x - self.places[k]);
        let predictor = self.polynomial(k + 1, false, x);
        self.weights((0..=k).chain([NEW]), |j| {
            if j == NEW { factor } else { -factor * predictor.all[j].1 }
        })
    }

    fn gamma(&self, k: usize) -> f64 {
        let x = self.places[NEW];
        1.0 / self.places[..k].iter().map(|place| x / (x - place)).sum::<f64>()
    }

    fn weights(
        &self,
        nodes: impl Iterator<Item = usize>,
        weight: impl Fn(usize) -> f64,
    ) -> Weights {
        let mut weights = Weights { all: [(0, 0.0); KEPT + 1], len: 0 };
        for j in nodes {
            weights.all[weights.len] = (j, weight(j));
            weights.len += 1;
        }
        weights
    }
}
