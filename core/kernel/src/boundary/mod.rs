//! The host's side of the plugin boundary: safe owners for what plugins create, and the C
//! functions that plugins call.
//!
//! A plugin gets here only as a `CheckedPlugin`, whose functions keep the contract of
//! `splitflow-abi`. That is the reason for every unsafe block that calls one.

#![allow(unsafe_code, reason = "this module is the plugin boundary")]

mod events;
mod host;
mod operator;
mod plugin;
mod problem;
mod services;
mod stepper;

pub(crate) use events::ProblemEvent;
pub(crate) use operator::Operator;
pub use plugin::Plugin;
pub use problem::Problem;
pub(crate) use stepper::{Attempt, Refusal, Stepper};
