//! The commands under `plugin`.

mod check;
mod kit;
mod method;
mod model;
mod new;
mod problem;
pub mod trial;

use std::path::PathBuf;

use splitflow::{Error, Search};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Write a working plugin into a new folder
    New(new::Request),
    /// Test the problems and methods of a plugin against the contract
    Check {
        /// The folder of its plugin.ron
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

pub fn execute(command: &Command, search: &Search) -> Result<(), Error> {
    match command {
        Command::New(request) => request.write(search),
        Command::Check { folder } => check::check(folder, search),
    }
}
