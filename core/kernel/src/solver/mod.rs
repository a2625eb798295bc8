//! A run from its start to its end, one step, sample or event at a time.

mod course;
mod events;
mod run;
mod schedule;

use run::Run;
use splitflow_notation::Diagnostic;
use splitflow_sdk::Complex;

use crate::{Attempted, Failure, Plan, Problem, Work, boundary::Refusal, threads::Threads};

/// A run in progress. States are doubles: if complex, each real part and then its imaginary part.
pub struct Solver {
    run: Box<dyn AnyRun>,
    threads: Threads,
}

/// What a call of [`Solver::advance`] did.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// It took one accepted step. The samples and events within that step follow.
    Step,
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
        let complex = || Run::<Complex>::boxed(problem, plan);
        let run =
            match if problem.is_complex() { complex() } else { Run::<f64>::boxed(problem, plan) } {
                Err(Refusal::NeedsComplex(_)) if problem.real_only_operator().is_none() => {
                    complex()
                }
                run => run,
            };
        let solver = |run| Self { run, threads: Threads::new(plan.threads, problem.dimension()) };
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
        self.threads.lend(|| self.run.advance())
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.run.time()
    }

    /// The state at that time.
    pub fn state(&self) -> &[f64] {
        self.run.state()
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
    fn time(&self) -> f64;
    fn state(&self) -> &[f64];
    fn is_complex(&self) -> bool;
    fn work(&self) -> Work;
    fn attempts(&self) -> &[Attempted];
    fn sampling(&self) -> Sampling;
}
