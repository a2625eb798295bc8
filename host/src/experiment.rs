//! An experiment: read from its manifest, checked, and run.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use splitflow_kernel::{Event, Plan, Problem, Solver, Work};
use splitflow_notation::Node;
use splitflow_registry::Registry;

use crate::{Error, manifest, output::Output};

/// A problem, a method and what to write.
#[derive(Clone, Debug)]
pub struct Experiment {
    /// What is solved.
    pub problem: Problem,
    /// How it is solved.
    pub plan: Plan,
    pub(crate) output: Option<Output>,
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
}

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
        self.output.as_ref().map(|output| output.path.as_path())
    }

    /// Makes every check that precedes the first step, and gives the solver. Nothing is written.
    pub fn solver(&self) -> Result<Solver, Error> {
        self.output.iter().try_for_each(Output::check)?;
        Ok(Solver::new(&self.problem, &self.plan)?)
    }

    /// Solves, and writes the output file. `progress` gets the time after each step.
    /// If the solve fails, the file keeps its rows so far.
    pub fn run(&self, mut progress: impl FnMut(f64)) -> Result<Outcome, Error> {
        let clock = Instant::now();
        let mut solver = self.solver()?;
        let mut writing = Duration::ZERO;
        let create = |output: &Output| output.create(&self.problem, solver.is_complex());
        let mut file = timed(&mut writing, || self.output.as_ref().map(create).transpose())?;
        let unwritten = |source| Error::Output {
            path: self.output_path().unwrap_or(Path::new("")).into(),
            source,
        };

        let mut rows = 0;
        let failure = loop {
            match (solver.advance(), &mut file) {
                (Ok(Some(Event::Sample { t, y })), Some(file)) => {
                    timed(&mut writing, || file.write(t, y)).map_err(unwritten)?;
                    rows += 1;
                }
                (Ok(Some(_)), _) => progress(solver.time()),
                (Ok(None), _) => break None,
                (Err(failure), _) => break Some(failure),
            }
        };
        let outcome = Outcome {
            elapsed: clock.elapsed().saturating_sub(writing),
            t: solver.time(),
            state: solver.state().to_vec(),
            complex: solver.is_complex(),
            work: solver.work(),
            rows,
        };
        file.map(|file| file.finish()).transpose().map_err(unwritten)?;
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
