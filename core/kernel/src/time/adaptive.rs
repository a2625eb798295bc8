//! One accepted adaptive step: attempt, test, and retry smaller.

use splitflow_abi::Estimate;
use splitflow_sdk::{
    Archive, Field, Keep,
    vector::{Tolerance, all_finite},
};

use super::{
    Accuracy, ROUNDING,
    control::{Controller, LOG_LEAST_REMEMBERED},
    first_step::FirstStep,
    integrator::{Integrator, Stepping},
};
use crate::{
    Bounds,
    boundary::Stepper,
    failure::{Failure, Result},
    show,
};

/// A step is given up after this many attempts in a row.
const MAX_ATTEMPTS: usize = 50;

/// After so many rejections in a row the error is evidently not following its power of h, as
/// with stiff components, and the step is cut hard.
const PATIENCE: usize = 3;

/// The share of the enclosing method's tolerance that all the steps of a fast solve aim at,
/// and the range of the share that a single one is allowed for that.
const FAST_AIM: f64 = 0.1;
const FAST_SHARES: (f64, f64) = (1e-5, 0.1);

/// One attempt at a step of the outermost method.
#[derive(Clone, Copy, Debug)]
pub struct Attempted {
    /// Its start.
    pub t: f64,
    /// Its size.
    pub h: f64,
    /// The norm of its error estimate, of which 1 is allowed; NaN if it gave none.
    pub error: f64,
    /// Whether the run went on from it.
    pub accepted: bool,
}

/// What an adaptive integrator keeps from step to step, and from one integration to the next.
pub(super) struct Adaptive<S> {
    accuracy: Accuracy,
    bounds: Bounds,
    controller: Controller,
    first_step: FirstStep<S>,
    /// The size to try next.
    h: Option<f64>,
    memory: Memory,
    /// For a fast solver whose tolerance follows the slow one: the share of that which it starts
    /// with, and its tolerances at that share.
    following: Option<(f64, Accuracy)>,
    /// The least that this share has been.
    pub least_share: Option<f64>,
}

/// What one integration passes on to the next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Memory {
    /// The size to open with: the first that an error has set last time. The other operators tend
    /// to stir up the same transient each time.
    opening: Option<f64>,
    /// Whether that has happened; until then the steps grow as fast as they may.
    settled: bool,
    /// The logarithm of the last error, for the controller.
    log_error: f64,
    /// The present share of the slow tolerance.
    share: f64,
    /// The sum of the error estimates.
    spent: f64,
}

impl Memory {
    fn new(share: Option<f64>) -> Self {
        Self {
            opening: None,
            settled: false,
            log_error: LOG_LEAST_REMEMBERED,
            share: share.unwrap_or(1.0),
            spent: 0.0,
        }
    }
}

impl Keep for Memory {
    fn keep(&mut self, archive: &mut Archive) {
        let Self { opening, settled, log_error, share, spent } = self;
        archive.keep(opening).keep(settled).keep(log_error).keep(share).keep(spent);
    }
}

impl<S> Keep for Adaptive<S> {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.h).keep(&mut self.memory).keep(&mut self.least_share);
    }
}

impl<S: Field> Adaptive<S> {
    pub fn new(
        stepper: &mut Stepper<S>,
        error_order: u32,
        bounds: Bounds,
        share: Option<f64>,
    ) -> Result<Option<Self>> {
        let Some(accuracy) = stepper.system.accuracy.clone() else { return Ok(None) };
        Ok(Some(Self {
            following: share.map(|share| (share, accuracy.clone())),
            accuracy,
            bounds,
            controller: Controller::new(stepper.control(), error_order),
            first_step: FirstStep::new(&mut stepper.system)?,
            h: None,
            memory: Memory::new(share),
            least_share: share,
        }))
    }

    /// Prepares for another integration.
    pub fn reopen(&mut self, accuracy: &mut Option<Accuracy>) {
        let Memory { opening, settled, share, spent, .. } = &mut self.memory;
        (self.h, *settled) = (opening.take(), false);
        let spent = std::mem::take(spent);
        let Some((first_share, first)) = &self.following else { return };
        if spent > 0.0 {
            let rounding = if first.rtol > 0.0 { 100.0 * f64::EPSILON / first.rtol } else { 0.0 };
            let least = FAST_SHARES.0.max(first_share * rounding);
            *share =
                (FAST_AIM / spent).clamp(0.2 * *share, 2.0 * *share).max(least).min(FAST_SHARES.1);
            self.least_share = self.least_share.map(|least| least.min(*share));
        }
        let copies = accuracy.iter_mut().chain([&mut self.accuracy]);
        copies.for_each(|accuracy| accuracy.set(*share / first_share, first));
    }

    pub fn tolerance(&self) -> Tolerance<'_> {
        self.accuracy.tolerance()
    }

    /// Forgets the size of the steps, after the state has jumped.
    pub fn forget(&mut self) {
        self.h = None;
    }
}

impl<S: Field> Integrator<S> {
    /// Gives the distance at which the step ends.
    pub(super) fn adaptive_step(&mut self, limit: f64, y: &[S], y_new: &mut [S]) -> Result<f64> {
        let Self { adaptive: Some(adaptive), stepping, .. } = self else {
            unreachable!("checked by the caller")
        };
        let (s, room) = (stepping.at.s, limit - stepping.at.s);
        let tolerance = adaptive.accuracy.tolerance();
        let mut h = match adaptive.h.or(adaptive.bounds.first) {
            Some(h) => h,
            None => {
                let (place, scale) = ((&stepping.at.path, s, room), adaptive.controller.exponent());
                let guess = adaptive.first_step.guess(
                    &mut stepping.stepper.system,
                    place,
                    (tolerance, scale),
                    y,
                    y_new,
                );
                guess.map_err(|failure| stepping.locate(failure, 0.0))?
            }
        };
        let smallest = (ROUNDING * s).max(adaptive.bounds.min.unwrap_or(f64::MIN_POSITIVE));
        h = h.min(adaptive.bounds.max.unwrap_or(f64::INFINITY)).max(smallest);
        let mut attempts = 0;
        loop {
            attempts += 1;
            let lands = h * (1.0 + 1e-10) >= room - ROUNDING * limit;
            let end = if lands { limit } else { s + h };
            let size = end - s;
            let outcome = stepping.attempt(size, y, y_new, Some(tolerance));
            let outcome = stepping.judge(outcome, y_new, tolerance);
            let (error, proposed) = outcome.as_ref().copied().unwrap_or((f64::NAN, None));
            stepping.log(size, error.sqrt(), error <= 1.0);

            if error <= 1.0 {
                // A step that was shortened to land says little about how long steps can be.
                let (shortened, memory) = (size < h && lands, &mut adaptive.memory);
                let cap = if attempts > 1 { 1.0 } else { f64::INFINITY };
                let factor = proposed.unwrap_or_else(|| {
                    adaptive.controller.accepted(error, &mut memory.log_error, !shortened).min(cap)
                });
                let next = size * factor;
                adaptive.h = Some(if shortened && factor >= 1.0 { next.max(h) } else { next });
                if !memory.settled {
                    (memory.opening, memory.settled) =
                        (adaptive.h, !adaptive.controller.is_capped(factor));
                }
                memory.spent += error.sqrt();
                return Ok(end);
            }
            self.rejected += 1;
            let factor = proposed
                .map_or_else(|| adaptive.controller.rejected(error), |factor| factor.min(0.9));
            let hopeless = h.min(size) <= smallest || attempts == MAX_ATTEMPTS;
            h = (size * if attempts > PATIENCE { factor.min(0.25) } else { factor }).max(smallest);
            let failure = match outcome {
                Err(failure) if hopeless || !failure.recoverable => failure,
                Ok(_) if hopeless => {
                    stepping.collapse(size, y_new, adaptive.bounds.min == Some(smallest))
                }
                _ => continue,
            };
            return Err(stepping.locate(failure, size));
        }
    }

    /// What the next integration would start from, if the steps are adaptive.
    pub fn memory(&self) -> Option<Memory> {
        self.adaptive.as_ref().map(|adaptive| adaptive.memory)
    }

    /// Starts the next integration from this memory. Without one it first tries the whole interval,
    /// which suits the many tiles in which little happens.
    pub fn recall(&mut self, memory: Option<Memory>) {
        if let Some(adaptive) = &mut self.adaptive {
            let share = adaptive.following.as_ref().map(|following| following.0);
            let opening = adaptive.bounds.first.or(Some(f64::MAX));
            adaptive.memory = memory.unwrap_or(Memory { opening, ..Memory::new(share) });
        }
    }

    /// Keeps each step's attempts for [`Self::attempts`].
    pub fn keep_attempts(&mut self) {
        self.stepping.attempts = Some(Vec::with_capacity(MAX_ATTEMPTS));
    }
}

impl<S: Field> Stepping<S> {
    /// The mean square error of an attempt, and the stepper's own factor if that still holds.
    #[inline(always)]
    fn judge(
        &self,
        outcome: Result<Estimate>,
        y_new: &[S],
        tolerance: Tolerance,
    ) -> Result<(f64, Option<f64>)> {
        let (system, mut estimate) =
            (&self.stepper.system, Estimate { squares: f64::NAN, factor: 0.0 });
        system.ranks().defer::<S>(outcome.map(|given| estimate = given), &mut [])?;
        let squares = if all_finite(y_new) { estimate.squares } else { f64::NAN };
        let error = system.ranks().total(squares)? / system.total as f64;
        // A component that may not be negative is in error by as much as it is.
        let deficit = if error <= 1.0 { self.deficit(y_new, tolerance)? } else { 0.0 };
        if deficit > 1.0 {
            return Ok((deficit * deficit, None));
        }
        Ok((error, Some(estimate.factor).filter(|&factor| factor > 0.0 && !error.is_nan())))
    }

    #[cold]
    fn collapse(&self, size: f64, y: &[S], at_minimum: bool) -> Box<Failure> {
        let cause = format!("the step size fell to {} without meeting the tolerance", show(size));
        let mut failure = Failure::recoverable(cause);
        if let Err(blow_up) = self.stepper.system.ranks().settle(self.finite(y)) {
            failure.reporter = blow_up.reporter;
            (failure.component, failure.cause) =
                (blow_up.component, format!("{}, and {}", failure.cause, blow_up.cause));
        }
        failure.with_remedy(match at_minimum {
            true => "that is the `min` of `step`: lower it, or loosen the tolerances",
            false => "the solution may be singular here; if f jumps, put the time in `stops`",
        })
    }
}
