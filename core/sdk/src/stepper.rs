//! Integrators and schemes: all that advances a state is a stepper.

use crate::{Archive, Control, Error, Field, Options, Result, Setup, System, vector::Tolerance};

/// A family of steppers, chosen by name in a manifest.
pub trait Method: 'static {
    /// Reads the options, announces what the stepper will use, and allocates its memory.
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>>;

    /// The coefficients as text, for `splitflow describe`.
    fn describe(_options: &Options, _parts: Option<usize>) -> Result<String> {
        Ok(String::new())
    }
}

/// Takes (t, h, y) to a new y. The kernel chooses the steps, and accepts or rejects them.
pub trait Stepper<S: Field>: Send + 'static {
    /// The orders, and how steps are to be sized.
    fn properties(&self) -> Properties;

    /// Attempts a step, without allocating.
    ///
    /// Returns the error estimate as a [`Tolerance`] measures it, or 0 if the step is fixed.
    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64>;

    /// After an adaptive attempt: the size of the next one relative to it, if the stepper
    /// chooses that itself, as one of variable order does.
    fn next_factor(&self) -> Option<f64> {
        None
    }

    /// The q for which the local error of [`Stepper::interpolate`] is O(h^(q+1)), if it is there.
    fn dense_order(&self) -> Option<u32> {
        None
    }

    /// Sets `out` to the solution at t + θh within the last attempt, which was accepted.
    fn interpolate(
        &mut self,
        _system: &mut System<S>,
        _step: Taken<S>,
        _theta: f64,
        _out: &mut [S],
    ) -> Result<()> {
        Err(Error::fatal("it states the order of an interpolant, but has none"))
    }

    /// Passes all that a later step takes from earlier ones through the archive, which saves or
    /// restores it, and returns `true`. The next attempt is never a retry. Unless a stepper does
    /// this, a resumed run starts it fresh and warns.
    fn checkpoint(&mut self, _archive: &mut Archive) -> bool {
        false
    }

    /// Figures of its own for the summary of a run, with names in snake case.
    fn statistics(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}

/// What the kernel needs to know about a stepper.
#[derive(Clone, Copy, Debug)]
pub struct Properties {
    /// The order of the solution, or [`EXACT_ORDER`](crate::EXACT_ORDER).
    pub order: u32,
    /// The q for which the error estimate is O(h^(q+1)), if there is an estimate.
    pub error_order: Option<u32>,
    /// The step controller's constants.
    pub control: Control,
}

impl Properties {
    /// A stepper of this order, without an error estimate.
    pub fn of_order(order: u32) -> Self {
        Self { order, error_order: None, control: Control::default() }
    }
}

/// One attempt at a step from t to t + h.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a, S> {
    /// The time of `y`.
    pub t: S,
    /// The step size, which may be negative or complex.
    pub h: S,
    /// The state at t.
    pub y: &'a [S],
    /// Receives the state at t + h. It may serve as scratch until then.
    pub y_new: &'a mut [S],
    /// What is still valid from earlier attempts.
    pub start: Start,
    /// The scale of the error estimate, if the step is adaptive.
    pub tolerance: Option<Tolerance<'a>>,
}

/// The step that was attempted last, and accepted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Taken<'a, S> {
    /// Its start.
    pub t: S,
    /// Its size.
    pub h: S,
    /// The state at t.
    pub y: &'a [S],
    /// The state at t + h.
    pub y_new: &'a [S],
}

/// How an attempt at a step relates to the attempt before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// It does not: cached derivatives and history are void. Factorizations may be kept.
    Fresh,
    /// That attempt was accepted, and this one starts from its result.
    Continue,
    /// That attempt was discarded or failed, and this one starts from the same t and y.
    Retry,
}
