//! An experiment: read from its manifest, checked, and run.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use splitflow_kernel::{Event, Plan, Problem, Sampling, Solver, Work};
use splitflow_notation::Node;
use splitflow_registry::Registry;

use crate::{
    Error, manifest,
    output::{Output, Recorder, Target},
    plot::{Plot, Sketch},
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
}

/// An event that has fired.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Occurrence {
    /// Its name.
    pub name: String,
    /// When.
    pub t: f64,
    /// The state before any change, if it has at most 100 components.
    pub state: Option<Vec<f64>>,
}

/// The most components for which an [`Occurrence`] holds the state.
const SMALL_STATE: usize = 100;

impl Experiment {
    /// Reads a manifest file. Paths in it are relative to its folder.
    pub fn read(path: &Path, registry: &Registry) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = fs::read(path).map_err(|e| Error::Input(format!("cannot read {name}: {e}")))?;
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
        self.output.targets().try_for_each(Target::check)?;
        Ok(Solver::new(&self.problem, &self.plan)?)
    }

    /// Solves, and writes the output file. `progress` gets the time after each step.
    /// If the solve fails, the file keeps its rows so far.
    pub fn run(&self, mut progress: impl FnMut(f64)) -> Result<Outcome, Error> {
        let clock = Instant::now();
        let mut solver = self.solver()?;
        let mut writing = Duration::ZERO;
        let mut recorder = timed(&mut writing, || {
            Recorder::create(&self.output, &self.problem, solver.is_complex())
        })?;
        let mut sketch = Sketch::new(self, &solver);

        let (mut rows, mut events, mut stopped_by) = (0, Vec::new(), None);
        let failure = loop {
            let failure = match solver.advance() {
                Ok(None) => break None,
                Ok(Some(Event::Sample { t, y })) => {
                    timed(&mut writing, || {
                        sketch.sample(t, y);
                        recorder.sample(t, y)
                    })?;
                    rows += 1;
                    continue;
                }
                Ok(Some(Event::Crossing { name, stops, t, y })) => {
                    timed(&mut writing, || recorder.event(name, t, y))?;
                    let state = (self.problem.dimension() <= SMALL_STATE).then(|| y.to_vec());
                    events.push(Occurrence { name: name.into(), t, state });
                    stopped_by = stopped_by.or(stops.then(|| name.into()));
                    continue;
                }
                outcome => outcome.err(),
            };
            let attempts = solver.attempts();
            // A failure within an accepted step, as of an event, must not log that step again.
            if attempts.last().is_some_and(|last| failure.is_none() || !last.accepted) {
                timed(&mut writing, || recorder.attempts(attempts))?;
            }
            if failure.is_some() {
                break failure;
            }
            if !self.plots.is_empty() {
                timed(&mut writing, || sketch.step(&solver));
            }
            progress(solver.time());
        };
        let outcome = Outcome {
            elapsed: clock.elapsed().saturating_sub(writing),
            t: solver.time(),
            state: solver.state().to_vec(),
            complex: solver.is_complex(),
            work: solver.work(),
            sampling: solver.sampling(),
            rows,
            events,
            stopped_by,
        };
        recorder.finish()?;
        sketch.write(outcome.t, &outcome.state)?;
        match failure {
            Some(failure) => Err(Error::Solve { failure, outcome: Box::new(outcome) }),
            None => Ok(outcome),
        }
    }
}

/// Runs `work`, and adds the time it took to `total`.
fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let clock = Instant::now();
    let result = work();
    *total += clock.elapsed();
    result
}
