//! End-to-end tests, through the executable and real shared libraries.

mod checkpoints;
mod commands;
mod edge_cases;
mod equations;
mod events;
mod frozen;
mod harness;
mod krylov;
mod limits;
mod mistakes;
mod mpi;
mod multirate;
mod orders;
mod output;
mod plugins;
mod properties;
mod reference;
mod scaffolds;
mod splitting;
mod stiff;
mod studies;
mod tiles;
mod two_step;
mod work;
