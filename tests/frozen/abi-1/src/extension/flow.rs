use super::Extension;
use crate::{Complex, Field, Handle, Status, Values, ValuesMut};

/// `splitflow.exact-flow/1`, from an operator: the solution of y' = f(t, y) in closed form.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct ExactFlow {
    /// Sets `y_new` to the solution at t + h that passes through (t, y).
    pub flow: unsafe extern "C" fn(
        handle: Handle,
        field: Field,
        t: Complex,
        h: Complex,
        y: Values,
        y_new: ValuesMut,
    ) -> Status,
}

impl Extension for ExactFlow {
    const ID: &'static str = "splitflow.exact-flow/1";
}

/// `splitflow.system.exact-flow/1`, from a system: the closed-form flow of a part or of `WHOLE`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SystemExactFlow {
    /// Announces calls of `flow`. It fails if the operator has no such flow.
    pub prepare: unsafe extern "C" fn(system: Handle, part: u32) -> Status,
    /// Sets `y_new` to the solution at t + h that passes through (t, y).
    pub flow: unsafe extern "C" fn(
        system: Handle,
        part: u32,
        t: Complex,
        h: Complex,
        y: Values,
        y_new: ValuesMut,
    ) -> Status,
}

impl Extension for SystemExactFlow {
    const ID: &'static str = "splitflow.system.exact-flow/1";
}
