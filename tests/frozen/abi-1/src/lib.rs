//! The binary boundary between the splitflow host and its plugins.
//!
//! Every type here is plain C data, and `include/splitflow.h` is generated from this crate.
//! Rust plugins use `splitflow-sdk`, which wraps these types safely.
//!
//! # The contract
//!
//! - A library exports one function that returns its [`Plugin`] table. It is never unloaded.
//! - The core structs never grow. Every further capability is an [`extension`]: a table found
//!   by a versioned id, for which an `extension` function returns null if it does not know it.
//! - A pointer passed to a function is borrowed for that call, unless its field says otherwise.
//! - Nothing unwinds across the boundary. A function that fails first gives its reason to
//!   [`Host::report`], on the same thread, and then returns a [`Status`] other than `OK`. A
//!   failure that comes from the host is passed on by returning its status, without a report.
//! - Problems and their operators may be called from several threads at once. A stepper is used
//!   by one thread at a time.

#![allow(unsafe_code, reason = "this crate is the plugin boundary")]

mod entry;
pub mod extension;
mod host;
mod problem;
mod stepper;
mod values;

pub use entry::{ABI_VERSION, CheckedPlugin, Entry, Header, MAGIC, Mismatch, Plugin, layout_of};
pub use host::{Host, Report, ReportKind, Status};
pub use problem::{Operator, Problem, Variable};
pub use stepper::{
    Control, EXACT_ORDER, Estimate, Part, Start, Step, Stepper, System, Tolerance, WHOLE,
};
pub use values::{Complex, Field, Handle, Setting, Settings, Text, Values, ValuesMut, borrow};
