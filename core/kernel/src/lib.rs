//! The kernel of splitflow: it composes steppers into a tree and runs one time loop at every
//! level of it. It knows no method by name.
//!
//! A [`Plan`] says what to solve and how. [`Solver::new`] checks all of it and allocates all
//! memory; [`Solver::advance`] then steps, and allocates nothing unless a step fails.

mod boundary;
mod compose;
mod failure;
mod flow;
mod keep;
mod linear;
mod newton;
mod plan;
mod probe;
mod ranks;
mod rhs;
mod solver;
mod system;
mod threads;
mod time;
mod work;

pub use boundary::{Plugin, Problem};
pub use failure::{Failure, Frame};
pub use keep::{keep_list, keep_text};
pub use plan::{
    Adaptivity, Bounds, Instance, Limits, LinearPlan, Located, MethodPlan, PartPlan, Plan,
    Preconditioning, Samples, Setting, StepPlan, Threshold, Tiling,
};
pub use probe::Probe;
pub use ranks::{Communicator, Ranks, Reduction, Traffic};
pub use solver::{Event, Sampling, Solver};
pub use time::Attempted;
pub use work::{Counts, Work};

/// A number as messages show it: short, and with an exponent if it is very large or small.
pub fn show(x: f64) -> String {
    let rounded: f64 = format!("{x:.9e}").parse().unwrap_or(x);
    if x == 0.0 || (1e-4..1e7).contains(&x.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
