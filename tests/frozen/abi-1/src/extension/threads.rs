use super::Extension;
use crate::Handle;

/// `splitflow.threads/1`, from the host. A plugin runs its parallel loops through it, and starts
/// no threads of its own.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Threads {
    /// Calls `job` once for each index below `count`, in any order and perhaps on several threads
    /// at once, and returns when all have ended. For results that do not depend on the number of
    /// threads, divide the work by its size alone.
    pub for_each: unsafe extern "C" fn(
        count: usize,
        job: unsafe extern "C" fn(context: Handle, index: usize),
        context: Handle,
    ),
}

impl Extension for Threads {
    const ID: &'static str = "splitflow.threads/1";
}
