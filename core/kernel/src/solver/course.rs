//! The outermost integrator with its states: the last step, and the solution anywhere in it.

use splitflow_sdk::{Archive, Field, vector::Vectors};

use super::events::Trajectory;
use crate::{
    Problem,
    failure::Result,
    time::{Ends, Integrator},
};

/// The state at the end of the last step, at its start, and somewhere between.
const END: usize = 0;
const START: usize = 1;
const BETWEEN: usize = 2;

pub(super) struct Course<S> {
    pub integrator: Integrator<S>,
    pub interval: (f64, f64),
    /// The time at the end of the last step.
    pub t: f64,
    /// The order of the interpolant, if it is used.
    pub dense_order: Option<u32>,
    states: Vectors<S>,
    /// The θ of the state in `BETWEEN`.
    between: Option<f64>,
    /// Whether a step aside has replaced the stepper's history of the last step.
    disturbed: bool,
}

impl<S: Field> Course<S> {
    /// `looks_inside` says whether anything will ask for the solution within a step.
    pub fn new(
        mut integrator: Integrator<S>,
        problem: &Problem,
        interval: (f64, f64),
        (looks_inside, interpolates): (bool, bool),
    ) -> Result<Self> {
        let t = interval.0;
        integrator.begin(t.into(), (interval.1 - t).into())?;
        let mut states = Vectors::<S>::zeros(2 + usize::from(looks_inside), problem.dimension())?;
        let [y, work] = states.disjoint([END, START]);
        if problem.is_complex() {
            S::doubles_mut(y).copy_from_slice(problem.initial());
        } else {
            y.iter_mut().zip(problem.initial()).for_each(|(y, &x)| *y = x.into());
        }
        integrator.system().check_consistency(t.into(), y, work)?;
        let dense_order = integrator.dense_order().filter(|_| interpolates);
        Ok(Self { integrator, interval, t, dense_order, states, between: None, disturbed: false })
    }

    pub fn state(&self) -> &[S] {
        &self.states[END]
    }

    pub fn state_mut(&mut self) -> &mut [S] {
        &mut self.states[END]
    }

    /// The distance of a time from the start of the run.
    pub fn distance(&self, t: f64) -> f64 {
        (t - self.interval.0).abs()
    }

    /// Whether the steps have come as far as `t`. Far from 0, the time may round to it earlier.
    pub fn has_reached(&self, t: f64) -> bool {
        self.t == t && self.integrator.distance() >= self.distance(t)
    }

    /// Takes one step, which ends at the time `target` or before it. It takes none, and says so,
    /// if `target` differs from the present time but has the same distance from a far start.
    #[inline]
    pub fn step_towards(&mut self, target: f64) -> Result<bool> {
        let limit = self.distance(target);
        let moves = self.integrator.distance() < limit;
        if moves {
            self.repair()?;
            let [y, y_new] = self.states.disjoint([END, START]);
            self.integrator.step(limit, y, y_new)?;
            self.states.swap(END, START);
            self.between = None;
        }
        let s = self.integrator.distance();
        self.t = if s >= limit { target } else { self.time(s) };
        Ok(moves)
    }

    /// Gives the stepper back its history of the last step, if a step aside has replaced that.
    #[inline]
    pub fn repair(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.disturbed) {
            return Ok(());
        }
        let [y, scratch] = self.states.disjoint([START, BETWEEN]);
        self.integrator.step_aside(1.0, y, scratch)
    }

    /// See [`Integrator::keep`].
    pub fn keep(&mut self, archive: &mut Archive, lost: &mut Vec<String>) -> bool {
        self.integrator.keep(archive.keep(&mut self.t).numbers(&mut self.states[END]), lost)
    }

    /// Voids the stepper's history.
    pub fn restart(&mut self) {
        self.integrator.restart();
        self.disturbed = false;
    }

    /// Makes the fraction θ of the last step its end.
    pub fn cut(&mut self, theta: f64) -> Result<()> {
        self.t = self.at(theta)?.0;
        if theta < 1.0 {
            self.states.swap(END, BETWEEN);
        }
        self.integrator.cut(theta);
        (self.between, self.disturbed) = (None, false);
        Ok(())
    }

    fn time(&self, distance: f64) -> f64 {
        self.interval.0 + distance.copysign(self.interval.1 - self.interval.0)
    }
}

impl<S: Field> Trajectory<S> for Course<S> {
    fn at(&mut self, theta: f64) -> Result<(f64, &[S])> {
        if theta >= 1.0 {
            return Ok((self.t, &self.states[END]));
        }
        if self.between.take() != Some(theta) {
            let [y, y_new, out] = self.states.disjoint([START, END, BETWEEN]);
            self.disturbed |= self.dense_order.is_none();
            match self.dense_order {
                Some(_) => self.integrator.interpolate(theta, Ends { y, y_new }, out)?,
                None => self.integrator.step_aside(theta, y, out)?,
            }
        }
        self.between = Some(theta);
        let (start, size) = self.integrator.last_step();
        Ok((self.time(start + theta * size), &self.states[BETWEEN]))
    }
}
