//! The solution inside the step that was taken last.
//!
//! It comes from the method's own interpolant if that keeps the order of the solution. Otherwise
//! it comes from a shorter step from the same start, which has the method's full order.

use splitflow_abi::Start;
use splitflow_sdk::Field;

use super::Integrator;
use crate::failure::Result;

/// The states at both ends of the last step.
#[derive(Clone, Copy)]
pub(crate) struct Ends<'a, S> {
    pub y: &'a [S],
    pub y_new: &'a [S],
}

impl<S: Field> Integrator<S> {
    /// The order of the interpolant, if there is one whose local error is no larger in order than
    /// the global error of the method.
    pub fn dense_order(&self) -> Option<u32> {
        let stepper = &self.stepping.stepper;
        stepper.dense_order().filter(|&order| order.saturating_add(1) >= stepper.order())
    }

    pub fn is_adaptive(&self) -> bool {
        self.adaptive.is_some()
    }

    /// The distance at which the last step began, and its size.
    pub fn last_step(&self) -> (f64, f64) {
        (self.before.0, self.last_size)
    }

    /// Sets `out` to the solution at the fraction θ of the last step, from the interpolant.
    pub fn interpolate(&mut self, theta: f64, ends: Ends<S>, out: &mut [S]) -> Result<()> {
        let (stepping, size) = (&mut self.stepping, self.last_size);
        let (t, h) = (stepping.at.path.time(self.before.0), stepping.at.path.direction * size);
        let outcome = stepping.stepper.interpolate((t, h), ends, theta, out);
        outcome.map_err(|failure| stepping.locate(failure, size))?;
        stepping.clip(out);
        Ok(())
    }

    /// The same from a step of that length. The stepper's history is then that of this step, so
    /// the run can go on only after a restart, or after one more call with θ = 1.
    pub fn step_aside(&mut self, theta: f64, y: &[S], out: &mut [S]) -> Result<()> {
        let (stepping, size) = (&mut self.stepping, theta * self.last_size);
        let reached = (std::mem::replace(&mut stepping.at.s, self.before.0), stepping.at.start);
        stepping.at.start = Start::RETRY;
        let outcome = stepping.attempt(
            size,
            y,
            out,
            self.adaptive.as_ref().map(|adaptive| adaptive.tolerance()),
        );
        let outcome = stepping.confirm(outcome, size, out);
        (stepping.at.s, stepping.at.start) = reached;
        stepping.clip(out);
        outcome
    }

    /// Ends the last step at the fraction θ, with a state that has jumped.
    pub fn cut(&mut self, theta: f64) {
        let s = self.before.0 + theta * self.last_size;
        if theta < 1.0 && s < self.distance() {
            (self.stepping.at.s, self.stepping.at.grid) = (s, self.before.1);
        }
        self.adaptive.iter_mut().for_each(|adaptive| adaptive.forget());
        self.restart();
    }
}
