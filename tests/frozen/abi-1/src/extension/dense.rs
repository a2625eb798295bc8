use super::Extension;
use crate::{Complex, Handle, Status, System, Values, ValuesMut};

/// The step that was attempted last, and accepted.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Taken {
    /// Its start.
    pub t: Complex,
    /// Its size.
    pub h: Complex,
    /// The state at t.
    pub y: Values,
    /// The state at t + h.
    pub y_new: Values,
}

/// `splitflow.dense/1`, from a stepper: the solution within its last step.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Dense {
    /// The q for which the interpolant's local error is O(h^(q+1)), or 0 if there is none.
    pub order: unsafe extern "C" fn(handle: Handle) -> u32,
    /// Sets `out` to the solution at t + θh, for θ from 0 to 1.
    pub interpolate: unsafe extern "C" fn(
        handle: Handle,
        system: *const System,
        step: *const Taken,
        theta: f64,
        out: ValuesMut,
    ) -> Status,
}

impl Extension for Dense {
    const ID: &'static str = "splitflow.dense/1";
}
