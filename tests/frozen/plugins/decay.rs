//! Against the crate of ABI 1: the problem y' = −y with its exact flow, and Euler's method.
//!
//! The host calls each function under the contract, which is the reason for every unsafe block.

use std::slice::from_raw_parts_mut;

use splitflow_abi::{
    extension::{ExactFlow, Extension},
    *,
};

unsafe fn scale(factor: f64, from: Values, to: ValuesMut) -> Status {
    let (from, to) = unsafe { (borrow(from.data, from.len), from_raw_parts_mut(to.data, to.len)) };
    to.iter_mut().zip(from).for_each(|(to, from)| *to = factor * from);
    Status::OK
}

unsafe extern "C" fn eval(_: Handle, _: Field, _: Complex, y: Values, f: ValuesMut) -> Status {
    unsafe { scale(-1.0, y, f) }
}

unsafe extern "C" fn flow(
    _: Handle,
    _: Field,
    _: Complex,
    h: Complex,
    y: Values,
    y_new: ValuesMut,
) -> Status {
    unsafe { scale((-h.re).exp(), y, y_new) }
}

unsafe extern "C" fn extension(_: Handle, id: Text) -> Handle {
    const { &ExactFlow { flow } }.offer(&unsafe { id.read() }).unwrap_or_default()
}

unsafe extern "C" fn create_problem(_: Text, _: Settings, problem: *mut Problem) -> Status {
    let problem = unsafe { &mut *problem };
    let (handle, name) = (Handle::default(), "decay".into());
    let decay = Operator {
        handle,
        name,
        accepts_complex: false,
        eval: Some(eval),
        extension: Some(extension),
    };
    (problem.operators, problem.operator_count) = (Box::leak(Box::new(decay)), 1);
    problem.initial = [1.0].as_slice().into();
    Status::OK
}

unsafe extern "C" fn step(
    _: Handle,
    system: *const System,
    step: *const Step,
    _: *mut Estimate,
) -> Status {
    unsafe {
        let (system, Step { t, h, y, y_new, .. }) = (*system, *step);
        let status = (system.eval)(system.handle, WHOLE, t, y, y_new);
        let pairs = from_raw_parts_mut(y_new.data, y_new.len).iter_mut().zip(borrow(y.data, y.len));
        pairs.for_each(|(f, y)| *f = y + h.re * *f);
        status
    }
}

unsafe extern "C" fn create_stepper(
    _: Text,
    _: Settings,
    system: *const System,
    stepper: *mut Stepper,
) -> Status {
    unsafe {
        (*stepper).order = 1;
        (*stepper).step = Some(step);
        ((*system).use_rhs)((*system).handle, WHOLE)
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn frozen_rust_entry() -> *const Plugin {
    static TABLE: Plugin = Plugin {
        header: Header::CURRENT,
        init: None,
        create_problem: Some(create_problem),
        create_stepper: Some(create_stepper),
        extension: None,
    };
    &TABLE
}
