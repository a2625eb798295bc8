//! A stepper takes (t, h, y) to a new y. It reaches its operators through a [`System`].

use abi_stable::StableAbi;

use crate::{Complex, Field, Handle, Status, Text, Values, ValuesMut};

/// In place of the index of a part: the sum of all the stepper's operators.
pub const WHOLE: u32 = 0xFFFF_FFFF;

/// The order of a stepper that makes no truncation error.
pub const EXACT_ORDER: u32 = 0xFFFF_FFFF;

/// One entry of `parts` in a manifest.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Part {
    /// The operator, or a sum such as `a+b`.
    pub operator: Text,
    /// The role in lower case, or empty.
    pub role: Text,
}

/// The equations that a stepper solves, and the kernel's services for them.
///
/// While it is being created, a stepper announces what it will use. The kernel then checks the
/// manifest against that and allocates everything before the first step.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct System {
    /// Passed to the functions below and to those of the extensions. It is valid for one call
    /// of `create_stepper` or `step`.
    pub handle: Handle,
    /// The field of the state.
    pub field: Field,
    /// The number of components that the stepper holds.
    pub len: usize,
    /// Whether the kernel will ask for error estimates.
    pub adaptive: bool,
    /// The parts, in the manifest's order.
    pub parts: *const Part,
    /// The number of parts; 0 if the manifest gives none.
    pub part_count: u32,
    /// Announces calls of `eval` for a part, or for `WHOLE`.
    pub use_rhs: unsafe extern "C" fn(system: Handle, part: u32) -> Status,
    /// Announces calls of `advance` for a part in a stage, counted from 1.
    pub use_flow: unsafe extern "C" fn(system: Handle, part: u32, stage: u32) -> Status,
    /// Sets `f` to the right-hand side of a part, or of `WHOLE`.
    pub eval: unsafe extern "C" fn(
        system: Handle,
        part: u32,
        t: Complex,
        y: Values,
        f: ValuesMut,
    ) -> Status,
    /// Solves a part alone from (t, y) to t + h, by the method that the user chose for it.
    pub advance: unsafe extern "C" fn(
        system: Handle,
        part: u32,
        stage: u32,
        t: Complex,
        h: Complex,
        y: Values,
        y_new: ValuesMut,
    ) -> Status,
    /// Finishes sums over components: each value becomes its total over the whole state, of
    /// which the stepper may hold only a share. Norms and dot products go through it.
    pub reduce: unsafe extern "C" fn(system: Handle, sums: ValuesMut) -> Status,
    /// Finds an extension. Its table is valid for the life of the process.
    pub extension: unsafe extern "C" fn(id: Text) -> Handle,
}

/// How an attempt at a step relates to the attempt before it.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, StableAbi)]
pub struct Start(pub u32);

impl Start {
    /// It does not: cached derivatives and history are void. Factorizations may be kept.
    pub const FRESH: Start = Start(0);
    /// That attempt was accepted, and this one starts from its result.
    pub const CONTINUE: Start = Start(1);
    /// That attempt was discarded or failed, and this one starts from the same t and y.
    pub const RETRY: Start = Start(2);
}

/// The error allowed in component i is atol_i + rtol·max(|y_i|, |y_new_i|).
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Tolerance {
    /// The relative tolerance.
    pub rtol: f64,
    /// One positive value for all components, or one for each. Empty if the step is fixed.
    pub atol: Values,
}

/// One attempt at a step from t to t + h.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Step {
    /// The time of `y`.
    pub t: Complex,
    /// The step size, which may be negative or complex.
    pub h: Complex,
    /// The state at t.
    pub y: Values,
    /// Receives the state at t + h. It may serve as scratch until then.
    pub y_new: ValuesMut,
    /// What is still valid from earlier attempts.
    pub start: Start,
    /// The scale of the error estimate.
    pub tolerance: Tolerance,
}

/// How the kernel sizes a stepper's adaptive steps. A zero selects the default.
///
/// With k = error_order + 1 and β = memory/k, an accepted step is followed by one that is
/// longer by safety·err^(0.75β − 1/k)·err_before^β, within the limits.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, StableAbi)]
pub struct Control {
    /// The default is 0.9.
    pub safety: f64,
    /// The smallest factor; the default is 0.2.
    pub shrink: f64,
    /// The largest factor; the default is 5.
    pub grow: f64,
    /// The weight of the error before last. It damps oscillation at a stability limit.
    pub memory: f64,
    /// A factor from 1 up to this one counts as 1, so that a factorization can be kept.
    pub hold: f64,
}

/// What an adaptive step tells the kernel.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Estimate {
    /// The sum over the stepper's components of (|error estimate| / allowed error)².
    pub squares: f64,
    /// The size of the next attempt relative to this one, or 0 to leave it to the controller.
    pub factor: f64,
}

/// An instance of a method.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Stepper {
    /// Passed to this stepper's functions and to those of its extensions.
    pub handle: Handle,
    /// The order of the solution, or `EXACT_ORDER`.
    pub order: u32,
    /// The q for which the error estimate is O(h^(q+1)), or 0 if there is none.
    pub error_order: u32,
    /// The step controller's constants.
    pub control: Control,
    /// Attempts a step, without allocating. If the step is adaptive, it fills in `estimate`. Required.
    pub step: Option<
        unsafe extern "C" fn(
            handle: Handle,
            system: *const System,
            step: *const Step,
            estimate: *mut Estimate,
        ) -> Status,
    >,
    /// Finds an extension of this stepper. Optional.
    pub extension: Option<unsafe extern "C" fn(handle: Handle, id: Text) -> Handle>,
    /// Frees the stepper. Optional.
    pub destroy: Option<unsafe extern "C" fn(handle: Handle)>,
}
