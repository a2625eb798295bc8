//! How splitflow reads what people type: RON values, formulas and names.
//!
//! Every mistake carries its position, so that the host can point at it in the user's file.

#[cfg(feature = "data")]
pub mod data;
mod diagnostic;
mod document;
mod encoding;
pub mod formula;
pub mod limit;
pub mod names;
mod outline;
mod value;

pub use diagnostic::Diagnostic;
pub use document::{Node, Record};
pub use encoding::decode;
pub use value::{Ordered, parse};

/// What is wrong with a piece of text, and where.
#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    /// The byte at fault.
    pub offset: usize,
    /// What is wrong there.
    pub message: String,
}

impl Mistake {
    /// A mistake at a byte.
    pub fn new(offset: usize, message: impl Into<String>) -> Self {
        Self { offset, message: message.into() }
    }
}
