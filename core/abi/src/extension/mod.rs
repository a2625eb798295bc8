//! Capabilities beyond the core. Each is a table of functions, found by its id.
//!
//! An id fixes its table for good: a changed table gets a new version number in its id.

mod checkpoint;
mod dense;
mod describe;
mod events;
mod flow;
mod forcing;
mod implicit;
mod jacobian;
mod local;
mod mass;
mod pieces;
mod statistics;
mod sum;
mod threads;

pub use checkpoint::Checkpoint;
pub use dense::{Dense, Taken};
pub use describe::Describe;
pub use events::{Action, Crossing, Event, Events};
pub use flow::{ExactFlow, SystemExactFlow};
pub use forcing::SystemForcing;
pub use implicit::{StageTerm, Stages, SystemLinear, SystemNewton};
pub use jacobian::{
    Jacobian, JacobianEntries, Pattern, Point, Preconditioner, SystemJacobian, Traits,
};
pub use local::Local;
pub use mass::{Mass, MassKind};
pub use pieces::{Layers, Pieces, SystemShare};
pub use statistics::Statistics;
pub use sum::FusedSum;
pub use threads::Threads;

use crate::{Handle, Text};

/// A table that an `extension` function can return.
pub trait Extension: Sized + 'static {
    /// The versioned id.
    const ID: &'static str;

    /// Asks an `extension` function for this table.
    ///
    /// # Safety
    /// `extension` returns null or, for this id, a table of this type that is valid for `'a`.
    unsafe fn find<'a>(extension: impl FnOnce(Text) -> Handle) -> Option<&'a Self> {
        // SAFETY: the caller's promise.
        unsafe { extension(Self::ID.into()).cast::<Self>().as_ref() }
    }

    /// This table as an `extension` function returns it, if `id` asks for it.
    fn offer(&'static self, id: &str) -> Option<Handle> {
        (id == Self::ID).then(|| std::ptr::from_ref(self).cast_mut().cast())
    }
}
