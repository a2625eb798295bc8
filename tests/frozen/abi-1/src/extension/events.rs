use super::{Extension, Point};
use crate::{Complex, Field, Handle, Status, Text, ValuesMut};

/// Which changes of sign count, in the direction that the run takes.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crossing(pub u32);

impl Crossing {
    /// Both.
    pub const ANY: Crossing = Crossing(0);
    /// From below zero.
    pub const RISING: Crossing = Crossing(1);
    /// From above zero.
    pub const FALLING: Crossing = Crossing(2);
}

/// What happens at an event, besides its being recorded.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Action(pub u32);

impl Action {
    /// Nothing.
    pub const RECORD: Action = Action(0);
    /// The run ends.
    pub const STOP: Action = Action(1);
    /// The state is changed, and the run goes on from there.
    pub const CHANGE: Action = Action(2);
}

/// A zero of a real function g(t, y).
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// Its name in results.
    pub name: Text,
    /// Which zeros count.
    pub crossing: Crossing,
    /// What happens there.
    pub action: Action,
}

/// `splitflow.events/1`, from a problem.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Events {
    /// Gives the events and their number. They stay valid until the problem is destroyed.
    pub list: unsafe extern "C" fn(handle: Handle, count: *mut usize) -> *const Event,
    /// Sets `g` to the function of the event with this index.
    pub value:
        unsafe extern "C" fn(handle: Handle, index: usize, at: *const Point, g: *mut f64) -> Status,
    /// Changes the state at an event whose action is `CHANGE`.
    pub change: unsafe extern "C" fn(
        handle: Handle,
        index: usize,
        field: Field,
        t: Complex,
        y: ValuesMut,
    ) -> Status,
}

impl Extension for Events {
    const ID: &'static str = "splitflow.events/1";
}
