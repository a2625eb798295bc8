//! An experiment: read from its manifest, checked, and run.

use std::{path::Path, time::Duration};

use serde::{Deserialize, Serialize};
use splitflow_kernel::{Plan, Problem, Sampling, Solver, Traffic, Work};
use splitflow_notation::{Node, limit::MANIFEST_SIZE};
use splitflow_registry::Registry;

use crate::{
    Error, Supervision,
    checkpoint::Digest,
    manifest,
    output::{Output, Target, check_writable},
    plot::Plot,
    run::Run,
};

/// A problem, a method and what to write.
#[derive(Clone, Debug)]
pub struct Experiment {
    /// What is solved.
    pub problem: Problem,
    /// How it is solved.
    pub plan: Plan,
    pub(crate) output: Output,
    pub(crate) plots: Vec<Plot>,
    pub(crate) digest: Digest,
}

/// Where a run ended, and what it took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The time reached.
    pub t: f64,
    /// The state there: if it is complex, each real part followed by its imaginary part.
    pub state: Vec<f64>,
    /// Whether the state is complex.
    pub complex: bool,
    /// The work of each method.
    pub work: Work,
    /// The time spent on building the steppers and solving, without output.
    pub elapsed: Duration,
    /// The number of rows in the output file.
    pub rows: u64,
    /// How rows and events between steps were found.
    pub sampling: Sampling,
    /// The events in their order.
    pub events: Vec<Occurrence>,
    /// The name of the event that ended the run, if one did.
    pub stopped_by: Option<String>,
    /// The number of processes. Only the first has the state.
    pub ranks: usize,
    /// What this one has sent to the others.
    pub traffic: Traffic,
}

/// An event that has fired.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Occurrence {
    /// Its name.
    pub name: String,
    /// When.
    pub t: f64,
    /// The state before any change, if it has at most 100 components.
    pub state: Option<Vec<f64>>,
}

impl Experiment {
    /// Reads a manifest file. Paths in it are relative to its folder.
    pub fn read(path: &Path, registry: &Registry) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = MANIFEST_SIZE.read(path).map_err(Error::Input)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        Ok(manifest::read(&Node::decode(name, &bytes)?, folder, registry)?)
    }

    /// Reads the text of a manifest. Paths in it are relative to the working directory.
    pub fn parse(text: &str, registry: &Registry) -> Result<Self, Error> {
        Ok(manifest::read(&Node::root("manifest", text)?, Path::new(""), registry)?)
    }

    /// The file that a run writes, if any.
    pub fn output_path(&self) -> Option<&Path> {
        self.output.rows.as_ref().map(|target| target.path.as_path())
    }

    /// Makes every check that precedes the first step, and gives the solver. Nothing is written.
    pub fn solver(&self) -> Result<Solver, Error> {
        if self.plan.ranks.is_root() {
            self.output.targets().try_for_each(Target::check)?;
            self.plot_files().try_for_each(check_writable).map_err(Error::Input)?;
        }
        Ok(Solver::new(&self.problem, &self.plan)?)
    }

    /// Solves, and writes the output file. `progress` gets the time after each step.
    /// If the solve fails, the file keeps its rows so far.
    pub fn run(&self, progress: impl FnMut(f64)) -> Result<Outcome, Error> {
        self.run_under(&Supervision::default(), progress)
    }

    /// The same with checkpoints, or with a way to interrupt it.
    pub fn run_under(
        &self,
        supervision: &Supervision,
        progress: impl FnMut(f64),
    ) -> Result<Outcome, Error> {
        Run::begin(self, supervision)?.solve(progress)
    }

    /// Every file that a run writes.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.output.targets().map(|target| target.path.as_path()).chain(self.plot_files())
    }

    fn plot_files(&self) -> impl Iterator<Item = &Path> {
        self.plots.iter().filter_map(|plot| plot.file.as_deref())
    }
}
