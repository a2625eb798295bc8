//! Events: zeros of a function of the time and the state.

use crate::{Complex, Field, Result};

/// A real function g(t, y) whose changes of sign are located, and what is done to y there.
pub trait Event: Send + Sync + 'static {
    /// g(t, y).
    fn value<S: Field>(&self, t: f64, y: &[S]) -> Result<f64>;

    /// Changes the state, if the event's action is [`Action::CHANGE`](crate::Action::CHANGE).
    fn change<S: Field>(&self, _t: f64, _y: &mut [S]) -> Result<()> {
        Ok(())
    }
}

/// An [`Event`] for one field.
pub(crate) trait EventIn<S> {
    fn value(&self, t: f64, y: &[S]) -> Result<f64>;
    fn change(&self, t: f64, y: &mut [S]) -> Result<()>;
}

/// An [`Event`] with its type erased.
pub(crate) trait AnyEvent: EventIn<f64> + EventIn<Complex> + Send + Sync {}

impl<E: Event, S: Field> EventIn<S> for E {
    fn value(&self, t: f64, y: &[S]) -> Result<f64> {
        Event::value(self, t, y)
    }

    fn change(&self, t: f64, y: &mut [S]) -> Result<()> {
        Event::change(self, t, y)
    }
}

impl<E: Event> AnyEvent for E {}
