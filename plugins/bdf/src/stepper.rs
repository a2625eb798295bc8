//! One step of order k: the polynomial through y_new and the last k states has the slope
//! f(t + h, y_new) at its end.
//!
//! Adaptive runs start at order 1. After k + 1 steps of one size and order, the errors of the
//! orders k − 1, k and k + 1 are compared, and the one that allows the longest step is taken.
//! Changing no more often keeps the formulas stable and the factorization in use.

use splitflow_sdk::{Newton, Taken, prelude::*, vector::Tolerance};

use crate::{
    history::{History, NEW},
    starter::Starter,
};

/// The share of the tolerance that a step aims at, for the orders k − 1, k and k + 1. Unlike a
/// Runge-Kutta pair, a formula continues from the very solution whose error it estimates.
const AIM: [f64; 3] = [0.1, 0.1, 0.07];

/// Less growth than this is not worth a new factorization.
const WORTHWHILE: f64 = 1.3;
const MOST_GROWTH: f64 = 5.0;

pub struct Multistep<S> {
    highest: usize,
    history: History<S>,
    newton: Newton<S>,
    /// Only for a fixed step.
    starter: Option<Starter<S>>,
    z: Vector<S>,
    /// f at a fresh start, which stands in for the missing second state.
    slope: Vectors<S>,
    /// The order of the last attempt, and of the next one if that is accepted.
    order: usize,
    next_order: usize,
    /// Accepted steps since the size or the order last changed, and rejections in a row.
    steady: usize,
    rejections: usize,
    factor: f64,
    /// Accepted steps, and the sum of their orders.
    tally: (u64, u64),
}

impl<S: Field> Multistep<S> {
    pub fn new(highest: usize, setup: &mut Setup<S>) -> Result<Self> {
        setup.mass_kind(true)?;
        if setup.is_adaptive() {
            setup.use_rhs(Part::WHOLE)?;
        }
        Ok(Self {
            highest,
            history: History::new(setup)?,
            newton: setup.newton(Part::WHOLE)?,
            starter: (highest > 1 && !setup.is_adaptive())
                .then(|| Starter::new(setup))
                .transpose()?,
            z: setup.vector()?,
            slope: setup.vectors(1)?,
            order: 1,
            next_order: 1,
            steady: 0,
            rejections: 0,
            factor: 1.0,
            tally: (0, 0),
        })
    }

    /// Chooses the next order and step, given the squares of this order's estimate.
    fn control(
        &mut self,
        system: &mut System<S>,
        tolerance: Tolerance,
        y: &[S],
        squares: f64,
    ) -> Result<()> {
        let (k, history) = (self.order, &self.history);
        let error = system.rms(squares)?;
        let growth =
            |order: usize, error: f64| (AIM[order + 1 - k] / error).powf(1.0 / (order + 1) as f64);
        let mut growth_of = |order: usize| {
            let estimate = history.error(order);
            let sum = (S::ONE, estimate.as_slice(), &history.states);
            system
                .rms(tolerance.squares_of_sum(sum, y, &history.states[NEW]))
                .map(|error| growth(order, error))
        };
        let (mut order, mut factor) = (k, growth(k, error));
        let accepted = error <= 1.0;
        self.rejections = if accepted { 0 } else { self.rejections + 1 };
        let may_change = self.steady >= k;
        let lower = (k > 1 && (may_change || !accepted)).then(|| k - 1);
        let higher =
            (k < self.highest && history.len > k + 1 && may_change && accepted).then_some(k + 1);
        for other in lower.into_iter().chain(higher) {
            let other_factor = growth_of(other)?;
            if other_factor > factor {
                (order, factor) = (other, other_factor);
            }
        }
        if !accepted {
            // Repeated failure means that the solution is not as smooth as its history.
            self.order = if self.rejections > 2 { 1 } else { order };
            (self.factor, self.steady) = (factor.clamp(0.1, 0.9), 0);
            return Ok(());
        }
        let changes = (may_change && (factor >= WORTHWHILE || order != k)) || error > 0.5;
        self.next_order = if changes { order } else { k };
        self.factor = if changes { factor.min(MOST_GROWTH) } else { 1.0 };
        self.steady = if changes { 0 } else { self.steady + 1 };
        Ok(())
    }
}

impl<S: Field> Stepper<S> for Multistep<S> {
    fn properties(&self) -> Properties {
        Properties { error_order: Some(1), ..Properties::of_order(self.highest as u32) }
    }

    fn checkpoint(&mut self, archive: &mut Archive) -> bool {
        archive.keep(&mut self.history).keep(&mut self.order).keep(&mut self.next_order);
        archive.keep(&mut self.steady).keep(&mut self.rejections).keep(&mut self.tally);
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, start, tolerance, .. } = step;
        match start {
            Start::Fresh => {
                self.history.restart(y);
                (self.order, self.steady, self.rejections) = (1, 0, 0);
            }
            Start::Continue => {
                self.tally = (self.tally.0 + 1, self.tally.1 + self.order as u64);
                self.history.accept();
                self.order = self.next_order;
            }
            Start::Retry => {}
        }
        let history = &mut self.history;
        history.aim(h.modulus());
        if tolerance.is_none() {
            (self.order, self.next_order) = (self.highest, self.highest);
        }
        if let Some(starter) = self.starter.as_mut().filter(|_| history.len < self.highest) {
            starter.step(system, t, h, y, y_new)?;
            history.states[NEW].copy_from_slice(y_new);
            return Ok(0.0);
        }

        let k = self.order;
        let first = tolerance.is_some() && history.len == 1;
        if first {
            system.eval(Part::WHOLE, t, y, &mut self.slope[0])?;
            self.slope.combine(y_new, y, h, &[(0, 1.0)]);
        } else {
            // A fixed step may be far too long for extrapolation, so it starts from y.
            let predictor =
                history.polynomial(if tolerance.is_some() { k + 1 } else { 1 }, false, h.modulus());
            history.states.sum_into(y_new, S::ONE, predictor.as_slice());
        }
        let (known, gamma) = history.corrector(k);
        history.states.sum_into(&mut self.z, S::ONE, known.as_slice());
        self.newton.solve(system, &[t + h], h * gamma, &self.z, y_new)?;
        history.states[NEW].copy_from_slice(y_new);

        let Some(tolerance) = tolerance else { return Ok(0.0) };
        let squares = if first {
            // The two Euler methods err by equal amounts in opposite directions.
            history.states.sum_into(&mut self.z, S::ONE, &[(NEW, 0.5), (0, -0.5)]);
            self.slope.add_to(&mut self.z, h, &[(0, -0.5)]);
            tolerance.squares(&self.z, y, y_new)
        } else {
            tolerance.squares_of_sum(
                (S::ONE, history.error(k).as_slice(), &history.states),
                y,
                y_new,
            )
        };
        self.control(system, tolerance, y, squares).map(|()| squares)
    }

    fn next_factor(&self) -> Option<f64> {
        Some(self.factor)
    }

    fn dense_order(&self) -> Option<u32> {
        self.starter.is_none().then_some(self.highest as u32)
    }

    fn interpolate(
        &mut self,
        _: &mut System<S>,
        step: Taken<S>,
        theta: f64,
        out: &mut [S],
    ) -> Result<()> {
        let weights = self.history.polynomial(self.order, true, theta * step.h.modulus());
        self.history.states.sum_into(out, S::ONE, weights.as_slice());
        Ok(())
    }

    fn statistics(&self) -> Vec<(&'static str, f64)> {
        let (steps, orders) = self.tally;
        (steps > 0).then(|| ("mean_order", orders as f64 / steps as f64)).into_iter().collect()
    }
}
