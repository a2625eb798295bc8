//! The commands `study` and `converge`.

use std::{
    num::NonZeroUsize,
    path::{Path, PathBuf},
};

use splitflow::{Error, Search, Study, agree, kernel::Ranks};

use crate::{emit_json, emit_text, logging::Progress};

#[derive(clap::Args)]
pub struct Request {
    /// The study's manifest
    file: PathBuf,
    /// Write the report into this folder [default: FILE with `-results` in place of `.ron`]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Validate every run, and make none
    #[arg(long, conflicts_with_all = ["json", "output"])]
    check: bool,
    #[command(flatten)]
    manner: Manner,
}

#[derive(clap::Args)]
pub struct Converge {
    /// The manifest of an experiment with a fixed step
    file: PathBuf,
    /// How often the step is halved
    #[arg(long, value_name = "K", default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..=60))]
    halvings: u8,
    /// Also write a report into this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    manner: Manner,
}

#[derive(clap::Args)]
struct Manner {
    /// Print the results as one JSON object
    #[arg(long)]
    json: bool,
    /// Make so many runs at a time [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Request {
    pub fn execute(&self, search: &Search, ranks: &Ranks) -> Result<(), Error> {
        let study = Study::read(&self.file, search);
        if self.check {
            return emit_text(&format!(
                "{} is valid. Runs: {}.\n",
                self.file.display(),
                study?.runs()
            ));
        }
        let mut name = self.file.file_stem().unwrap_or_default().to_owned();
        name.push("-results");
        self.manner.run(
            study,
            ranks,
            Some(self.output.as_ref().unwrap_or(&self.file.with_file_name(name))),
        )
    }
}

impl Converge {
    pub fn execute(&self, search: &Search, ranks: &Ranks) -> Result<(), Error> {
        self.manner.run(
            Study::convergence(&self.file, self.halvings, search),
            ranks,
            self.output.as_deref(),
        )
    }
}

impl Manner {
    fn run(
        &self,
        study: Result<Study, Error>,
        ranks: &Ranks,
        folder: Option<&Path>,
    ) -> Result<(), Error> {
        let jobs = self.jobs.unwrap_or_else(|| crate::run::cores(ranks));
        let report = agree(ranks, study).and_then(|study| {
            let progress = Progress::new((0.0, 1.0));
            study.run_on(ranks, folder, jobs, |done| {
                progress.count(done, study.runs().div_ceil(ranks.count()))
            })
        });
        let report = match report {
            Err(error) if self.json => {
                return emit_json(&crate::json::Report::unsolved(&error)).and(Err(error));
            }
            report => report?,
        };
        let Some(report) = report else { return Ok(()) };
        if self.json {
            emit_json(&report)?;
        } else {
            let page =
                folder.map(|folder| format!("Wrote {}.\n", folder.join("report.html").display()));
            emit_text(&format!("{report}{}", page.unwrap_or_default()))?;
        }
        let failure = |why| Err(Error::Failed(format!("no run gave a result; the first: {why}")));
        report.failure().map_or(Ok(()), failure)
    }
}
