//! End-to-end tests, through the executable and real shared libraries.

mod commands;
mod edge_cases;
mod harness;
mod mistakes;
mod orders;
mod output;
mod plugins;
mod reference;
mod splitting;
