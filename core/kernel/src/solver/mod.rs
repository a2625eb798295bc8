//! A run from its start to its end, one step, sample or event at a time.

mod course;
mod events;
mod run;
mod schedule;

use run::Run;
use splitflow_notation::Diagnostic;
use splitflow_sdk::{Archive, Complex, vector::Vector};

use crate::{
    Attempted, Failure, Plan, Problem, Work, boundary::Refusal, ranks::Partition, threads::Threads,
};

/// A run in progress. States are doubles: if complex, each real part and then its imaginary part.
///
/// If the plan has several ranks, each makes the same calls. The root gets whole states, and the
/// others get empty ones.
pub struct Solver {
    run: Box<dyn AnyRun>,
    threads: Threads,
    spread: Option<Spread>,
}

/// How a state is spread over ranks, with room on the root for all of it.
struct Spread {
    partition: Partition,
    doubles_each: usize,
    whole: Vector<f64>,
}

impl Spread {
    fn gather(&mut self, share: &[f64]) -> &[f64] {
        self.partition.gather(share, self.doubles_each, &mut self.whole);
        &self.whole
    }
}

/// What a call of [`Solver::advance`] did.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// It took one accepted step. The samples and events within that step follow.
    Step,
    /// It stands between two steps, as was [asked](Solver::request_pause), and can be saved.
    Pause,
    /// It reached a time at which the state is wanted.
    Sample {
        /// The time.
        t: f64,
        /// The state.
        y: &'a [f64],
    },
    /// It reached the zero of an event's function.
    Crossing {
        /// The event.
        name: &'a str,
        /// Whether the run ends here.
        stops: bool,
        /// The time.
        t: f64,
        /// The state, before any change.
        y: &'a [f64],
    },
}

/// How a run finds the state at a time between two steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// From the method's interpolant, whose local error is O(h^(order+1)).
    Interpolant(u32),
    /// By ending a step there.
    Landing,
    /// By a shorter step from the last one's start, which the run does not go on from.
    SideSteps,
}

impl Solver {
    /// Builds a run. The state is complex if the problem or any coefficient is.
    pub fn new(problem: &Problem, plan: &Plan) -> Result<Self, Diagnostic> {
        if !plan.ranks.is_spread() {
            return Self::on(problem, plan);
        }
        let refusal = |why: String| {
            let (name, count) = (problem.name(), plan.ranks.count());
            plan.method
                .instance
                .site
                .error(format!("`{name}` cannot be spread over {count} ranks: {why}"))
        };
        let partition = Partition::of(problem, &plan.ranks).map_err(refusal)?;
        let share = problem
            .share(&partition)
            .ok_or_else(|| refusal("it does not give the pieces".into()))?;
        let solver = Self::on(&share, plan)?;
        let doubles_each = 1 + usize::from(solver.is_complex());
        let len = if plan.ranks.is_root() { doubles_each * problem.dimension() } else { 0 };
        let whole = Vector::zeros(len).map_err(|error| refusal(error.to_string()))?;
        Ok(Self { spread: Some(Spread { partition, doubles_each, whole }), ..solver })
    }

    /// Builds a run on what this process holds.
    fn on(problem: &Problem, plan: &Plan) -> Result<Self, Diagnostic> {
        let complex = || Run::<Complex>::boxed(problem, plan);
        let run =
            match if problem.is_complex() { complex() } else { Run::<f64>::boxed(problem, plan) } {
                Err(Refusal::NeedsComplex(_)) if problem.real_only_operator().is_none() => {
                    complex()
                }
                run => run,
            };
        let solver = |run| Self {
            run,
            threads: Threads::new(plan.threads, problem.dimension()),
            spread: None,
        };
        run.map(solver).map_err(|refusal| match refusal {
            Refusal::Invalid(diagnostic) => diagnostic,
            Refusal::NeedsComplex(method) => method.site.error(format!(
                "`{}` has complex coefficients, but operator `{}` of `{}` accepts only real \
                 states; choose a real scheme, or give the problem a complex form",
                method.name,
                problem.real_only_operator().unwrap_or_default(),
                problem.name(),
            )),
        })
    }

    /// Takes the next step or yields the next sample; `None` once the run is complete.
    /// After a failure, the time and the state are those of the last accepted step.
    pub fn advance(&mut self) -> Result<Option<Event<'_>>, Box<Failure>> {
        let event = self
            .threads
            .lend(|| self.run.advance(), |event| matches!(event, Ok(Some(Event::Step))))?;
        Ok(match (event, &mut self.spread) {
            (Some(Event::Sample { t, y }), Some(spread)) => {
                Some(Event::Sample { t, y: spread.gather(y) })
            }
            (Some(Event::Crossing { name, stops, t, y }), Some(spread)) => {
                Some(Event::Crossing { name, stops, t, y: spread.gather(y) })
            }
            (event, _) => event,
        })
    }

    /// Asks for an [`Event::Pause`] before one of the next steps. One rank may ask alone.
    pub fn request_pause(&mut self) {
        self.run.request_pause();
    }

    /// Passes all that the rest of the run depends on to an archive that reads it, at a pause or
    /// at the end. Gives the steppers that cannot do so.
    pub fn save(&mut self, archive: &mut Archive) -> Vec<String> {
        self.run.keep(archive, false)
    }

    /// Takes that back from an archive that writes it, in a new solver for the same problem and
    /// plan. Gives the steppers that start fresh instead.
    pub fn restore(&mut self, archive: &mut Archive) -> Vec<String> {
        self.run.keep(archive, true)
    }

    /// Brings [`Self::state`] up to date, if the state is spread over ranks.
    pub fn gather(&mut self) {
        if let Some(spread) = &mut self.spread {
            spread.gather(self.run.state());
        }
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.run.time()
    }

    /// The state at that time.
    pub fn state(&self) -> &[f64] {
        self.spread.as_ref().map_or(self.run.state(), |spread| &spread.whole)
    }

    /// Whether the state is complex.
    pub fn is_complex(&self) -> bool {
        self.run.is_complex()
    }

    /// The tree of methods, with the work done so far.
    pub fn work(&self) -> Work {
        self.run.work()
    }

    /// The attempts at the last step, or at the one that failed, if the plan keeps them.
    pub fn attempts(&self) -> &[Attempted] {
        self.run.attempts()
    }

    /// How samples between steps are found.
    pub fn sampling(&self) -> Sampling {
        self.run.sampling()
    }
}

/// A run over either field.
trait AnyRun: Send {
    fn advance(&mut self) -> Result<Option<Event<'_>>, Box<Failure>>;
    fn request_pause(&mut self);
    fn keep(&mut self, archive: &mut Archive, restoring: bool) -> Vec<String>;
    fn time(&self) -> f64;
    fn state(&self) -> &[f64];
    fn is_complex(&self) -> bool;
    fn work(&self) -> Work;
    fn attempts(&self) -> &[Attempted];
    fn sampling(&self) -> Sampling;
}
