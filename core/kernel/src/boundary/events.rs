//! The events that a plugin's problem declares.

use splitflow_abi::{
    self as abi, Handle,
    extension::{Action, Crossing, Events, Point},
};
use splitflow_sdk::{
    Field,
    boundary::{lend, lend_mut},
};

use super::{Problem, host::outcome};
use crate::failure::Result;

pub(crate) struct ProblemEvent {
    pub name: String,
    pub crossing: Crossing,
    pub action: Action,
    table: Events,
    handle: Handle,
    index: usize,
    problem: Problem,
}

// SAFETY: by the contract, a problem may be used from several threads at once.
unsafe impl Send for ProblemEvent {}

impl ProblemEvent {
    pub fn all(problem: &Problem) -> Vec<Self> {
        let Some((&table, handle)) = problem.extension::<Events>() else { return Vec::new() };
        let mut count = 0;
        // SAFETY: the problem is alive, and gives a valid array with valid texts.
        let events = unsafe { abi::borrow((table.list)(handle, &mut count), count) };
        let event = |(index, event): (usize, &abi::extension::Event)| Self {
            // SAFETY: as above.
            name: unsafe { event.name.read() }.into(),
            crossing: event.crossing,
            action: event.action,
            table,
            handle,
            index,
            problem: problem.clone(),
        };
        events.iter().enumerate().map(event).collect()
    }

    pub fn value<S: Field>(&self, t: f64, y: &[S]) -> Result<f64> {
        assert_eq!(y.len(), self.problem.dimension(), "checked when composed");
        let (at, mut g) = (Point { field: S::ABI, t: t.to_abi(), y: lend(y) }, f64::NAN);
        // SAFETY: the problem is alive, and the state is of its size and field.
        let status = unsafe { (self.table.value)(self.handle, self.index, &at, &mut g) };
        outcome(status, || self.title()).map(|()| g)
    }

    pub fn change<S: Field>(&self, t: f64, y: &mut [S]) -> Result<()> {
        assert_eq!(y.len(), self.problem.dimension(), "checked when composed");
        // SAFETY: the problem is alive, and the state is of its size and field.
        let status = unsafe {
            (self.table.change)(self.handle, self.index, S::ABI, t.to_abi(), lend_mut(y))
        };
        outcome(status, || self.title())
    }

    fn title(&self) -> String {
        format!("event `{}` in {}", self.name, self.problem.title())
    }
}
