use super::Extension;
use crate::{Handle, Status, Values};

/// `splitflow.system.forcing/1`, from a system: a part's flow with a polynomial added,
///
/// v' = f(τ, v) + Σₖ θᵏ gₖ,   θ = (τ − t)/h,
///
/// by any method that the user chose for the part.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SystemForcing {
    /// Announces calls of `advance` with up to `terms` vectors gₖ. It goes with `use_flow`. If
    /// `linearized`, f(τ, v) is J v with the J of the part's last `linearize`.
    pub prepare:
        unsafe extern "C" fn(system: Handle, part: u32, terms: usize, linearized: bool) -> Status,
    /// Sets the forcing for the part's next `advance`. `g` holds its vectors one after another.
    /// `f_start` is empty, or f(t, y) at the start, which saves that evaluation.
    pub force: unsafe extern "C" fn(
        system: Handle,
        part: u32,
        stage: u32,
        g: Values,
        f_start: Values,
    ) -> Status,
}

impl Extension for SystemForcing {
    const ID: &'static str = "splitflow.system.forcing/1";
}
