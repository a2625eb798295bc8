//! A problem y' = f₁(t, y) + … + f_N(t, y) and its operators.

use abi_stable::StableAbi;

use crate::{Complex, Field, Handle, Status, Text, Values, ValuesMut};

/// One term of the right-hand side.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Operator {
    /// Passed to this operator's functions and to those of its extensions.
    pub handle: Handle,
    /// The name that manifests use. It holds no `+`.
    pub name: Text,
    /// Whether the functions accept a complex time and state.
    pub accepts_complex: bool,
    /// Sets every component of `f` to f(t, y). Required.
    pub eval: Option<
        unsafe extern "C" fn(
            handle: Handle,
            field: Field,
            t: Complex,
            y: Values,
            f: ValuesMut,
        ) -> Status,
    >,
    /// Finds an extension of this operator. Optional.
    pub extension: Option<unsafe extern "C" fn(handle: Handle, id: Text) -> Handle>,
}

/// Names a run of consecutive components: `u` if `len` is 1, otherwise `u[0]`, `u[1]`, ….
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Variable {
    /// The name.
    pub name: Text,
    /// The number of components.
    pub len: usize,
}

/// An initial-value problem. All that it points to stays valid and unchanged until `destroy`.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Problem {
    /// Passed to this problem's functions and to those of its extensions.
    pub handle: Handle,
    /// The field of `initial`. A complex problem is never evaluated with a real state.
    pub field: Field,
    /// The initial state, which also gives the number of components.
    pub initial: Values,
    /// The operators, at least one.
    pub operators: *const Operator,
    /// The number of operators.
    pub operator_count: usize,
    /// The names of all components in order, or null for `y[0]`, `y[1]`, ….
    pub variables: *const Variable,
    /// The number of variables.
    pub variable_count: usize,
    /// Finds an extension of this problem. Optional.
    pub extension: Option<unsafe extern "C" fn(handle: Handle, id: Text) -> Handle>,
    /// Frees the problem. Optional.
    pub destroy: Option<unsafe extern "C" fn(handle: Handle)>,
}
