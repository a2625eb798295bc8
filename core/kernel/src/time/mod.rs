//! The one time loop, used by the outermost method and by every sub-integration.

mod control;
mod first_step;
mod integrator;
mod path;
mod schedule;
mod window;

pub(crate) use control::Accuracy;
pub(crate) use integrator::{Integrator, Sizing};
pub(crate) use path::ROUNDING;
pub(crate) use schedule::Schedule;
pub(crate) use window::Window;
