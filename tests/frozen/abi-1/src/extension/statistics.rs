use super::Extension;
use crate::{Handle, Text};

/// `splitflow.statistics/1`, from a stepper: figures of its own for the summary of a run.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Statistics {
    /// Passes each figure to `write`, with `sink` and a name in snake case.
    pub statistics: unsafe extern "C" fn(
        handle: Handle,
        write: unsafe extern "C" fn(sink: Handle, name: Text, value: f64),
        sink: Handle,
    ),
}

impl Extension for Statistics {
    const ID: &'static str = "splitflow.statistics/1";
}
