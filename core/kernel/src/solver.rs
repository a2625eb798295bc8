//! The outermost loop: it owns the state, lands on stops, and yields the samples.

use splitflow_notation::Diagnostic;
use splitflow_sdk::{Complex, Field, vector::Vectors};

use crate::{
    Failure, Plan, Problem, StepPlan, Work,
    boundary::Refusal,
    compose::compose,
    show,
    time::{Integrator, ROUNDING, Schedule, Window},
};

/// A run in progress. States are doubles: if complex, each real part and then its imaginary part.
pub struct Solver(Box<dyn AnyRun>);

/// What a call of [`Solver::advance`] did.
#[derive(Debug)]
pub enum Event<'a> {
    /// It took one accepted step.
    Step,
    /// It reached a time at which the state is wanted.
    Sample {
        /// The time.
        t: f64,
        /// The state.
        y: &'a [f64],
    },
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
        run.map(Self).map_err(|refusal| match refusal {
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
        self.0.advance()
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.0.time()
    }

    /// The state at that time.
    pub fn state(&self) -> &[f64] {
        self.0.state()
    }

    /// Whether the state is complex.
    pub fn is_complex(&self) -> bool {
        self.0.is_complex()
    }

    /// The tree of methods, with the work done so far.
    pub fn work(&self) -> Work {
        self.0.work()
    }
}

/// A run over either field.
trait AnyRun: Send {
    fn advance(&mut self) -> Result<Option<Event<'_>>, Box<Failure>>;
    fn time(&self) -> f64;
    fn state(&self) -> &[f64];
    fn is_complex(&self) -> bool;
    fn work(&self) -> Work;
}

struct Run<S> {
    integrator: Integrator<S>,
    /// The state, and room for the next one.
    y: Vectors<S>,
    t: f64,
    interval: (f64, f64),
    /// The stops ahead, nearest last.
    stops: Vec<f64>,
    schedule: Schedule,
}

impl<S: Field> Run<S> {
    fn boxed(problem: &Problem, plan: &Plan) -> Result<Box<dyn AnyRun>, Refusal> {
        let (start, end) = plan.time;
        let method = &plan.method;
        let mut integrator = compose::<S>(problem, method, plan.limits)?;
        if let Some(step) = &method.step
            && let StepPlan::Fixed(h) = step.value
            && h < ROUNDING * start.abs().max(end.abs())
        {
            let (h, t) = (show(h), show(start.abs().max(end.abs())));
            let message = format!("a step of {h} is lost in the rounding of times near {t}");
            return Err(step.site.error(message + "; take longer steps or start nearer 0").into());
        }
        let refusal = |failure: Box<Failure>| method.instance.refusal(&failure);
        integrator.begin(start.into(), (end - start).into()).map_err(refusal)?;

        let mut y = Vectors::<S>::zeros(2, problem.dimension()).map_err(|e| refusal(e.into()))?;
        if problem.is_complex() {
            S::doubles_mut(&mut y[0]).copy_from_slice(problem.initial());
        } else {
            y[0].iter_mut().zip(problem.initial()).for_each(|(y, &x)| *y = x.into());
        }
        let stops = Schedule::in_order(&plan.stops, (end, start));
        let schedule = Schedule::new(&plan.samples, plan.time);
        let mut run = Self { integrator, y, t: start, interval: plan.time, stops, schedule };
        run.enter_window();
        let [y, work] = run.y.disjoint([0, 1]);
        run.integrator.system().check_consistency(start.into(), y, work).map_err(refusal)?;
        Ok(Box::new(run))
    }

    /// The distance of a time from the start.
    fn distance(&self, t: f64) -> f64 {
        (t - self.interval.0).abs()
    }

    /// Begins the stretch from the present time to the next stop. History ends at a stop.
    fn enter_window(&mut self) {
        let (start, end) = self.interval;
        let from = (self.t, self.stops.pop_if(|stop| *stop == self.t).is_some());
        let to = self.stops.last().map_or((end, false), |&stop| (stop, true));
        let window = Window::new(start, from, to);
        self.integrator.system().for_each_rhs(&mut |rhs| rhs.window = window);
        self.integrator.restart();
    }

    /// Takes one step, which ends at the time `target` or before it.
    fn step_towards(&mut self, target: f64) -> Result<(), Box<Failure>> {
        let (start, end) = self.interval;
        let limit = self.distance(target);
        // Two times can differ and yet have the same distance from a far start.
        if self.integrator.distance() < limit {
            let [y, y_new] = self.y.disjoint([0, 1]);
            self.integrator.step(limit, y, y_new)?;
            self.y.swap(0, 1);
        }
        let s = self.integrator.distance();
        self.t = if s >= limit { target } else { start + s.copysign(end - start) };
        if s >= limit && self.stops.last() == Some(&target) {
            self.enter_window();
        }
        self.schedule.step_ended(self.t);
        Ok(())
    }
}

impl<S: Field> AnyRun for Run<S> {
    fn advance(&mut self) -> Result<Option<Event<'_>>, Box<Failure>> {
        let mut target = self.stops.last().copied().unwrap_or(self.interval.1);
        if let Some(t) = self.schedule.peek() {
            let (s, limit) = (self.distance(t), self.distance(target));
            let rounding = ROUNDING * (self.interval.0.abs() + s);
            let fixed_end = self.integrator.next_fixed_end(limit);
            let reached = s - rounding <= self.integrator.distance();
            let within_step = s + rounding < fixed_end.unwrap_or(limit);
            if reached || (within_step && fixed_end.is_some()) {
                if !reached {
                    let [y, y_side] = self.y.disjoint([0, 1]);
                    self.integrator.side_step(s, y, y_side)?;
                }
                self.schedule.pop();
                return Ok(Some(Event::Sample {
                    t,
                    y: S::doubles(&self.y[usize::from(!reached)]),
                }));
            }
            if within_step {
                target = t;
            }
        }
        // Far from 0, the time may round to the end before the distance is covered.
        if self.t == self.interval.1 && self.integrator.distance() >= self.distance(self.t) {
            return Ok(None);
        }
        self.step_towards(target).map(|()| Some(Event::Step))
    }

    fn time(&self) -> f64 {
        self.t
    }

    fn state(&self) -> &[f64] {
        S::doubles(&self.y[0])
    }

    fn is_complex(&self) -> bool {
        S::IS_COMPLEX
    }

    fn work(&self) -> Work {
        self.integrator.work()
    }
}
