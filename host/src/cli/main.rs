//! The `splitflow` executable.

mod arguments;
mod catalogue;
mod example;
mod json;
mod logging;
mod plugin;
mod run;
mod study;
mod summary;
mod verify;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::Parser;
use splitflow::Error;

use crate::arguments::{Arguments, Command};

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    logging::install(arguments.verbose);
    match execute(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // If standard error is closed, the exit status is all that can be told.
            let _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}

fn execute(arguments: &Arguments) -> Result<(), Error> {
    let search = arguments.search();
    match &arguments.command {
        Command::Run(options) => run::run(options, &search),
        Command::Check { file } => run::check(file, &search),
        Command::Converge(request) => request.execute(&search),
        Command::Study(request) => request.execute(&search),
        Command::Verify(request) => request.execute(&search),
        Command::Plugin(command) => plugin::execute(command, &search),
        Command::List { json } => catalogue::list(&search.registry()?, *json),
        Command::Describe { name, parts } => catalogue::describe(&search.registry()?, name, *parts),
        Command::Example { name: None, .. } => example::list(),
        Command::Example { name: Some(name), output } => example::write(name, output.as_deref()),
    }
}

/// Writes to standard output. Unlike `print!`, it does not panic on a closed pipe.
fn emit(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    let written = write(&mut out).and_then(|()| out.flush());
    written.map_err(|source| Error::Output { path: "standard output".into(), source })
}

fn emit_text(text: &str) -> Result<(), Error> {
    emit(|out| out.write_all(text.as_bytes()))
}

fn emit_json(value: &impl serde::Serialize) -> Result<(), Error> {
    emit(|out| {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    })
}
