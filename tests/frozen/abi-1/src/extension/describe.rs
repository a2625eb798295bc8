use super::Extension;
use crate::{Handle, Settings, Status, Text};

/// `splitflow.describe/1`, from a plugin: the coefficients of a method, for people to read.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Describe {
    /// Passes text to `write`, with `sink`. `parts` is 0 if the number of parts is not known.
    pub describe: unsafe extern "C" fn(
        name: Text,
        options: Settings,
        parts: u32,
        write: unsafe extern "C" fn(sink: Handle, text: Text),
        sink: Handle,
    ) -> Status,
}

impl Extension for Describe {
    const ID: &'static str = "splitflow.describe/1";
}
