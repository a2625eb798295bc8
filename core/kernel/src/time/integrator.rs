//! A stepper with its time loop: it sizes the steps, and accepts or rejects them.

use splitflow_abi::{EXACT_ORDER, Start};
use splitflow_sdk::{
    Field,
    vector::{Tolerance, Vector, all_finite},
};

use super::{
    Accuracy, ROUNDING,
    control::Controller,
    first_step::FirstStep,
    path::{Grid, Path},
};
use crate::{
    Frame, Limits, Work,
    boundary::{Attempt, Stepper},
    failure::{Failure, Result},
    show,
    system::System,
};

/// A step is given up after this many attempts in a row, by when it has shrunk by about 1e-35.
const MAX_ATTEMPTS: u32 = 50;

/// After so many rejections in a row the error is evidently not following its power of h, as
/// with stiff components, and the step is cut hard.
const PATIENCE: u32 = 3;

/// How an interval is cut into steps.
#[derive(Clone, Copy)]
pub(crate) enum Sizing {
    Length(f64),
    Count(u64),
    /// With the order of the error estimate.
    Adaptive(u32),
}

pub(crate) struct Integrator<S> {
    method: String,
    stepper: Stepper<S>,
    sizing: Sizing,
    limits: Limits,
    adaptive: Option<Adaptive<S>>,
    /// The other half of the double buffer of a sub-integration with several steps.
    spare: Option<Vector<S>>,
    at: Position<S>,
    steps: u64,
    rejected: u64,
}

/// The progress of the present integration.
struct Position<S> {
    path: Path<S>,
    grid: Grid,
    s: f64,
    steps: u64,
    start: Start,
}

/// What an adaptive integrator keeps from step to step, and from one integration to the next.
struct Adaptive<S> {
    accuracy: Accuracy,
    controller: Controller,
    first_step: FirstStep<S>,
    /// The size to try next.
    h: Option<f64>,
    /// The size to open the next integration with: what followed the first step of this one.
    /// The other operators tend to stir up the same transient each time.
    opening: Option<f64>,
}

impl<S: Field> Integrator<S> {
    /// `nested` says whether it will be used through [`Self::advance`].
    pub fn new(
        method: &str,
        mut stepper: Stepper<S>,
        sizing: Sizing,
        limits: Limits,
        nested: bool,
    ) -> Result<Self> {
        let len = stepper.system.len;
        let adaptive = match (sizing, stepper.system.accuracy.clone()) {
            (Sizing::Adaptive(error_order), Some(accuracy)) => Some(Adaptive {
                accuracy,
                controller: Controller::new(stepper.control(), error_order),
                first_step: FirstStep::new(&mut stepper.system)?,
                h: None,
                opening: None,
            }),
            _ => None,
        };
        let several_steps = nested && !matches!(sizing, Sizing::Count(1));
        let path = Path::new(S::ZERO, S::ZERO);
        Ok(Self {
            method: method.to_owned(),
            stepper,
            sizing,
            limits,
            adaptive,
            spare: several_steps.then(|| Vector::zeros(len)).transpose()?,
            at: Position { path, grid: Grid::default(), s: 0.0, steps: 0, start: Start::FRESH },
            steps: 0,
            rejected: 0,
        })
    }

    /// Solves from (t, y) to t + h, starting clean.
    pub fn advance(&mut self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        let count = self.begin(t, h)?;
        let length = self.at.path.length;
        if length == 0.0 {
            y_new.copy_from_slice(y);
            return Ok(());
        }
        let Some(mut spare) = self.spare.take() else {
            return self.step(length, y, y_new);
        };
        // The steps alternate between two buffers. If their number is known, the first buffer
        // is chosen so that the last step ends in `y_new`.
        let mut in_spare = count.is_some_and(|count| count % 2 == 0);
        let mut outcome = self.step(length, y, if in_spare { &mut spare } else { y_new });
        while outcome.is_ok() && self.at.s < length {
            outcome = match in_spare {
                true => self.step(length, &spare, y_new),
                false => self.step(length, y_new, &mut spare),
            };
            in_spare = !in_spare;
        }
        if in_spare {
            y_new.copy_from_slice(&spare);
        }
        self.spare = Some(spare);
        outcome
    }

    /// Starts an integration from t to t + h. Gives the number of steps if they are fixed.
    #[inline]
    pub fn begin(&mut self, t: S, h: S) -> Result<Option<u64>> {
        let path = Path::new(t, h);
        self.at = Position { path, grid: Grid::default(), s: 0.0, steps: 0, start: Start::FRESH };
        let count = match self.sizing {
            Sizing::Adaptive(..) => return Ok(None),
            Sizing::Count(count) => {
                self.at.grid = Grid::new(path.length / count as f64, &path);
                count as f64
            }
            Sizing::Length(size) => {
                self.at.grid = Grid::new(size, &path);
                self.at.grid.count(path.length)
            }
        };
        if count > self.limits.steps as f64 {
            return Err(self.too_many_steps(&format!("would take {} steps, more", show(count))));
        }
        Ok(Some(count as u64))
    }

    /// Takes one accepted step, which ends at the distance `limit` or before it.
    #[inline]
    pub fn step(&mut self, limit: f64, y: &[S], y_new: &mut [S]) -> Result<()> {
        if self.adaptive.is_some() {
            self.adaptive_step(limit, y, y_new)?;
        } else {
            let stride = self.at.grid.stride(self.at.s, limit);
            self.fixed_attempt(stride.size, y, y_new)?;
            self.at.grid.take(stride);
            self.at.s = stride.end;
        }
        self.at.start = Start::CONTINUE;
        self.at.steps += 1;
        self.steps += 1;
        Ok(())
    }

    /// The state at the distance `s` within the next fixed step. The run does not continue
    /// from it, so asking for it leaves the steps of the run as they are.
    pub fn side_step(&mut self, s: f64, y: &[S], y_side: &mut [S]) -> Result<()> {
        self.fixed_attempt(s - self.at.s, y, y_side)
    }

    /// Where the next step will end, if steps are fixed.
    pub fn next_fixed_end(&self, limit: f64) -> Option<f64> {
        self.adaptive.is_none().then(|| self.at.grid.stride(self.at.s, limit).end)
    }

    /// The distance covered in the present integration.
    pub fn distance(&self) -> f64 {
        self.at.s
    }

    /// Voids the stepper's history.
    pub fn restart(&mut self) {
        self.at.start = Start::FRESH;
    }

    pub fn system(&mut self) -> &mut System<S> {
        &mut self.stepper.system
    }

    pub fn work(&self) -> Work {
        let system = &self.stepper.system;
        let order = match self.stepper.order() {
            EXACT_ORDER => "exact".to_owned(),
            order => format!("order {order}"),
        };
        let step = match (self.sizing, &system.accuracy) {
            (Sizing::Length(h), _) => format!("Fixed({})", show(h)),
            (Sizing::Count(count), _) => format!("Steps({count})"),
            (_, accuracy) => accuracy.iter().map(ToString::to_string).collect(),
        };
        Work {
            operator: system.sides.whole.name().to_owned(),
            method: Some(self.method.clone()),
            details: [vec![order, step], system.implicit.names()].concat().join(", "),
            steps: self.steps,
            rejected: self.rejected,
            counts: system.sides.whole.sum.counts,
            figures: self.stepper.figures(),
            parts: system.work_of_parts(),
            ..Work::default()
        }
    }

    #[inline]
    fn fixed_attempt(&mut self, size: f64, y: &[S], y_new: &mut [S]) -> Result<()> {
        let attempt = self.at.attempt(size, y, y_new, None);
        match self.stepper.attempt(attempt) {
            Ok(_) if all_finite(y_new) => Ok(()),
            Ok(_) => Err(self.locate(self.blow_up(y_new), size)),
            Err(failure) => Err(self.locate(failure, size)),
        }
    }

    fn adaptive_step(&mut self, limit: f64, y: &[S], y_new: &mut [S]) -> Result<()> {
        if self.at.steps >= self.limits.steps {
            return Err(self.locate(self.too_many_steps("needs more steps"), 0.0));
        }
        let Some(adaptive) = &mut self.adaptive else { unreachable!("checked by the caller") };
        let (s, room) = (self.at.s, limit - self.at.s);
        let tolerance = adaptive.accuracy.tolerance();
        let mut h = match if self.at.steps == 0 { adaptive.opening.take() } else { adaptive.h } {
            Some(h) => h,
            None => {
                let (system, scale) = (&mut self.stepper.system, adaptive.controller.exponent());
                let place = (&self.at.path, s, room);
                match adaptive.first_step.guess(system, place, (tolerance, scale), y, y_new) {
                    Ok(h) => h,
                    Err(failure) => return Err(self.locate(failure, 0.0)),
                }
            }
        };
        let smallest = (ROUNDING * s).max(f64::MIN_POSITIVE);
        h = h.max(smallest);
        for attempts in 1.. {
            let lands = h * (1.0 + 1e-10) >= room - ROUNDING * limit;
            let end = if lands { limit } else { s + h };
            let size = end - s;
            let outcome = self.stepper.attempt(self.at.attempt(size, y, y_new, Some(tolerance)));
            let error =
                outcome.as_ref().map_or(f64::NAN, |estimate| estimate.squares / y.len() as f64);
            let proposed =
                outcome.as_ref().ok().map(|estimate| estimate.factor).filter(|&f| f > 0.0);
            let error = if error > 1.0 || all_finite(y_new) { error } else { f64::NAN };
            tracing::trace!(method = self.method, s, size, error = error.sqrt(), "attempt");

            if error <= 1.0 {
                // A step that was shortened to land says little about how long steps can be.
                let shortened = size < h && lands;
                let factor =
                    proposed.unwrap_or_else(|| adaptive.controller.accepted(error, !shortened));
                let next = size * if attempts > 1 { factor.min(1.0) } else { factor };
                adaptive.h = Some(if shortened && factor >= 1.0 { next.max(h) } else { next });
                adaptive.opening = adaptive.opening.or(adaptive.h);
                self.at.s = end;
                break;
            }
            self.rejected += 1;
            h = size * proposed.map_or_else(|| adaptive.controller.rejected(error), |f| f.min(0.9));
            if attempts > PATIENCE {
                h = h.min(0.25 * size);
            }
            let hopeless = h < smallest || attempts == MAX_ATTEMPTS;
            match outcome {
                Err(failure) if hopeless || !failure.recoverable => {
                    return Err(self.locate(failure, size));
                }
                Ok(_) if hopeless => return Err(self.locate(self.collapse(size, y_new), size)),
                _ => {}
            }
        }
        Ok(())
    }

    /// Adds the step under way to a failure.
    #[cold]
    fn locate(&self, mut failure: Box<Failure>, size: f64) -> Box<Failure> {
        failure.trail.push(Frame {
            method: self.method.clone(),
            operator: self.stepper.system.sides.whole.name().to_owned(),
            stage: None,
            t: self.at.path.time(self.at.s).to_complex(),
            h: (self.at.path.direction * size).to_complex(),
        });
        failure
    }

    #[cold]
    fn blow_up(&self, y: &[S]) -> Box<Failure> {
        let index = y.iter().position(|z| !z.to_complex().is_finite()).unwrap_or(0);
        let component = self.stepper.system.problem.component(index);
        let mut failure = Failure::recoverable(format!("{component} is no longer finite"));
        failure.component = Some(component);
        failure.with_remedy("if the solution itself stays finite, take smaller steps")
    }

    #[cold]
    fn collapse(&self, size: f64, y: &[S]) -> Box<Failure> {
        let cause = format!("the step size fell to {} without meeting the tolerance", show(size));
        let mut failure = Failure::recoverable(cause);
        if !all_finite(y) {
            failure.component = self.blow_up(y).component;
            failure.cause += &format!(", and {}", self.blow_up(y).cause);
        }
        failure
            .with_remedy("the solution may be singular here; if f jumps, put the time in `stops`")
    }

    #[cold]
    fn too_many_steps(&self, needs: &str) -> Box<Failure> {
        let (method, limit) = (&self.method, show(self.limits.steps as f64));
        Failure::fatal(format!("`{method}` {needs} than the limit of {limit}"))
            .with_remedy("raise the limit with `limits: (steps: N)` in the manifest")
    }
}

impl<S: Field> Position<S> {
    /// The arguments for an attempt from here. Unless it is accepted, the next one is a retry.
    #[inline]
    fn attempt<'a>(
        &mut self,
        size: f64,
        y: &'a [S],
        y_new: &'a mut [S],
        tolerance: Option<Tolerance<'a>>,
    ) -> Attempt<'a, S> {
        let start = std::mem::replace(&mut self.start, Start::RETRY);
        Attempt {
            t: self.path.time(self.s),
            h: self.path.direction * size,
            y,
            y_new,
            start,
            tolerance,
        }
    }
}
