use super::Extension;
use crate::{Handle, Operator};

/// `splitflow.local/1`, from an operator that reads and changes only a few components.
/// Its sub-integrations then cost only those.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Local {
    /// Gives their increasing indices and their number, and returns the same operator on a state
    /// that holds just them. All stays valid until the problem is destroyed.
    pub local: unsafe extern "C" fn(
        handle: Handle,
        components: *mut *const usize,
        count: *mut usize,
    ) -> *const Operator,
}

impl Extension for Local {
    const ID: &'static str = "splitflow.local/1";
}
