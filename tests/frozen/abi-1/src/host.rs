//! What the host offers to every plugin: error reports and logs.

use abi_stable::StableAbi;

use crate::{Handle, Text};

/// How a call ended. The host treats an unknown value as `FATAL`.
#[must_use]
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, StableAbi)]
pub struct Status(pub u32);

impl Status {
    /// Success.
    pub const OK: Status = Status(0);
    /// A failure that a smaller step may avoid.
    pub const RETRY: Status = Status(1);
    /// A failure that ends the run.
    pub const FATAL: Status = Status(2);
    /// From `create_stepper` in a real run: the method has complex coefficients.
    /// The host builds the run again with a complex state.
    pub const NEEDS_COMPLEX: Status = Status(3);
}

/// What a report says.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, StableAbi)]
pub struct ReportKind(pub u32);

impl ReportKind {
    /// Why the call fails. It replaces any earlier failure on this thread.
    pub const CAUSE: ReportKind = ReportKind(0);
    /// What the user could try. It is added to the present failure.
    pub const REMEDY: ReportKind = ReportKind(1);
}

/// Words for the user about a failure. The host adds the time, the operator and the plugin.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Report {
    /// Whether this is a cause or a remedy.
    pub kind: ReportKind,
    /// The words.
    pub message: Text,
    /// The setting at fault, or empty.
    pub setting: Text,
    /// The byte at fault within that setting's value.
    pub offset: usize,
}

/// The host's services. The table lives as long as the process, and any thread may call it.
#[repr(C)]
#[derive(Clone, Copy, Debug, StableAbi)]
pub struct Host {
    /// Explains the failure that the current call is about to return.
    pub report: unsafe extern "C" fn(report: *const Report),
    /// The most detailed level that is logged: 0 none, 1 error, 2 warn, 3 info, 4 debug, 5 trace.
    pub log_level: unsafe extern "C" fn() -> u32,
    /// Logs a message at a level. `source` names the plugin or its module.
    pub log: unsafe extern "C" fn(level: u32, source: Text, message: Text),
    /// Finds an extension of the host.
    pub extension: unsafe extern "C" fn(id: Text) -> Handle,
}
