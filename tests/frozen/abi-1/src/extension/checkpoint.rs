use super::Extension;
use crate::{Handle, ValuesMut};

/// `splitflow.checkpoint/1`, from a stepper. Without it, a resumed run starts the stepper fresh.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Checkpoint {
    /// Passes to `transfer` all that a later step takes from earlier ones, as runs of doubles in
    /// a fixed order and of fixed lengths. The host reads them to save a run, and overwrites them
    /// to resume one. The next attempt is never a retry. Returns false if it cannot do this.
    pub keep: unsafe extern "C" fn(
        handle: Handle,
        transfer: unsafe extern "C" fn(archive: Handle, values: ValuesMut),
        archive: Handle,
    ) -> bool,
}

impl Extension for Checkpoint {
    const ID: &'static str = "splitflow.checkpoint/1";
}
