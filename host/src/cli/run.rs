//! The commands `run` and `check`.

use std::{num::NonZeroUsize, path::Path, thread};

use splitflow::{Error, Experiment, Outcome, Search};

use crate::{arguments::Run, emit_json, emit_text, json, logging::Progress, summary};

pub fn run(options: &Run, search: &Search) -> Result<(), Error> {
    match solve(options, search) {
        Ok((_, outcome)) if options.json => emit_json(&json::Report::solved(&outcome)),
        Ok((experiment, outcome)) => emit_text(&summary::outcome(&experiment, &outcome)),
        Err(error) if options.json => emit_json(&json::Report::unsolved(&error)).and(Err(error)),
        Err(error) => Err(error),
    }
}

fn solve(options: &Run, search: &Search) -> Result<(Experiment, Outcome), Error> {
    let mut experiment = Experiment::read(&options.file, &search.registry()?)?;
    let threads = options.threads.and_then(|count| NonZeroUsize::new(count.into()));
    experiment.plan.threads =
        threads.or_else(|| thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN);
    tracing::info!(
        "solving {} by `{}`",
        summary::problem(&experiment),
        experiment.plan.method.instance.name
    );
    let mut progress = Progress::new(experiment.plan.time);
    let outcome = experiment.run(|t| progress.reach(t))?;
    tracing::info!("reached the end in {} steps", outcome.work.steps);
    Ok((experiment, outcome))
}

pub fn check(file: &Path, search: &Search) -> Result<(), Error> {
    let experiment = Experiment::read(file, &search.registry()?)?;
    let solver = experiment.solver()?;
    emit_text(&format!(
        "{} is valid.\n{}",
        file.display(),
        summary::composition(&experiment, &solver)
    ))
}
