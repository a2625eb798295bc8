//! A [`Problem`] as the host sees it.

use std::{
    collections::{HashMap, hash_map::Entry},
    ptr,
    sync::{Mutex, PoisonError},
};

use splitflow_abi::{
    self as abi, Handle, Text,
    extension::{Extension, FusedSum},
};

use super::{destroy, host::guard, operator::Exported};
use crate::Problem;

struct Instance {
    problem: Problem,
    operators: Vec<abi::Operator>,
    variables: Vec<abi::Variable>,
    /// The fused sums handed out so far. Each is boxed, since the host keeps its address.
    sums: Mutex<HashMap<Vec<usize>, Box<Exported>>>,
}

pub(super) fn export(problem: Problem) -> abi::Problem {
    let variable =
        |(name, len): &(String, usize)| abi::Variable { name: (**name).into(), len: *len };
    let instance = Instance {
        operators: problem.operators.iter().map(|operator| operator.table).collect(),
        variables: problem.variables.iter().map(variable).collect(),
        sums: Mutex::default(),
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

unsafe extern "C" fn extension(_: Handle, id: Text) -> Handle {
    // SAFETY: the host passes valid text.
    let id = unsafe { id.read() };
    const { &FusedSum { sum } }.offer(&id).unwrap_or_default()
}

unsafe extern "C" fn sum(
    handle: Handle,
    operators: *const usize,
    count: usize,
) -> *const abi::Operator {
    // SAFETY: the host passes this problem's handle and `count` indices.
    let (Instance { problem, sums, .. }, operators) =
        unsafe { (&*handle.cast::<Instance>(), abi::borrow(operators, count)) };
    let mut table = ptr::null();
    // After a panic the table stays null, and the kernel adds the operators up itself.
    let _ = guard(|| {
        let mut sums = sums.lock().unwrap_or_else(PoisonError::into_inner);
        let names: Vec<&str> = operators.iter().map(|&i| &*problem.operators[i].name).collect();
        table = match sums.entry(operators.to_vec()) {
            Entry::Occupied(sum) => &sum.get().table,
            Entry::Vacant(place) => match problem.fusions.iter().find_map(|fuse| fuse(&names)) {
                Some(sum) => &place.insert(Box::new(sum)).table,
                None => ptr::null(),
            },
        };
        Ok(())
    });
    table
}
