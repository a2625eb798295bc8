//! The commands under `plugin`.

use splitflow::{Error, Search};

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn execute(command: &Command, _search: &Search) -> Result<(), Error> {
    match *command {}
}
