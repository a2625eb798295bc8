//! The equations that one stepper solves: its parts, and the integrators below them.

use std::collections::BTreeSet;

use splitflow_abi as abi;
use splitflow_sdk::Field;

use crate::{Problem, Work, rhs::Rhs, time::Integrator};

pub(crate) struct System<S> {
    pub problem: Problem,
    pub len: usize,
    pub adaptive: bool,
    /// Whether the stepper is still being created, and may announce its needs.
    pub preparing: bool,
    pub whole: Rhs<S>,
    pub parts: Vec<Part<S>>,
    /// The parts as plugins see them. They point into the strings of `parts`.
    pub labels: Vec<abi::Part>,
}

pub(crate) struct Part<S> {
    pub rhs: Rhs<S>,
    role: String,
    /// The stages in which the stepper advances this part alone.
    pub stages: BTreeSet<u32>,
    /// The integrators, each for one stage or, with `None`, for all the others. That one is last.
    pub flows: Vec<(Option<u32>, Integrator<S>)>,
}

impl<S: Field> System<S> {
    pub fn new(
        problem: &Problem,
        operators: &[usize],
        parts: Vec<Part<S>>,
        adaptive: bool,
    ) -> Self {
        let label = |part: &Part<S>| abi::Part {
            operator: part.rhs.name.as_str().into(),
            role: part.role.as_str().into(),
        };
        Self {
            problem: problem.clone(),
            len: problem.dimension(),
            adaptive,
            preparing: true,
            whole: Rhs::new(problem, operators),
            labels: parts.iter().map(label).collect(),
            parts,
        }
    }

    #[inline]
    pub fn rhs(&mut self, part: u32) -> Option<&mut Rhs<S>> {
        match part {
            abi::WHOLE => Some(&mut self.whole),
            index => self.parts.get_mut(index as usize).map(|part| &mut part.rhs),
        }
    }

    /// Visits every right-hand side here and below.
    pub fn for_each_rhs(&mut self, visit: &mut impl FnMut(&mut Rhs<S>)) {
        visit(&mut self.whole);
        for part in &mut self.parts {
            visit(&mut part.rhs);
            part.flows.iter_mut().for_each(|(_, flow)| flow.system().for_each_rhs(visit));
        }
    }
}

impl<S: Field> Part<S> {
    pub fn new(rhs: Rhs<S>, role: &str) -> Self {
        Self { rhs, role: role.to_owned(), stages: BTreeSet::new(), flows: Vec::new() }
    }

    /// The integrator for a stage.
    #[inline]
    pub fn flow(&mut self, stage: u32) -> Option<&mut Integrator<S>> {
        let mut flows = self.flows.iter_mut();
        flows.find(|(only, _)| only.is_none_or(|only| only == stage)).map(|(_, flow)| flow)
    }

    /// The work done on this part: by the stepper itself, and by each integrator.
    pub fn work(&self) -> impl Iterator<Item = Work> {
        let direct = self.rhs.is_prepared().then(|| Work {
            operator: self.rhs.name.clone(),
            counts: self.rhs.counts,
            ..Work::default()
        });
        let singled_out = |stage: &u32| self.flows.iter().any(|(only, _)| *only == Some(*stage));
        let flows = self.flows.iter().rev().map(move |(only, flow)| {
            let others = self.stages.iter().copied().filter(|stage| !singled_out(stage));
            Work { stages: only.map_or_else(|| others.collect(), |only| vec![only]), ..flow.work() }
        });
        direct.into_iter().chain(flows).map(|work| Work { role: self.role.clone(), ..work })
    }
}
