//! The outermost loop: it lands on stops, and yields steps, samples and events in their order.

use splitflow_sdk::{Action, Archive, Field, vector::all_finite};

use super::{
    AnyRun, Event, Sampling,
    course::Course,
    events::{Trajectory, Watch, search},
    schedule::Schedule,
};
use crate::{
    Attempted, Plan, Problem, Ranks, Samples, StepPlan, Work,
    boundary::Refusal,
    compose::compose,
    failure::{Failure, Result},
    show,
    time::{ROUNDING, Window},
};

/// With an interpolant, a step is searched for events in so many stretches.
const PIECES: u32 = 4;

pub(super) struct Run<S> {
    course: Course<S>,
    /// The stops ahead, nearest last.
    stops: Vec<f64>,
    schedule: Schedule,
    watches: Vec<Watch>,
    phase: Phase,
    /// Events may fire as often as steps may be taken.
    events_left: u64,
    ranks: Ranks,
    pause: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Nothing has been asked of the events yet.
    Starting,
    /// Between two steps.
    Resting,
    /// The last step has yet to be searched from this θ on.
    Searching(f64),
    /// It holds nothing but samples before this θ, at which events fire if it is a `Some`.
    Sampling(Option<f64>),
    /// The events at this θ are being told, from this index on.
    Firing(f64, usize),
    Stopped,
}

impl<S: Field> Run<S> {
    pub fn boxed(problem: &Problem, plan: &Plan) -> std::result::Result<Box<dyn AnyRun>, Refusal> {
        let ((start, end), method) = (plan.time, &plan.method);
        let mut integrator = compose::<S>(problem, method, plan.limits)?;
        if let Some(step) = &method.step
            && let StepPlan::Fixed(h) = step.value
            && h < ROUNDING * start.abs().max(end.abs())
        {
            let (h, t) = (show(h), show(start.abs().max(end.abs())));
            let message = format!("a step of {h} is lost in the rounding of times near {t}");
            return Err(step.site.error(message + "; take longer steps or start nearer 0").into());
        }
        if plan.keep_attempts {
            integrator.keep_attempts();
        }
        let watches = Watch::all(problem, &plan.events);
        let looks_inside =
            !watches.is_empty() || matches!(plan.samples, Samples::Every(_) | Samples::At(_));
        let course = Course::new(integrator, problem, plan.time, (looks_inside, plan.interpolate));
        let mut run = Self {
            course: course.map_err(|failure| method.instance.refusal(&failure))?,
            stops: Schedule::in_order(&plan.stops, (end, start)),
            schedule: Schedule::new(&plan.samples, plan.time),
            watches,
            phase: Phase::Starting,
            events_left: plan.limits.steps,
            ranks: problem.ranks().clone(),
            pause: false,
        };
        run.enter_window();
        Ok(Box::new(run))
    }

    /// Begins the stretch from the present time to the next stop. History ends at a stop.
    fn enter_window(&mut self) {
        let (t, (start, end)) = (self.course.t, self.course.interval);
        let from = (t, self.stops.pop_if(|stop| *stop == t).is_some());
        let to = self.stops.last().map_or((end, false), |&stop| (stop, true));
        let window = Window::new(start, from, to);
        self.course.integrator.system().for_each_rhs(&mut |rhs| rhs.window = window);
        self.course.restart();
    }

    /// The next sample, if it lies before the distance `s` by more than rounding or, with
    /// `inclusive`, not after it by more. Gives its time and distance.
    #[inline]
    fn sample_before(&self, s: f64, inclusive: bool) -> Option<(f64, f64)> {
        let t = self.schedule.peek()?;
        let distance = self.course.distance(t);
        let rounding = ROUNDING * (self.course.interval.0.abs() + distance);
        (if inclusive { distance - rounding <= s } else { distance + rounding < s })
            .then_some((t, distance))
    }

    /// Takes a step, and says whether it took one.
    #[inline]
    fn step(&mut self) -> Result<bool> {
        let mut target = self.stops.last().copied().unwrap_or(self.course.interval.1);
        if self.sampling() == Sampling::Landing {
            target =
                self.sample_before(self.course.distance(target), false).map_or(target, |(t, _)| t);
        }
        self.course.step_towards(target)
    }

    /// Ends the work on the last step.
    #[inline]
    fn rest(&mut self) {
        if self.stops.last().is_some_and(|&stop| self.course.has_reached(stop)) {
            self.enter_window();
        }
        self.schedule.step_ended(self.course.t);
        self.phase = Phase::Resting;
    }

    /// Does what the events that have fired at θ ask for.
    fn act(&mut self, theta: f64) -> Result<()> {
        let asked =
            |action| self.watches.iter().any(|watch| watch.fired && watch.kind().1 == action);
        let (stops, changes) = (asked(Action::STOP), asked(Action::CHANGE));
        self.phase = Phase::Searching(theta);
        if !stops && !changes {
            return Ok(());
        }
        self.course.cut(theta)?;
        let (t, y) = (self.course.t, self.course.state_mut());
        for watch in
            self.watches.iter().filter(|watch| watch.fired && watch.kind().1 == Action::CHANGE)
        {
            watch.change(t, y)?;
            if self.ranks.max(f64::from(!all_finite(y)))? > 0.0 {
                return Err(Failure::fatal(format!(
                    "event `{}` has left a state that is not finite",
                    watch.name()
                )));
            }
        }
        self.watches.iter_mut().try_for_each(|watch| watch.reset(t, y))?;
        self.rest();
        if stops {
            self.schedule.end_at(t);
            self.phase = Phase::Stopped;
        }
        Ok(())
    }

    /// Moves on to what is to be told next. A sample or an event comes with its time and its θ.
    #[inline]
    fn next(&mut self) -> Result<Next> {
        loop {
            match self.phase {
                Phase::Starting => {
                    let (t, y) = (self.course.t, self.course.state());
                    self.watches.iter_mut().try_for_each(|watch| watch.reset(t, y))?;
                    self.phase = Phase::Resting;
                }
                Phase::Resting | Phase::Stopped => {
                    if let Some((t, _)) =
                        self.sample_before(self.course.integrator.distance(), true)
                    {
                        return Ok(Next::Sample(t, 1.0));
                    }
                    if self.phase == Phase::Stopped
                        || self.course.has_reached(self.course.interval.1)
                    {
                        return Ok(Next::End);
                    }
                    if std::mem::take(&mut self.pause) || self.ranks.take_pause() {
                        return self.course.repair().map(|()| Next::Pause);
                    }
                    if self.step()? {
                        self.phase = if self.watches.is_empty() {
                            Phase::Sampling(None)
                        } else {
                            Phase::Searching(0.0)
                        };
                        return Ok(Next::Step);
                    }
                    self.rest();
                }
                Phase::Searching(from) => {
                    let pieces = if self.course.dense_order.is_some() { PIECES } else { 1 };
                    let scale = self.course.t.abs() / self.course.integrator.last_step().1;
                    self.phase = Phase::Sampling(search(
                        &mut self.watches,
                        &mut self.course,
                        from,
                        (pieces, scale),
                    )?);
                }
                Phase::Sampling(until) => {
                    let (start, size) = self.course.integrator.last_step();
                    if let Some((t, s)) =
                        self.sample_before(start + until.unwrap_or(1.0) * size, false)
                    {
                        return Ok(Next::Sample(t, ((s - start) / size).max(f64::EPSILON)));
                    }
                    match until {
                        Some(theta) => self.phase = Phase::Firing(theta, 0),
                        None => self.rest(),
                    }
                }
                Phase::Firing(theta, from) => match (from..self.watches.len())
                    .find(|&i| self.watches[i].fired)
                {
                    Some(index) => {
                        let endless = || {
                            Failure::fatal("events have fired more often than the limit on steps")
                                .with_remedy(
                                    "raise the limit with `limits: (steps: N)` in the manifest",
                                )
                        };
                        self.events_left = self.events_left.checked_sub(1).ok_or_else(endless)?;
                        self.phase = Phase::Firing(theta, index + 1);
                        return Ok(Next::Event(index, theta));
                    }
                    None => self.act(theta)?,
                },
            }
        }
    }
}

enum Next {
    Step,
    Pause,
    Sample(f64, f64),
    Event(usize, f64),
    End,
}

impl<S: Field> AnyRun for Run<S> {
    fn advance(&mut self) -> Result<Option<Event<'_>>> {
        Ok(match self.next()? {
            Next::End => None,
            Next::Step => Some(Event::Step),
            Next::Pause => Some(Event::Pause),
            Next::Sample(t, theta) => {
                self.schedule.pop();
                Some(Event::Sample { t, y: S::doubles(self.course.at(theta)?.1) })
            }
            Next::Event(index, theta) => {
                let ((t, y), watch) = (self.course.at(theta)?, &self.watches[index]);
                Some(Event::Crossing {
                    name: watch.name(),
                    stops: watch.kind().1 == Action::STOP,
                    t,
                    y: S::doubles(y),
                })
            }
        })
    }

    fn request_pause(&mut self) {
        self.pause = !self.ranks.is_spread();
        self.ranks.want_pause();
    }

    fn keep(&mut self, archive: &mut Archive, restoring: bool) -> Vec<String> {
        let (mut lost, mut stopped, mut stops) =
            (Vec::new(), self.phase == Phase::Stopped, self.stops.len());
        archive
            .keep(&mut stopped)
            .keep(&mut stops)
            .keep(&mut self.schedule)
            .keep(&mut self.watches[..]);
        self.stops.truncate(stops);
        self.phase = if stopped { Phase::Stopped } else { Phase::Resting };
        if !self.course.keep(archive, &mut lost) && restoring {
            self.course.restart();
        }
        lost
    }

    fn time(&self) -> f64 {
        self.course.t
    }

    fn state(&self) -> &[f64] {
        S::doubles(self.course.state())
    }

    fn is_complex(&self) -> bool {
        S::IS_COMPLEX
    }

    fn work(&self) -> Work {
        self.course.integrator.work()
    }

    fn attempts(&self) -> &[Attempted] {
        self.course.integrator.attempts()
    }

    #[inline]
    fn sampling(&self) -> Sampling {
        match self.course.dense_order {
            Some(order) => Sampling::Interpolant(order),
            None if self.course.integrator.is_adaptive() => Sampling::Landing,
            None => Sampling::SideSteps,
        }
    }
}
