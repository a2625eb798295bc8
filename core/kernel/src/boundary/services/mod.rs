//! A [`System`] as a plugin's stepper sees it. Every argument is checked on the way in.
//!
//! Each function here is called by a stepper with the handle that [`expose`] gave it and with
//! valid vectors. That is the reason for its unsafe block.

mod extensions;

use splitflow_abi::{self as abi, Complex, Handle, Status, Values, ValuesMut};
use splitflow_sdk::{
    Field,
    boundary::{view, view_mut},
};

use super::host::serve;
use crate::{
    failure::{Failure, Result},
    system::{Part, System},
};

/// The table through which a stepper reaches `system`, for the length of one call.
#[inline]
pub(super) fn expose<S: Field>(system: &mut System<S>) -> abi::System {
    abi::System {
        field: S::ABI,
        len: system.len,
        adaptive: system.accuracy.is_some(),
        parts: system.labels.as_ptr(),
        part_count: system.labels.len() as u32,
        handle: std::ptr::from_mut(system).cast(),
        use_rhs: use_rhs::<S>,
        use_flow: use_flow::<S>,
        eval: eval::<S>,
        advance: advance::<S>,
        reduce: reduce::<S>,
        extension: extensions::find::<S>,
    }
}

/// Runs a service.
///
/// # Safety
/// `handle` comes from [`expose`], for the call into the plugin that is under way.
#[inline(always)]
unsafe fn call<S: Field>(
    handle: Handle,
    service: impl FnOnce(&mut System<S>) -> Result<()>,
) -> Status {
    // SAFETY: the caller's promise; the kernel does not touch the system during that call.
    serve(|| service(unsafe { &mut *handle.cast() }))
}

/// Runs a service that is offered only while the stepper is created.
///
/// # Safety
/// As for [`call`].
unsafe fn announce<S: Field>(
    handle: Handle,
    service: impl FnOnce(&mut System<S>) -> Result<()>,
) -> Status {
    let late = || Failure::blame("announced a need too late");
    // SAFETY: the caller's promise.
    unsafe { call(handle, |system| if system.preparing { service(system) } else { Err(late()) }) }
}

#[inline(always)]
fn check_length<S: Field>(doubles: usize, len: usize) -> Result<()> {
    let expected = len * size_of::<S>() / size_of::<f64>();
    if doubles == expected {
        return Ok(());
    }
    Err(wrong_length(doubles, expected))
}

#[cold]
#[inline(never)]
fn wrong_length(doubles: usize, expected: usize) -> Box<Failure> {
    Failure::blame(format!("passed a vector of {doubles} doubles instead of {expected}"))
}

/// A vector to be read, if it has `len` components.
///
/// # Safety
/// It is valid for the call.
#[inline(always)]
unsafe fn input<'a, S: Field>(values: Values, len: usize) -> Result<&'a [S]> {
    // SAFETY: the caller's promise.
    check_length::<S>(values.len, len).map(|()| unsafe { view(values) })
}

/// A vector to be written, if it has `len` components.
///
/// # Safety
/// It is valid for the call, and overlaps no other argument.
#[inline(always)]
unsafe fn output<'a, S: Field>(values: ValuesMut, len: usize) -> Result<&'a mut [S]> {
    // SAFETY: the caller's promise.
    check_length::<S>(values.len, len).map(|()| unsafe { view_mut(values) })
}

/// An input and an output, if they have `len` components and do not overlap.
///
/// # Safety
/// Both are valid for the call.
#[inline(always)]
unsafe fn pair<'a, S: Field>(
    from: Values,
    to: ValuesMut,
    len: usize,
) -> Result<(&'a [S], &'a mut [S])> {
    check_length::<S>(to.len, len)?;
    if from.data.addr().abs_diff(to.data.addr()) < len * size_of::<S>() {
        return Err(Failure::blame("passed the same memory as input and as output"));
    }
    // SAFETY: the caller's promise, and they are separate.
    unsafe { Ok((input(from, len)?, output(to, len)?)) }
}

/// A part that is to be advanced alone.
fn flowing<S>(system: &mut System<S>, part: u32) -> Result<&mut Part<S>> {
    let missing =
        || Failure::blame(format!("asked for the flow of part {part}, which is not there"));
    system.parts.get_mut(part as usize).ok_or_else(missing)
}

unsafe extern "C" fn use_rhs<S: Field>(system: Handle, part: u32) -> Status {
    // SAFETY: see the top of this file.
    unsafe { announce::<S>(system, |system| system.prepare(part)) }
}

unsafe extern "C" fn use_flow<S: Field>(system: Handle, part: u32, stage: u32) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        announce::<S>(system, |system| {
            flowing(system, part).map(|part| part.stages.extend([stage]))
        })
    }
}

unsafe extern "C" fn eval<S: Field>(
    system: Handle,
    part: u32,
    t: Complex,
    y: Values,
    f: ValuesMut,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            let (y, f) = pair(y, f, system.len)?;
            system.eval(part, S::from_abi(t), y, f)
        })
    }
}

unsafe extern "C" fn advance<S: Field>(
    system: Handle,
    part: u32,
    stage: u32,
    t: Complex,
    h: Complex,
    y: Values,
    y_new: ValuesMut,
) -> Status {
    // SAFETY: see the top of this file.
    unsafe {
        call::<S>(system, |system| {
            let (y, y_new) = pair(y, y_new, system.len)?;
            let flow = system.flow(part, stage)?;
            flow.advance(S::from_abi(t), S::from_abi(h), y, y_new).map_err(|mut failure| {
                failure.trail.last_mut().into_iter().for_each(|frame| frame.stage = Some(stage));
                failure
            })
        })
    }
}

unsafe extern "C" fn reduce<S: Field>(system: Handle, sums: ValuesMut) -> Status {
    // SAFETY: see the top of this file.
    unsafe { call::<S>(system, |system| system.ranks().sum::<f64>(view_mut(sums))) }
}
