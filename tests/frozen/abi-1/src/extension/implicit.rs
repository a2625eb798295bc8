use super::{Extension, MassKind};
use crate::{Complex, Handle, Status, Values, ValuesMut};

/// The derivative of a part at one of the unknown stages.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StageTerm {
    /// The stage, counted from 0.
    pub stage: u32,
    /// The part, or `WHOLE`.
    pub part: u32,
}

/// The equations Yᵢ = Zᵢ + h Σⱼ aᵢⱼ kⱼ, where kⱼ is term j at its own time.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Stages {
    /// The number of unknown stages.
    pub count: usize,
    /// The terms.
    pub terms: *const StageTerm,
    /// The number of terms.
    pub term_count: usize,
    /// The count × term_count coefficients, by rows.
    pub a: Values,
}

/// `splitflow.system.newton/1`, from a system: the solver for implicit stages.
///
/// It chooses the linear algebra, reuses Jacobians and factorizations, and solves to a fraction
/// of the tolerance or, if the step is fixed, to rounding.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SystemNewton {
    /// Announces a set of equations, and gives its number.
    pub prepare:
        unsafe extern "C" fn(system: Handle, stages: *const Stages, id: *mut u32) -> Status,
    /// Solves them. `times` has one number of the field per term. `z` and `y` hold their stages
    /// one after another, and `y` comes in as a guess. A failure to converge is `RETRY`.
    pub solve: unsafe extern "C" fn(
        system: Handle,
        id: u32,
        times: Values,
        h: Complex,
        z: Values,
        y: ValuesMut,
    ) -> Status,
}

impl Extension for SystemNewton {
    const ID: &'static str = "splitflow.system.newton/1";
}

/// `splitflow.system.linear/1`, from a system: linear solves for M y' = f as it is posed.
/// Here f and J are the problem's own, without M⁻¹.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SystemLinear {
    /// The kind of M. A singular one is refused unless the stepper passes `accept_singular`,
    /// as a stiffly accurate method may. `eval` then gives one solution of M k = f.
    pub mass_kind: unsafe extern "C" fn(system: Handle, accept_singular: bool) -> MassKind,
    /// Sets `out` to M v.
    pub mass: unsafe extern "C" fn(system: Handle, v: Values, out: ValuesMut) -> Status,
    /// Announces the calls below for a part.
    pub prepare: unsafe extern "C" fn(system: Handle, part: u32) -> Status,
    /// Sets `f` to f(t, y).
    pub load: unsafe extern "C" fn(
        system: Handle,
        part: u32,
        t: Complex,
        y: Values,
        f: ValuesMut,
    ) -> Status,
    /// Sets `out` to ∂f/∂t where the Jacobian was taken.
    pub load_rate: unsafe extern "C" fn(system: Handle, part: u32, out: ValuesMut) -> Status,
    /// Replaces `b` by (M − shift·J)⁻¹ b, with the J of the last `linearize` or Newton solve.
    /// If `rough`, the factors for a nearby shift will do.
    pub solve: unsafe extern "C" fn(
        system: Handle,
        part: u32,
        shift: Complex,
        rough: bool,
        b: ValuesMut,
    ) -> Status,
}

impl Extension for SystemLinear {
    const ID: &'static str = "splitflow.system.linear/1";
}
