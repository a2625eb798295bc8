//! The one time loop, used by the outermost method and by every sub-integration.

mod adaptive;
mod control;
mod first_step;
mod integrator;
mod path;
mod window;
mod within;

pub use adaptive::Attempted;
pub(crate) use adaptive::Memory;
pub(crate) use control::Accuracy;
pub(crate) use integrator::{Integrator, Rules, Sizing};
pub(crate) use path::ROUNDING;
pub(crate) use window::Window;
pub(crate) use within::Ends;
