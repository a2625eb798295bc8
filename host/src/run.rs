//! One run of an experiment: its loop, its files and its checkpoints.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};
use splitflow_kernel::{Event, Failure, Solver, show};

use crate::{
    Checkpoint, Error, Experiment, Occurrence, Outcome, agree,
    checkpoint::{Keeper, Reached, Saved},
    output::{Output, Recorder},
    plot::Sketch,
};

/// The most components for which an [`Occurrence`] holds the state.
const SMALL_STATE: usize = 100;

/// What the ranks other than the root write.
static NO_OUTPUT: Output = Output { rows: None, step_log: None, event_log: None, components: None };

/// What looks after a run from outside.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Supervision {
    /// Where the run saves itself.
    pub checkpoint: Option<Checkpoint>,
    /// Once this is set, the run ends after its step with [`Error::Interrupted`].
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// What a run has yielded so far, with any runs that it goes on from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    rows: u64,
    events: Vec<Occurrence>,
    stopped_by: Option<String>,
    elapsed: Duration,
}

pub(crate) struct Run<'a> {
    experiment: &'a Experiment,
    interrupt: Option<&'a AtomicBool>,
    keeper: Option<Keeper<'a>>,
    solver: Solver,
    recorder: Recorder<'a>,
    sketch: Sketch<'a>,
    tally: Tally,
    /// Runs while the solver does.
    clock: Instant,
    last_saved: Instant,
    /// The first error in writing, which ends the run at the next pause.
    unwritten: Result<(), Error>,
    has_warned: bool,
}

/// Why the loop has ended.
enum Ending {
    Complete,
    Failed(Box<Failure>),
    Interrupted,
}

impl<'a> Run<'a> {
    /// Makes every check, takes up the checkpoint if there is one, and only then touches the output.
    pub fn begin(experiment: &'a Experiment, supervision: &'a Supervision) -> Result<Self, Error> {
        let (clock, ranks) = (Instant::now(), &experiment.plan.ranks);
        let mut solver = agree(ranks, experiment.solver())?;
        let mut tally = Tally { elapsed: clock.elapsed(), ..Tally::default() };
        if !experiment.plots.is_empty() {
            solver.gather();
        }
        let mut sketch = Sketch::new(experiment, &solver);

        let keeper =
            supervision.checkpoint.as_ref().map(|settings| Keeper::new(settings, experiment));
        let mut resume = |keeper: &Keeper| {
            keeper
                .begin()?
                .map(|saved| restore(keeper, saved, ranks.rank(), &mut solver, &mut sketch))
                .transpose()
        };
        let reached = agree(ranks, keeper.as_ref().map_or(Ok(None), &mut resume))?.flatten();
        let output = if ranks.is_root() { &experiment.output } else { &NO_OUTPUT };
        let marks = reached.as_ref().map(|reached| &reached.marks[..]);
        let recorder =
            agree(ranks, Recorder::open(output, &experiment.problem, solver.is_complex(), marks))?;
        let has_warned = reached.is_some();
        if let Some(reached) = reached {
            tracing::info!("going on from t = {}", show(reached.t));
            tally = reached.tally;
        }
        let (interrupt, now) = (supervision.interrupt.as_deref(), Instant::now());
        let (clock, last_saved, unwritten) = (now, now, Ok(()));
        Ok(Self {
            experiment,
            interrupt,
            keeper,
            solver,
            recorder,
            sketch,
            tally,
            clock,
            last_saved,
            unwritten,
            has_warned,
        })
    }

    pub fn solve(mut self, progress: impl FnMut(f64)) -> Result<Outcome, Error> {
        let ending = self.step_on(progress);
        self.tally.elapsed += self.clock.elapsed();
        let written = std::mem::replace(&mut self.unwritten, Ok(())).and(self.recorder.flush());
        let ending =
            agree(&self.experiment.plan.ranks, ending.and_then(|ending| written.map(|()| ending)))?;
        let checkpoint = match ending {
            Ending::Complete if self.interval().is_some() => self.save(true).map(|()| None)?,
            Ending::Interrupted => self.save_interrupted()?,
            _ => None,
        };
        self.solver.gather();
        let Self { solver, tally: Tally { rows, events, stopped_by, elapsed }, .. } = self;
        let ranks = &self.experiment.plan.ranks;
        let outcome = Outcome {
            t: solver.time(),
            state: solver.state().to_vec(),
            complex: solver.is_complex(),
            work: solver.work(),
            sampling: solver.sampling(),
            ranks: ranks.count(),
            traffic: ranks.traffic(),
            elapsed,
            rows,
            events,
            stopped_by,
        };
        agree(ranks, self.sketch.write(outcome.t, &outcome.state))?;
        match ending {
            Ending::Complete => Ok(outcome),
            Ending::Failed(failure) => Err(Error::Solve { failure, outcome: outcome.into() }),
            Ending::Interrupted => Err(Error::Interrupted { checkpoint, outcome: outcome.into() }),
        }
    }

    fn step_on(&mut self, mut progress: impl FnMut(f64)) -> Result<Ending, Error> {
        let (experiment, interval) = (self.experiment, self.interval());
        loop {
            let Self { solver, recorder, sketch, tally, clock, .. } = self;
            let written = match solver.advance() {
                Ok(None) => return Ok(Ending::Complete),
                Ok(Some(Event::Sample { t, y })) => aside(clock, || {
                    tally.rows += 1;
                    sketch.sample(t, y);
                    recorder.sample(t, y)
                }),
                Ok(Some(Event::Crossing { name, stops, t, y })) => {
                    let state = (experiment.problem.dimension() <= SMALL_STATE).then(|| y.to_vec());
                    tally.events.push(Occurrence { name: name.into(), t, state });
                    tally.stopped_by = tally.stopped_by.take().or(stops.then(|| name.into()));
                    aside(clock, || recorder.event(name, t, y))
                }
                Ok(Some(Event::Pause)) => match self.pause()? {
                    true => continue,
                    false => return Ok(Ending::Interrupted),
                },
                Ok(_) => {
                    progress(solver.time());
                    self.after_step()
                }
                Err(failure) => {
                    // A failure within an accepted step, as of an event, must not log that step again.
                    if solver.attempts().last().is_some_and(|last| !last.accepted) {
                        recorder.attempts(solver.attempts())?;
                    }
                    return Ok(Ending::Failed(failure));
                }
            };
            if written.is_err() && self.unwritten.is_ok() {
                self.unwritten = written;
            }
            let is_due = interval.is_some_and(|interval| self.last_saved.elapsed() >= interval);
            if is_due || self.is_interrupted() || self.unwritten.is_err() {
                self.solver.request_pause();
            }
        }
    }

    #[inline]
    fn after_step(&mut self) -> Result<(), Error> {
        let has_plots = !self.experiment.plots.is_empty();
        if !has_plots && self.solver.attempts().is_empty() {
            return Ok(());
        }
        aside(&mut self.clock, || {
            if has_plots {
                self.solver.gather();
                self.sketch.step(&self.solver);
            }
            self.recorder.attempts(self.solver.attempts())
        })
    }

    /// Does what the pause was asked for, and says whether the run goes on.
    fn pause(&mut self) -> Result<bool, Error> {
        let ranks = &self.experiment.plan.ranks;
        agree(ranks, std::mem::replace(&mut self.unwritten, Ok(())))?;
        if ranks.first(self.is_interrupted()).is_some() {
            return Ok(false);
        }
        self.tally.elapsed += self.clock.elapsed();
        self.save(false)?;
        (self.clock, self.last_saved) = (Instant::now(), Instant::now());
        Ok(true)
    }

    fn save(&mut self, finished: bool) -> Result<(), Error> {
        let (Some(keeper), ranks) = (&self.keeper, &self.experiment.plan.ranks) else {
            return Ok(());
        };
        let marks = agree(ranks, self.recorder.marks())?;
        let (reached, mut lost) = (
            Reached { t: self.solver.time(), finished, tally: self.tally.clone(), marks },
            Vec::new(),
        );
        let saved =
            keeper.save(reached, |archive| lost = self.solver.save(archive.keep(&mut self.sketch)));
        if !std::mem::replace(&mut self.has_warned, true) && !finished {
            warn_of(&lost);
        }
        agree(ranks, saved)
    }

    /// Gives the file. If nobody has asked for it, the run can do without.
    fn save_interrupted(&mut self) -> Result<Option<std::path::PathBuf>, Error> {
        let Some(keeper) = &self.keeper else { return Ok(None) };
        let path = keeper.settings.path.clone();
        if self.interval().is_some() {
            return self.save(false).map(|()| Some(path));
        }
        let saved = agree(&self.experiment.plan.ranks, keeper.check_replaceable(false))
            .and_then(|()| self.save(false));
        Ok(saved.inspect_err(|error| tracing::warn!("{error}")).ok().map(|()| path))
    }

    fn interval(&self) -> Option<Duration> {
        self.keeper.as_ref()?.settings.interval
    }

    #[inline]
    fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

fn restore(
    keeper: &Keeper,
    mut saved: Saved,
    rank: usize,
    solver: &mut Solver,
    sketch: &mut Sketch,
) -> Result<Option<Reached>, Error> {
    let lost = saved.decode(rank, |archive| solver.restore(archive.keep(sketch)));
    warn_of(&lost.ok_or_else(|| {
        keeper.refusal("does not fit the methods of this run; has a plugin changed?")
    })?);
    Ok(saved.header.reached)
}

fn warn_of(lost: &[String]) {
    for stepper in lost {
        tracing::warn!(
            "{stepper} cannot save its state, so a resumed run restarts it and may differ from an unbroken one"
        );
    }
}

/// Does work that does not count on the clock.
fn aside<T>(clock: &mut Instant, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *clock += start.elapsed();
    result
}
