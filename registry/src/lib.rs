//! Finds `plugin.ron` files, resolves names to what they declare, and loads their libraries.
//!
//! Reading the manifests runs no plugin code. A library is loaded when something in it is first
//! used, so a broken plugin stops only the runs that need it.

mod catalogue;
mod library;
mod manifest;
mod option;
mod search;

pub use catalogue::{Bundled, Item, Lookup, Registry, Resolved};
pub use manifest::{Entry, Kind, Manifest, Origin};
pub use option::{Declaration, Type};

/// The version of the manifest format, for experiments and for `plugin.ron` alike.
pub const FORMAT: u64 = 1;

/// Checks the `format` field of a manifest.
pub fn check_format(node: &splitflow_notation::Node) -> Result<(), splitflow_notation::Diagnostic> {
    match node.count("format")? {
        FORMAT => Ok(()),
        other => Err(node.error(format!("this splitflow reads format {FORMAT}, not {other}"))),
    }
}
