//! End-to-end tests, through the executable and real shared libraries.

mod commands;
mod edge_cases;
mod equations;
mod events;
mod harness;
mod krylov;
mod mistakes;
mod multirate;
mod orders;
mod output;
mod plugins;
mod reference;
mod scaffolds;
mod splitting;
mod stiff;
mod studies;
mod tiles;
mod two_step;
mod work;
