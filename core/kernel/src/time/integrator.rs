//! A stepper with its time loop, which takes fixed or adaptive steps along a path.

use splitflow_abi::{EXACT_ORDER, Estimate, Start};
use splitflow_sdk::{
    Archive, Complex, Field,
    vector::{Tolerance, Vector, all_finite, copy},
};

use super::{
    Attempted,
    adaptive::Adaptive,
    path::{Grid, Path},
};
use crate::{
    Bounds, Frame, Limits, Work,
    boundary::{Attempt, Stepper},
    failure::{Failure, Result},
    show,
    system::System,
};

/// How an interval is cut into steps.
#[derive(Clone, Copy)]
pub(crate) enum Sizing {
    Length(f64),
    Count(u64),
    Adaptive {
        error_order: u32,
        bounds: Bounds,
        /// The share of the enclosing tolerance, if that share is to be controlled.
        share: Option<f64>,
    },
}

/// What an integrator takes from the manifest and from its place in the tree.
pub(crate) struct Rules {
    pub method: String,
    pub sizing: Sizing,
    pub limits: Limits,
    /// The components here that are kept from going below zero, unless no rank has any.
    pub nonnegative: Option<Vec<usize>>,
    /// Whether it will be used through [`Integrator::advance`].
    pub nested: bool,
}

pub(crate) struct Integrator<S> {
    pub(super) stepping: Stepping<S>,
    pub(super) adaptive: Option<Adaptive<S>>,
    /// The other half of the double buffer of a sub-integration with several steps.
    spare: Option<Vector<S>>,
    /// Where the last step began.
    pub(super) before: (f64, Grid),
    /// Its size.
    pub(super) last_size: f64,
    steps: u64,
    pub(super) rejected: u64,
    /// Steps after which a negative component was set to zero.
    clipped: u64,
}

/// A stepper at a place on its path.
pub(super) struct Stepping<S> {
    pub stepper: Stepper<S>,
    rules: Rules,
    pub at: Position<S>,
    pub attempts: Option<Vec<Attempted>>,
}

/// The progress of the present integration.
pub(super) struct Position<S> {
    pub path: Path<S>,
    pub grid: Grid,
    pub s: f64,
    steps: u64,
    pub start: Start,
}

impl<S: Field> Position<S> {
    fn new(path: Path<S>) -> Self {
        Self { path, grid: Grid::default(), s: 0.0, steps: 0, start: Start::FRESH }
    }
}

impl<S: Field> Integrator<S> {
    pub fn new(mut stepper: Stepper<S>, rules: Rules) -> Result<Self> {
        let adaptive = match rules.sizing {
            Sizing::Adaptive { error_order, bounds, share } => {
                Adaptive::new(&mut stepper, error_order, bounds, share)?
            }
            _ => None,
        };
        let several_steps = rules.nested && !matches!(rules.sizing, Sizing::Count(1));
        let spare = several_steps.then(|| Vector::zeros(stepper.system.len)).transpose()?;
        let stepping = Stepping {
            stepper,
            rules,
            at: Position::new(Path::new(S::ZERO, S::ZERO)),
            attempts: None,
        };
        let before = (0.0, Grid::default());
        Ok(Self {
            stepping,
            adaptive,
            spare,
            before,
            last_size: 0.0,
            steps: 0,
            rejected: 0,
            clipped: 0,
        })
    }

    /// Solves from (t, y) to t + h, starting clean.
    pub fn advance(&mut self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        let count = self.begin(t, h)?;
        let length = self.stepping.at.path.length;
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
        while outcome.is_ok() && self.distance() < length {
            outcome = match in_spare {
                true => self.step(length, &spare, y_new),
                false => self.step(length, y_new, &mut spare),
            };
            in_spare = !in_spare;
        }
        if in_spare {
            copy(y_new, &spare);
        }
        self.spare = Some(spare);
        outcome
    }

    /// Starts an integration from t to t + h. Gives the number of steps if they are fixed.
    #[inline]
    pub fn begin(&mut self, t: S, h: S) -> Result<Option<u64>> {
        let Stepping { at, rules, stepper, .. } = &mut self.stepping;
        *at = Position::new(Path::new(t, h));
        let count = match rules.sizing {
            Sizing::Adaptive { .. } => {
                self.adaptive
                    .iter_mut()
                    .for_each(|adaptive| adaptive.reopen(&mut stepper.system.accuracy));
                return Ok(None);
            }
            Sizing::Count(count) => {
                at.grid = Grid::new(at.path.length / count as f64, &at.path);
                count as f64
            }
            Sizing::Length(size) => {
                at.grid = Grid::new(size, &at.path);
                at.grid.count(at.path.length)
            }
        };
        if count > rules.limits.steps as f64 {
            return Err(rules.too_many_steps(&format!("would take {} steps, more", show(count))));
        }
        Ok(Some(count as u64))
    }

    /// Takes one accepted step, which ends at the distance `limit` or before it.
    #[inline]
    pub fn step(&mut self, limit: f64, y: &[S], y_new: &mut [S]) -> Result<()> {
        let stepping = &mut self.stepping;
        stepping.attempts.iter_mut().for_each(Vec::clear);
        if self.adaptive.is_some() && stepping.at.steps >= stepping.rules.limits.steps {
            return Err(stepping.locate(stepping.rules.too_many_steps("needs more steps"), 0.0));
        }
        self.before = (stepping.at.s, stepping.at.grid);
        let end = if self.adaptive.is_some() {
            self.adaptive_step(limit, y, y_new)
                .inspect(|end| self.last_size = end - self.before.0)?
        } else {
            let stride = stepping.at.grid.stride(stepping.at.s, limit);
            stepping.sure_attempt(stride.size, y, y_new)?;
            stepping.log(stride.size, f64::NAN, true);
            stepping.at.grid.take(stride);
            self.last_size = stride.size;
            stride.end
        };
        let clipped = self.stepping.rules.nonnegative.is_some() && {
            let here = self.stepping.clip(y_new);
            self.system().ranks().max(here.into())? > 0.0
        };
        let at = &mut self.stepping.at;
        (at.s, at.start) = (end, if clipped { Start::FRESH } else { Start::CONTINUE });
        at.steps += 1;
        self.steps += 1;
        self.clipped += u64::from(clipped);
        Ok(())
    }

    /// The distance covered in the present integration.
    #[inline]
    pub fn distance(&self) -> f64 {
        self.stepping.at.s
    }

    /// See [`System::keep`]. Says whether its own stepper has kept its state.
    pub fn keep(&mut self, archive: &mut Archive, lost: &mut Vec<String>) -> bool {
        let Stepping { stepper, at, .. } = &mut self.stepping;
        archive.keep(&mut at.grid).keep(&mut at.s).keep(&mut at.steps).keep(&mut at.start.0);
        archive.keep(&mut self.steps).keep(&mut self.rejected).keep(&mut self.clipped);
        if let Some(adaptive) = &mut self.adaptive {
            archive.keep(adaptive);
        }
        stepper.system.keep(archive, lost);
        let kept = stepper.keep(archive);
        if !kept && !lost.iter().any(|title| title == stepper.title()) {
            lost.push(stepper.title().to_owned());
        }
        kept
    }

    /// Voids the stepper's history.
    pub fn restart(&mut self) {
        self.stepping.at.start = Start::FRESH;
    }

    pub fn system(&mut self) -> &mut System<S> {
        &mut self.stepping.stepper.system
    }

    /// The attempts at the last step, if they are kept.
    pub fn attempts(&self) -> &[Attempted] {
        self.stepping.attempts.as_deref().unwrap_or_default()
    }

    pub fn work(&self) -> Work {
        let Stepping { stepper, rules, .. } = &self.stepping;
        let order = match stepper.order() {
            EXACT_ORDER => "exact".to_owned(),
            order => format!("order {order}"),
        };
        let step = match (rules.sizing, &stepper.system.accuracy) {
            (Sizing::Length(h), _) => format!("Fixed({})", show(h)),
            (Sizing::Count(count), _) => format!("Steps({count})"),
            (_, accuracy) => accuracy.iter().map(ToString::to_string).collect(),
        };
        let mut figures = stepper.figures();
        figures.extend((self.clipped > 0).then(|| ("clipped_steps".into(), self.clipped as f64)));
        let share = self.adaptive.as_ref().and_then(|adaptive| adaptive.least_share);
        figures.extend(share.map(|share| ("tolerance_divisor".into(), 1.0 / share)));
        let whole = &stepper.system.sides.whole;
        Work {
            operator: whole.name().to_owned(),
            method: Some(rules.method.clone()),
            details: [vec![order, step], stepper.system.implicit.names()].concat().join(", "),
            steps: self.steps,
            rejected: self.rejected,
            counts: whole.sum.counts,
            figures,
            parts: stepper.system.work_of_parts(),
            ..Work::default()
        }
    }
}

impl<S: Field> Stepping<S> {
    /// One attempt from here. Unless it is accepted, the next one is a retry.
    #[inline]
    pub fn attempt(
        &mut self,
        size: f64,
        y: &[S],
        y_new: &mut [S],
        tolerance: Option<Tolerance>,
    ) -> Result<Estimate> {
        let (t, h) = (self.at.path.time(self.at.s), self.at.path.direction * size);
        let start = std::mem::replace(&mut self.at.start, Start::RETRY);
        self.stepper.attempt(Attempt { t, h, y, y_new, start, tolerance })
    }

    /// An attempt with a fixed step, whose result must be finite.
    #[inline]
    fn sure_attempt(&mut self, size: f64, y: &[S], y_new: &mut [S]) -> Result<()> {
        let outcome = self.attempt(size, y, y_new, None);
        self.confirm(outcome, size, y_new)
    }

    /// Fails unless an attempt has given a finite result.
    #[inline]
    pub fn confirm(&self, outcome: Result<Estimate>, size: f64, y_new: &[S]) -> Result<()> {
        let outcome = self.stepper.system.ranks().settle(outcome.and_then(|_| self.finite(y_new)));
        outcome.map_err(|failure| self.locate(failure, size))
    }

    #[inline(always)]
    pub fn finite(&self, y: &[S]) -> Result<()> {
        if all_finite(y) { Ok(()) } else { Err(self.blow_up(y)) }
    }

    #[inline]
    pub fn log(&mut self, size: f64, error: f64, accepted: bool) {
        let (t, h) = (self.at.path.time(self.at.s).re(), self.at.path.direction.re() * size);
        tracing::trace!(method = self.rules.method, t, h, error, accepted);
        self.attempts
            .iter_mut()
            .for_each(|attempts| attempts.push(Attempted { t, h, error, accepted }));
    }

    /// How far the components that may not be negative are below zero, in units of their atol.
    #[inline]
    pub fn deficit(&self, y: &[S], Tolerance { atol, .. }: Tolerance) -> Result<f64> {
        let Some(components) = &self.rules.nonnegative else { return Ok(0.0) };
        let deficits = components.iter().map(|&i| -y[i].re() / atol[i.min(atol.len() - 1)]);
        self.stepper.system.ranks().max(deficits.fold(0.0, f64::max))
    }

    /// Lifts those components to zero, and says whether any was below.
    #[inline]
    pub fn clip(&self, y: &mut [S]) -> bool {
        let mut clipped = false;
        for &i in self.rules.nonnegative.iter().flatten() {
            if y[i].re() < 0.0 {
                (y[i], clipped) = (S::from_complex(Complex::new(0.0, y[i].to_complex().im)), true);
            }
        }
        clipped
    }

    /// Adds the step under way to a failure.
    #[cold]
    pub fn locate(&self, mut failure: Box<Failure>, size: f64) -> Box<Failure> {
        failure.trail.push(Frame {
            method: self.rules.method.clone(),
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
        let culprits =
            format!("{} on {}", self.stepper.title(), self.stepper.system.problem.title());
        (failure.component, failure.reporter) = (Some(component), Some(culprits));
        failure.with_remedy("if the solution itself stays finite, take smaller steps")
    }
}

impl Rules {
    #[cold]
    fn too_many_steps(&self, needs: &str) -> Box<Failure> {
        let (method, limit) = (&self.method, show(self.limits.steps as f64));
        Failure::fatal(format!("`{method}` {needs} than the limit of {limit}"))
            .with_remedy("raise the limit with `limits: (steps: N)` in the manifest")
    }
}
