use super::{Extension, Pattern};
use crate::{Handle, Values};

/// `splitflow.mass/1`, from a problem that is M y' = f with a constant real M.
///
/// Steppers need not know: the kernel's `eval` gives them M⁻¹f.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Mass {
    /// Fills in M, whose arrays stay valid until the problem is destroyed.
    pub matrix: unsafe extern "C" fn(handle: Handle, pattern: *mut Pattern, entries: *mut Values),
}

impl Extension for Mass {
    const ID: &'static str = "splitflow.mass/1";
}

/// What kind of mass matrix a system has.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MassKind(pub u32);

impl MassKind {
    /// None was given.
    pub const IDENTITY: MassKind = MassKind(0);
    /// It can be inverted.
    pub const REGULAR: MassKind = MassKind(1);
    /// It is singular, so some equations are algebraic. They must be of index 1.
    pub const SINGULAR: MassKind = MassKind(2);
}
