//! Write splitflow problems, integrators and schemes in safe Rust.
//!
//! A problem is a function that returns a [`Problem`], made of [`Operator`]s. An integrator or a
//! scheme is a [`Method`] that builds a [`Stepper`]. [`export_plugin!`] makes them loadable, and
//! a `plugin.ron` beside the library declares their names and options.
//!
//! ```
//! use splitflow_sdk::prelude::*;
//!
//! /// y' = −rate·y
//! struct Decay {
//!     rate: f64,
//! }
//!
//! impl Operator for Decay {
//!     fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
//!         f[0] = -y[0] * self.rate;
//!         Ok(())
//!     }
//! }
//!
//! fn decay(params: &Options) -> Result<Problem> {
//!     Ok(Problem::new(vec![1.0]).operator("decay", Decay { rate: params.get("rate")? }))
//! }
//!
//! export_plugin!(decay_plugin, problems: { "decay" => decay });
//! # fn main() {}
//! ```

mod archive;
#[doc(hidden)]
pub mod boundary;
mod coefficient;
mod dual;
mod error;
mod event;
pub mod layout;
pub mod memory;
mod operator;
mod options;
pub mod order;
pub mod parallel;
mod problem;
mod scalar;
mod sparse;
mod stepper;
pub mod vector;

pub use archive::{Archive, Keep};
pub use boundary::{
    services::{ExactSolver, ForcedFlow, Jacobian, LinearSolver, Newton},
    system::{Part, Setup, System},
};
pub use coefficient::{Coefficient, Constants, Formula};
pub use error::{Error, Result};
pub use event::Event;
pub use operator::{AUTONOMOUS, ExactFlow, JacobianEntries, Operator, Preconditioner, Term};
pub use options::Options;
pub use problem::Problem;
pub use scalar::{Complex, Field, Scalar};
pub use sparse::{Matrix, Pattern};
pub use splitflow_abi::{
    Control, EXACT_ORDER,
    extension::{Action, Crossing, Layers, MassKind, Traits},
};
pub use splitflow_notation as notation;
pub use stepper::{Method, Properties, Start, Step, Stepper, Taken};
/// Events logged with `tracing` reach the host's log, also from a shared library.
pub use tracing;

/// All that a typical plugin needs.
pub mod prelude {
    pub use crate::{
        AUTONOMOUS, Archive, Complex, Error, ExactFlow, Field, Layers, Method, Operator, Options,
        Part, Pattern, Problem, Properties, Result, Scalar, Setup, Start, Step, Stepper, System,
        Term, Traits, export_plugin,
        vector::{Vector, Vectors},
    };
}
