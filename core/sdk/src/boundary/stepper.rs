//! A [`Stepper`] as the host sees it.

use splitflow_abi::{
    self as abi, Handle, Status, Text,
    extension::{self, Checkpoint, Dense, Extension, Statistics},
};

use super::{destroy, host::guard, in_field, view, view_mut};
use crate::{
    Archive, Field, Method, Options, Result, Setup, Start, Step, Stepper, System, Taken,
    vector::Tolerance,
};

type Instance<S> = Box<dyn Stepper<S>>;

/// # Safety
/// `system` is the one that the host passed to `create_stepper`.
pub(super) unsafe fn create<M: Method>(
    options: &Options,
    system: &abi::System,
) -> Result<abi::Stepper> {
    in_field!(system.field, S => {
        // SAFETY: the caller's promise, and `S` is the system's field.
        let stepper = M::build::<S>(options, &mut unsafe { Setup::new(system) })?;
        let properties = stepper.properties();
        Ok(abi::Stepper {
            order: properties.order,
            error_order: properties.error_order.unwrap_or(0),
            control: properties.control,
            step: Some(step::<S>),
            extension: Some(extension::<S>),
            destroy: Some(destroy::<Instance<S>>),
            handle: Box::into_raw(Box::new(stepper)).cast(),
        })
    })
}

unsafe extern "C" fn step<S: Field>(
    handle: Handle,
    system: *const abi::System,
    step: *const abi::Step,
    estimate: *mut abi::Estimate,
) -> Status {
    // SAFETY: the host passes this stepper's handle, its system, and a step with separate vectors.
    guard(|| unsafe {
        let abi::Step { t, h, y, y_new, start, tolerance } = *step;
        let atol = view(tolerance.atol);
        let step = Step {
            t: S::from_abi(t),
            h: S::from_abi(h),
            y: view(y),
            y_new: view_mut(y_new),
            start: match start {
                abi::Start::CONTINUE => Start::Continue,
                abi::Start::RETRY => Start::Retry,
                _ => Start::Fresh,
            },
            tolerance: (!atol.is_empty()).then_some(Tolerance { rtol: tolerance.rtol, atol }),
        };
        let stepper = &mut *handle.cast::<Instance<S>>();
        let squares = stepper.step(&mut System::new(&*system), step)?;
        *estimate = abi::Estimate { squares, factor: stepper.next_factor().unwrap_or(0.0) };
        Ok(())
    })
}

unsafe extern "C" fn extension<S: Field>(_: Handle, id: Text) -> Handle {
    // SAFETY: the host passes valid text.
    let id = unsafe { id.read() };
    let dense =
        const { &Dense { order: dense_order::<S>, interpolate: interpolate::<S> } }.offer(&id);
    let statistics = const { &Statistics { statistics: statistics::<S> } }.offer(&id);
    dense
        .or(statistics)
        .or(const { &Checkpoint { keep: keep::<S> } }.offer(&id))
        .unwrap_or_default()
}

unsafe extern "C" fn keep<S: Field>(
    handle: Handle,
    transfer: unsafe extern "C" fn(Handle, abi::ValuesMut),
    archive: Handle,
) -> bool {
    let mut kept = false;
    // After a panic it has not kept its state.
    // SAFETY: the host passes this stepper's handle, and a function that takes its archive.
    let _ = guard(|| unsafe {
        let mut transfer = |values: &mut [f64]| transfer(archive, values.into());
        kept = (*handle.cast::<Instance<S>>()).checkpoint(&mut Archive::new(&mut transfer));
        Ok(())
    });
    kept
}

unsafe extern "C" fn dense_order<S: Field>(handle: Handle) -> u32 {
    let mut order = None;
    // After a panic there is no interpolant, and the kernel does without.
    let _ = guard(|| {
        // SAFETY: the host passes this stepper's handle.
        order = unsafe { &*handle.cast::<Instance<S>>() }.dense_order();
        Ok(())
    });
    order.unwrap_or(0)
}

unsafe extern "C" fn interpolate<S: Field>(
    handle: Handle,
    system: *const abi::System,
    step: *const extension::Taken,
    theta: f64,
    out: abi::ValuesMut,
) -> Status {
    // SAFETY: the host passes this stepper's handle, its system, a step and a separate vector.
    guard(|| unsafe {
        let extension::Taken { t, h, y, y_new } = *step;
        let step = Taken { t: S::from_abi(t), h: S::from_abi(h), y: view(y), y_new: view(y_new) };
        (*handle.cast::<Instance<S>>()).interpolate(
            &mut System::new(&*system),
            step,
            theta,
            view_mut(out),
        )
    })
}

unsafe extern "C" fn statistics<S: Field>(
    handle: Handle,
    write: unsafe extern "C" fn(Handle, Text, f64),
    sink: Handle,
) {
    // After a panic the figures are missing, which harms no result.
    // SAFETY: the host passes this stepper's handle, and a function that takes its sink.
    let _ = guard(|| unsafe {
        let figures = (*handle.cast::<Instance<S>>()).statistics();
        figures.into_iter().for_each(|(name, value)| write(sink, name.into(), value));
        Ok(())
    });
}
