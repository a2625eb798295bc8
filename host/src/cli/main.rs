//! The `splitflow` executable.

mod arguments;
mod catalogue;
mod example;
mod json;
mod launcher;
mod logging;
mod plugin;
mod run;
mod signals;
mod study;
mod summary;
mod verify;

use std::{
    io::{self, Write},
    panic,
    process::ExitCode,
    thread,
};

use clap::{CommandFactory, Parser};
use splitflow::{Error, kernel::Ranks};
use splitflow_notation::limit;

use crate::arguments::{Arguments, Command};

fn main() -> ExitCode {
    if limit::stack() <= limit::USUAL_STACK {
        return start();
    }
    match thread::Builder::new().stack_size(limit::stack()).spawn(start) {
        Ok(thread) => thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
        Err(why) => conclude(Err(Error::Input(format!(
            "there is no stack for the depths that the environment allows: {why}"
        )))),
    }
}

fn start() -> ExitCode {
    signals::survive_large_files();
    launcher::with_ranks(|ranks| match Arguments::try_parse() {
        Ok(arguments) => {
            if launcher::is_root() {
                logging::install(arguments.verbose);
            }
            conclude(ranks.and_then(|ranks| execute(&arguments, &ranks)))
        }
        Err(usage) => {
            let _ = launcher::is_root().then(|| usage.print());
            ExitCode::from(usage.exit_code() as u8)
        }
    })
}

fn conclude(result: Result<(), Error>) -> ExitCode {
    match result {
        // A launcher stops all ranks as soon as one fails, so the root alone tells of the error.
        Err(error) if launcher::is_root() => {
            // If standard error is closed, the exit status is all that can be told.
            let _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::from(match error {
                Error::Interrupted { .. } => signals::INTERRUPTED,
                error => 1 + u8::from(error.is_bad_input()),
            })
        }
        _ => ExitCode::SUCCESS,
    }
}

fn execute(arguments: &Arguments, ranks: &Ranks) -> Result<(), Error> {
    limit::check_environment().map_err(Error::Input)?;
    let search = arguments.search();
    match &arguments.command {
        Command::Run(options) => run::run(options, &search, ranks),
        Command::Converge(request) => request.execute(&search, ranks),
        Command::Study(request) => request.execute(&search, ranks),
        _ if !ranks.is_root() => Ok(()),
        Command::Check { file } => run::check(file, &search, ranks),
        Command::Verify(request) => request.execute(&search),
        Command::Plugin(command) => plugin::execute(command, &search),
        Command::List { markdown: true, .. } => catalogue::page(&search.registry()?),
        Command::List { json, .. } => catalogue::list(&search.registry()?, *json),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "splitflow", &mut script);
            emit(|out| out.write_all(&script))
        }
        Command::Describe { name, parts } => catalogue::describe(&search.registry()?, name, *parts),
        Command::Example { name: None, .. } => example::list(),
        Command::Example { name: Some(name), output } => example::write(name, output.as_deref()),
    }
}

/// Writes to standard output. Unlike `print!`, it does not panic on a closed pipe.
fn emit(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    if !launcher::is_root() {
        return Ok(());
    }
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
