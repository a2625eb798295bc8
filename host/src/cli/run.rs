//! The commands `run` and `check`.

use std::{num::NonZeroUsize, path::Path, thread};

use splitflow::{
    Checkpoint, Error, Experiment, Outcome, Search, Supervision, agree, kernel::Ranks,
};

use crate::{arguments::Run, emit_json, emit_text, json, logging::Progress, signals, summary};

pub fn run(options: &Run, search: &Search, ranks: &Ranks) -> Result<(), Error> {
    match solve(options, search, ranks) {
        Ok(_) if !ranks.is_root() => Ok(()),
        Ok((_, outcome)) if options.json => emit_json(&json::Report::solved(&outcome)),
        Ok((experiment, outcome)) => emit_text(&summary::outcome(&experiment, &outcome)),
        Err(error) if options.json => emit_json(&json::Report::unsolved(&error)).and(Err(error)),
        Err(error) => Err(error),
    }
}

/// How many threads or jobs to use unless the user says. Ranks have divided the cores already.
pub fn cores(ranks: &Ranks) -> NonZeroUsize {
    thread::available_parallelism().ok().filter(|_| !ranks.is_spread()).unwrap_or(NonZeroUsize::MIN)
}

fn read(file: &Path, search: &Search, ranks: &Ranks) -> Result<Experiment, Error> {
    let mut experiment = Experiment::read(file, &search.registry()?)?;
    experiment.plan.ranks = ranks.clone();
    Ok(experiment)
}

fn supervision(options: &Run) -> Supervision {
    let mut beside = options.file.clone().into_os_string();
    beside.push(".checkpoint");
    let mut checkpoint = Checkpoint::at(options.checkpoint.clone().unwrap_or(beside.into()));
    checkpoint.interval =
        options.checkpoint_seconds.or(checkpoint.interval).filter(|_| options.checkpoint.is_some());
    checkpoint.resume = options.resume;
    let mut supervision = Supervision::default();
    (supervision.checkpoint, supervision.interrupt) = (Some(checkpoint), signals::interrupt());
    supervision
}

fn solve(options: &Run, search: &Search, ranks: &Ranks) -> Result<(Experiment, Outcome), Error> {
    let mut experiment = agree(ranks, read(&options.file, search, ranks))?;
    let threads = options.threads.and_then(|count| NonZeroUsize::new(count.into()));
    experiment.plan.threads = threads.unwrap_or_else(|| cores(ranks));
    tracing::info!(
        "solving {} by `{}`",
        summary::problem(&experiment),
        experiment.plan.method.instance.name
    );
    let mut progress = Progress::new(experiment.plan.time);
    let outcome = experiment.run_under(&supervision(options), |t| progress.reach(t))?;
    tracing::info!("reached the end in {} steps", outcome.work.steps);
    Ok((experiment, outcome))
}

pub fn check(file: &Path, search: &Search, ranks: &Ranks) -> Result<(), Error> {
    let experiment = read(file, search, ranks)?;
    let solver = experiment.solver()?;
    emit_text(&format!(
        "{} is valid.\n{}",
        file.display(),
        summary::composition(&experiment, &solver)
    ))
}
