//! When to stop Newton's iteration, and when to take a new Jacobian.
//!
//! If corrections shrink by the rate θ, what remains after one of size ‖Δ‖ is θ/(1 − θ)·‖Δ‖
//! (Hairer and Wanner, Solving ODEs II, section IV.8). An adaptive step makes that a small share
//! of its tolerance, and gives up early since it can retry. A fixed step has no second try and
//! goes on to rounding, so that its result is the method's own.

use splitflow_sdk::{
    Archive, Field, Keep,
    vector::{Tolerance, Vector, add_scaled},
};

use super::equations::{Equations, Task};
use crate::{
    failure::{Failure, Result},
    linear::Demand,
    show,
};

/// With adaptive steps, factors are kept while the step changes by less than this.
pub(super) const SLACK: f64 = 0.25;

/// The share of the tolerance that an adaptive solve may leave.
const SHARE: f64 = 0.02;
const ADAPTIVE_ITERATIONS: i32 = 7;
const FIXED_ITERATIONS: usize = 100;

/// A Jacobian is renewed after so many solves, or once the rate is above this.
const OLD_AGE: u32 = 200;
const SLOW_RATE: f64 = 0.3;

/// A measured rate can stand in for a second iteration in so many later solves.
const RATE_MEMORY: u32 = 10;

pub(super) struct Newton<S> {
    pub equations: Equations<S>,
    /// The guess, or with a fixed step the iterate before the last.
    fallback: Vector<S>,
    /// Solves since the Jacobian was taken.
    age: u32,
    /// The last rate that was measured with this Jacobian, and the age at that time.
    rate: Option<(f64, u32)>,
}

impl<S> Keep for Newton<S> {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.age).keep(&mut self.rate);
    }
}

impl<S: Field> Newton<S> {
    pub fn new(equations: Equations<S>) -> Result<Self> {
        Ok(Self { fallback: Vector::zeros(equations.delta.len())?, equations, age: 0, rate: None })
    }

    pub fn solve(
        &mut self,
        task: &mut Task<S>,
        tolerance: Option<Tolerance>,
        y: &mut [S],
    ) -> Result<()> {
        let (mut affine, mut exact, mut linearized) = (true, true, true);
        for term in &self.equations.coupling.terms {
            let sum = &task.sides.get(term.part)?.sum;
            affine &= sum.is_affine();
            exact &= sum.has_exact_derivatives();
            linearized &= sum.is_linearized();
        }
        // A new Jacobian is cheap beside the factorization that is due anyway, or if there is none.
        let factors_due = match tolerance {
            Some(_) => !task.solver.has_factors(task.sides, self.equations.shift(task.h), SLACK),
            None => !task.solver.keeps_factors(),
        };
        let renew = !linearized || (!affine && (factors_due || self.age >= OLD_AGE));
        if renew {
            self.renew(task, y)?;
        }
        self.age += 1;
        self.fallback.copy_from_slice(y);
        let linear = affine && exact;
        let Some(tolerance) = tolerance else {
            return self.solve_to_rounding(task, (linear, exact), y);
        };
        match self.solve_to_tolerance(task, (tolerance, SLACK), linear, y) {
            Err(failure) if failure.recoverable && !renew => {
                y.copy_from_slice(&self.fallback);
                self.renew(task, y)?;
                self.solve_to_tolerance(task, (tolerance, 0.0), linear, y)
            }
            outcome => outcome,
        }
    }

    fn renew(&mut self, task: &mut Task<S>, y: &[S]) -> Result<()> {
        (self.age, self.rate) = (0, None);
        self.equations.linearize(task, y)
    }

    /// `linear` says that one exact solve is enough.
    fn solve_to_tolerance(
        &mut self,
        task: &mut Task<S>,
        (tolerance, slack): (Tolerance, f64),
        linear: bool,
        y: &mut [S],
    ) -> Result<()> {
        let rounding = (10.0 * f64::EPSILON / tolerance.rtol).min(1.0);
        let (goal, mut previous) = (SHARE.max(rounding), f64::NAN);
        for k in 1..=ADAPTIVE_ITERATIONS {
            let error = self.equations.correct(task, Demand { slack, reduction: 1e-2 }, y)?;
            let norm = self.equations.norm(task, tolerance, y)?;
            let rate = match self.rate {
                _ if k > 1 => norm / previous,
                _ if linear => error,
                Some((rate, age)) if self.age - age <= RATE_MEMORY => {
                    (2.0 * rate).max(error).max(1e-3)
                }
                _ => 1.0,
            };
            if k > 1 {
                self.rate = Some((rate, self.age));
                self.age = if rate > SLOW_RATE { self.age.max(OLD_AGE) } else { self.age };
            }
            let remains = |steps: i32| {
                if rate < 1.0 { norm * rate.powi(steps) / (1.0 - rate) } else { f64::NAN }
            };
            if remains(1) <= goal || norm <= 1e-3 * goal {
                return Ok(());
            }
            let peak = |x: &[S]| task.ranks().peak(x);
            // Algebraic equations pass their rounding errors on undamped, so progress ends there.
            if k > 1 && norm < 0.5 && peak(&self.equations.delta)? <= 8.0 * f64::EPSILON * peak(y)?
            {
                return Ok(());
            }
            let may_succeed = k == 1 || remains(1 + ADAPTIVE_ITERATIONS - k) <= goal;
            if !norm.is_finite() || !may_succeed {
                break;
            }
            previous = norm;
        }
        Err(Failure::recoverable("Newton's iteration does not converge"))
    }

    /// `exact` says that derivatives are exact; otherwise they may put noise into f itself.
    fn solve_to_rounding(
        &mut self,
        task: &mut Task<S>,
        (linear, exact): (bool, bool),
        y: &mut [S],
    ) -> Result<()> {
        let floor = if exact { 1e-11 } else { 1e-9 };
        // The size of the last correction, unless the Jacobian has been renewed since.
        let mut previous: Option<f64> = None;
        let (mut renewed, mut setbacks) = (self.age <= 1, 0);
        for k in 0..FIXED_ITERATIONS {
            let outcome = self.equations.correct(task, Demand { slack: 0.0, reduction: 1e-5 }, y);
            let (size, change) = (task.ranks().peak(y)?, task.ranks().peak(&self.equations.delta)?);
            let atol = [(1e-6 * size).max(f64::MIN_POSITIVE)];
            let norm = self.equations.norm(task, Tolerance { rtol: 1.0, atol: &atol }, y)?;
            let error = match outcome {
                Ok(error) if size.is_finite() => error,
                Err(failure) if !failure.recoverable || (k == 0 && renewed) => return Err(failure),
                _ if setbacks == 20 => break,
                // The last iterate has left the domain of f: go most of the way back.
                outcome => {
                    setbacks += 1;
                    let lost = outcome.is_ok();
                    y.iter_mut().zip(self.fallback.iter()).for_each(|(y, &good)| {
                        *y = if lost { good } else { good + (*y - good) * 0.25 };
                    });
                    self.renew(task, y)?;
                    (previous, renewed) = (None, true);
                    continue;
                }
            };
            let rate = previous.map(|previous| norm / previous);
            // An iterate near zero makes its correction look huge, and so the next rate tiny.
            let converged =
                rate.is_some_and(|rate| rate < 0.5 && rate.max(norm) * norm <= 4.0 * f64::EPSILON);
            let stalled = rate.is_some_and(|rate| rate >= 0.5) && change <= floor * size;
            if (linear && error == 0.0) || norm <= 4.0 * f64::EPSILON || converged || stalled {
                self.age = if k > 6 { OLD_AGE } else { self.age };
                return Ok(());
            }
            self.fallback.copy_from_slice(y);
            add_scaled(&mut self.fallback, -S::ONE, &self.equations.delta);
            previous = Some(norm);
            if let Some(rate) = rate.filter(|&rate| rate > SLOW_RATE && change > floor * size) {
                if rate >= 1.0 {
                    y.copy_from_slice(&self.fallback);
                }
                self.renew(task, y)?;
                (previous, renewed) = (None, true);
            }
        }
        let t = show(task.times[task.times.len() - 1].re());
        Err(Failure::recoverable(format!(
            "Newton's iteration does not converge for the stage at t = {t}"
        ))
        .with_remedy("take smaller steps, or adaptive ones"))
    }
}
