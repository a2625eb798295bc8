use super::Extension;
use crate::{Handle, Operator};

/// `splitflow.fused-sum/1`, from a problem: several operators evaluated in one pass.
/// Without it, the kernel evaluates them one by one and adds the results.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FusedSum {
    /// The sum of `count` operators, given by increasing index, or null if the problem has no
    /// fused form of it. The result stays valid until the problem is destroyed.
    pub sum: unsafe extern "C" fn(
        handle: Handle,
        operators: *const usize,
        count: usize,
    ) -> *const Operator,
}

impl Extension for FusedSum {
    const ID: &'static str = "splitflow.fused-sum/1";
}
