use super::Extension;
use crate::{Complex, Field, Handle, Status, Values, ValuesMut};

/// What is known about J = ∂f/∂y and ∂f/∂t. `false` is always safe.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traits {
    /// f(t, y) = J y + g(t), with one J for all t and y.
    pub constant: bool,
    /// J is real and symmetric, or Hermitian.
    pub symmetric: bool,
    /// f does not depend on t.
    pub autonomous: bool,
}

/// The places of a square matrix's entries, by rows.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Pattern {
    /// The number of rows.
    pub rows: usize,
    /// rows + 1 offsets into `columns`, the first of them 0.
    pub starts: *const usize,
    /// For each row in turn, its columns in increasing order.
    pub columns: *const usize,
}

/// A time and a state.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// The field of the state, and of every vector in the same call.
    pub field: Field,
    /// The time.
    pub t: Complex,
    /// The state.
    pub y: Values,
}

/// `splitflow.jacobian/1`, from an operator. What is left out is done by differences.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Jacobian {
    /// What is known. Optional.
    pub traits: Option<unsafe extern "C" fn(handle: Handle) -> Traits>,
    /// Fills in where J can be other than zero, or leaves `pattern` zeroed if that is not known.
    /// The arrays stay valid until the problem is destroyed. Optional.
    pub pattern: Option<unsafe extern "C" fn(handle: Handle, pattern: *mut Pattern) -> Status>,
    /// Sets `out` to J v + dt·∂f/∂t. `scratch` has room for four states. Optional.
    pub product: Option<
        unsafe extern "C" fn(
            handle: Handle,
            at: *const Point,
            dt: Complex,
            v: Values,
            out: ValuesMut,
            scratch: ValuesMut,
        ) -> Status,
    >,
}

impl Extension for Jacobian {
    const ID: &'static str = "splitflow.jacobian/1";
}

/// `splitflow.jacobian-entries/1`, from an operator: J itself.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct JacobianEntries {
    /// Sets the entries in the order of the operator's pattern or, without one, all by rows.
    pub entries: unsafe extern "C" fn(handle: Handle, at: *const Point, out: ValuesMut) -> Status,
}

impl Extension for JacobianEntries {
    const ID: &'static str = "splitflow.jacobian-entries/1";
}

/// `splitflow.preconditioner/1`, from an operator, for GMRES.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Preconditioner {
    /// Sets `x` to a linear approximation of (M − shift·J)⁻¹ b, with this operator's J.
    pub apply: unsafe extern "C" fn(
        handle: Handle,
        at: *const Point,
        shift: Complex,
        b: Values,
        x: ValuesMut,
    ) -> Status,
}

impl Extension for Preconditioner {
    const ID: &'static str = "splitflow.preconditioner/1";
}

/// `splitflow.system.jacobian/1`, from a system: the derivatives of what `eval` gives.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SystemJacobian {
    /// Announces the use of a part's Jacobian, and tells what is known about it.
    pub prepare: unsafe extern "C" fn(system: Handle, part: u32, traits: *mut Traits) -> Status,
    /// Takes the Jacobian at (t, y) from now on. `h` is the step, as a scale for differences.
    pub linearize: unsafe extern "C" fn(
        system: Handle,
        part: u32,
        t: Complex,
        h: Complex,
        y: Values,
    ) -> Status,
    /// Sets `out` to J v + dt·∂f/∂t.
    pub product: unsafe extern "C" fn(
        system: Handle,
        part: u32,
        dt: Complex,
        v: Values,
        out: ValuesMut,
    ) -> Status,
}

impl Extension for SystemJacobian {
    const ID: &'static str = "splitflow.system.jacobian/1";
}
