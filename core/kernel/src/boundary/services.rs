//! A [`System`] as a plugin's stepper sees it. Every argument is checked on the way in.

use splitflow_abi::{
    self as abi, Complex, Handle, Status, Text, Values, ValuesMut,
    extension::{Extension, SystemExactFlow},
};
use splitflow_sdk::{
    Field,
    boundary::{view, view_mut},
};

use super::host::{blame, serve};
use crate::{failure::Result, rhs::Rhs, system::System};

/// The table through which a stepper reaches `system`, for the length of one call.
#[inline]
pub(super) fn expose<S: Field>(system: &mut System<S>) -> abi::System {
    abi::System {
        field: S::ABI,
        len: system.len,
        adaptive: system.adaptive,
        parts: system.labels.as_ptr(),
        part_count: system.labels.len() as u32,
        handle: std::ptr::from_mut(system).cast(),
        use_rhs: use_rhs::<S>,
        use_flow: use_flow::<S>,
        eval: eval::<S>,
        advance: advance::<S>,
        reduce,
        extension: extension::<S>,
    }
}

/// One call from a stepper to its system.
struct Call<'a, S>(&'a mut System<S>);

/// Runs a service.
///
/// # Safety
/// `handle` comes from [`expose`], for the call into the plugin that is under way.
#[inline(always)]
unsafe fn call<S: Field>(handle: Handle, service: impl FnOnce(Call<S>) -> Result<()>) -> Status {
    // SAFETY: the caller's promise; the kernel does not touch the system during that call.
    serve(|| service(Call(unsafe { &mut *handle.cast() })))
}

impl<S: Field> Call<'_, S> {
    /// An input and an output vector, if they have the size of the state and do not overlap.
    ///
    /// # Safety
    /// Both are valid for the call.
    #[inline(always)]
    unsafe fn vectors<'v>(
        &self,
        input: Values,
        output: ValuesMut,
    ) -> Result<(&'v [S], &'v mut [S])> {
        let bytes = self.0.len * size_of::<S>();
        let doubles = bytes / size_of::<f64>();
        if input.len != doubles || output.len != doubles {
            let (a, b) = (input.len, output.len);
            return Err(blame(format!(
                "passed vectors of {a} and {b} doubles instead of {doubles}"
            )));
        }
        if input.data.addr().abs_diff(output.data.addr()) < bytes {
            return Err(blame("passed the same memory as input and as output"));
        }
        // SAFETY: the caller's promise, and they are separate.
        Ok(unsafe { (view(input), view_mut(output)) })
    }

    #[inline(always)]
    fn rhs(&mut self, part: u32) -> Result<&mut Rhs<S>> {
        self.0.rhs(part).ok_or_else(|| blame(format!("asked for part {part}, which is not there")))
    }

    /// The right-hand side of a part, for an announcement.
    fn announce(&mut self, part: u32) -> Result<&mut Rhs<S>> {
        if self.0.preparing { self.rhs(part) } else { Err(blame("announced a need too late")) }
    }

    /// The right-hand side of a part that has been announced.
    #[inline(always)]
    fn announced(&mut self, part: u32) -> Result<&mut Rhs<S>> {
        let rhs = self.rhs(part)?;
        if rhs.is_prepared() { Ok(rhs) } else { Err(blame("used a part without announcing it")) }
    }
}

unsafe extern "C" fn use_rhs<S: Field>(system: Handle, part: u32) -> Status {
    // SAFETY: the plugin passes its system.
    unsafe { call::<S>(system, |mut call| call.announce(part)?.prepare()) }
}

unsafe extern "C" fn use_flow<S: Field>(system: Handle, part: u32, stage: u32) -> Status {
    let service = |mut call: Call<S>| {
        call.announce(part)?;
        let part = call.0.parts.get_mut(part as usize);
        part.ok_or_else(|| blame("asked for the flow of the whole sum"))?.stages.insert(stage);
        Ok(())
    };
    // SAFETY: the plugin passes its system.
    unsafe { call(system, service) }
}

unsafe extern "C" fn eval<S: Field>(
    system: Handle,
    part: u32,
    t: Complex,
    y: Values,
    f: ValuesMut,
) -> Status {
    // SAFETY: the plugin passes its system and valid vectors.
    unsafe {
        call::<S>(system, |mut call| {
            let (y, f) = call.vectors(y, f)?;
            call.announced(part)?.eval(S::from_abi(t), y, f)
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
    // SAFETY: the plugin passes its system and valid vectors.
    unsafe {
        call::<S>(system, |call| {
            let (y, y_new) = call.vectors(y, y_new)?;
            let flow = call.0.parts.get_mut(part as usize).and_then(|part| part.flow(stage));
            let flow = flow.ok_or_else(|| blame("advanced a part without announcing it"))?;
            flow.advance(S::from_abi(t), S::from_abi(h), y, y_new).map_err(|mut failure| {
                failure.trail.last_mut().into_iter().for_each(|frame| frame.stage = Some(stage));
                failure
            })
        })
    }
}

/// One process holds the whole state, so each sum is already its total.
extern "C" fn reduce(_system: Handle, _sums: ValuesMut) -> Status {
    Status::OK
}

unsafe extern "C" fn extension<S: Field>(id: Text) -> Handle {
    // SAFETY: the plugin passes valid text.
    let id = unsafe { id.read() };
    let exact = const { &SystemExactFlow { prepare: prepare_exact::<S>, flow: exact_flow::<S> } };
    exact.offer(&id).unwrap_or_default()
}

unsafe extern "C" fn prepare_exact<S: Field>(system: Handle, part: u32) -> Status {
    // SAFETY: the plugin passes its system.
    unsafe { call::<S>(system, |mut call| call.announce(part)?.prepare_exact_flow()) }
}

unsafe extern "C" fn exact_flow<S: Field>(
    system: Handle,
    part: u32,
    t: Complex,
    h: Complex,
    y: Values,
    y_new: ValuesMut,
) -> Status {
    // SAFETY: the plugin passes its system and valid vectors.
    unsafe {
        call::<S>(system, |mut call| {
            let (y, y_new) = call.vectors(y, y_new)?;
            call.announced(part)?.exact_flow(S::from_abi(t), S::from_abi(h), y, y_new)
        })
    }
}
