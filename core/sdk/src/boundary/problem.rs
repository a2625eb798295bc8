//! A [`Problem`] as the host sees it.

use splitflow_abi::{
    self as abi, Handle, Status, Text,
    extension::{Event, Events, Extension, FusedSum, Mass, Pattern, Point},
};

use super::{
    destroy,
    host::guard,
    in_field,
    operator::{OnDemand, lend_pattern},
    view, view_mut,
};
use crate::{Problem, event::EventIn};

struct Instance {
    problem: Problem,
    operators: Vec<abi::Operator>,
    variables: Vec<abi::Variable>,
    events: Vec<Event>,
    sums: OnDemand<Vec<usize>>,
}

pub(super) fn export(problem: Problem) -> abi::Problem {
    let variable =
        |(name, len): &(String, usize)| abi::Variable { name: (**name).into(), len: *len };
    let instance = Instance {
        operators: problem.operators.iter().map(|operator| operator.table).collect(),
        variables: problem.variables.iter().map(variable).collect(),
        events: (problem.events.iter())
            .map(|&(ref name, crossing, action, _)| Event {
                name: (**name).into(),
                crossing,
                action,
            })
            .collect(),
        sums: OnDemand::default(),
        problem,
    };
    abi::Problem {
        field: instance.problem.field,
        initial: instance.problem.initial.as_slice().into(),
        operators: instance.operators.as_ptr(),
        operator_count: instance.operators.len(),
        variables: instance.variables.as_ptr(),
        variable_count: instance.variables.len(),
        extension: Some(extension),
        destroy: Some(destroy::<Instance>),
        handle: Box::into_raw(Box::new(instance)).cast(),
    }
}

unsafe extern "C" fn extension(handle: Handle, id: Text) -> Handle {
    // SAFETY: the host passes this problem's handle and valid text.
    let (Instance { problem, .. }, id) = unsafe { (&*handle.cast::<Instance>(), id.read()) };
    let mass = const { &Mass { matrix: mass } }.offer(&id).filter(|_| problem.mass.is_some());
    let events =
        const { &Events { list: events, value: event_value, change: event_change } }.offer(&id);
    mass.or(events).or(const { &FusedSum { sum } }.offer(&id)).unwrap_or_default()
}

unsafe extern "C" fn events(handle: Handle, count: *mut usize) -> *const Event {
    // SAFETY: the host passes this problem's handle, and room for the answer.
    unsafe {
        let events = &(*handle.cast::<Instance>()).events;
        *count = events.len();
        events.as_ptr()
    }
}

unsafe extern "C" fn event_value(
    handle: Handle,
    index: usize,
    at: *const Point,
    g: *mut f64,
) -> Status {
    // SAFETY: the host passes this problem's handle, a valid point, and room for the answer.
    guard(|| unsafe {
        let (Instance { problem, .. }, Point { field, t, y }) = (&*handle.cast(), *at);
        *g = in_field!(field, S => EventIn::<S>::value(&*problem.events[index].3, t.re, view(y)))?;
        Ok(())
    })
}

unsafe extern "C" fn event_change(
    handle: Handle,
    index: usize,
    field: abi::Field,
    t: abi::Complex,
    y: abi::ValuesMut,
) -> Status {
    // SAFETY: the host passes this problem's handle and a valid vector.
    guard(|| unsafe {
        let Instance { problem, .. } = &*handle.cast();
        in_field!(field, S => EventIn::<S>::change(&*problem.events[index].3, t.re, view_mut(y)))
    })
}

unsafe extern "C" fn mass(handle: Handle, pattern: *mut Pattern, entries: *mut abi::Values) {
    // SAFETY: the host passes this problem's handle, and room for the answer.
    unsafe {
        if let Some(matrix) = &(*handle.cast::<Instance>()).problem.mass {
            (*pattern, *entries) = (lend_pattern(matrix.places()), matrix.values().into());
        }
    }
}

unsafe extern "C" fn sum(
    handle: Handle,
    operators: *const usize,
    count: usize,
) -> *const abi::Operator {
    // SAFETY: the host passes this problem's handle and `count` indices.
    let (Instance { problem, sums, .. }, operators) =
        unsafe { (&*handle.cast::<Instance>(), abi::borrow(operators, count)) };
    sums.table(operators.to_vec(), || {
        let names: Vec<&str> = operators.iter().map(|&i| &*problem.operators[i].name).collect();
        problem.fusions.iter().find_map(|fuse| fuse(&names))
    })
}
