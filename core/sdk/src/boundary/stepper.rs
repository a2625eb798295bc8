//! A [`Stepper`] as the host sees it.

use splitflow_abi::{self as abi, Handle, Status};

use super::{destroy, host::guard, in_field, view, view_mut};
use crate::{
    Field, Method, Options, Result, Setup, Start, Step, Stepper, System, vector::Tolerance,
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
            extension: None,
            destroy: Some(destroy::<Instance<S>>),
            handle: Box::into_raw(Box::new(stepper)).cast(),
        })
    })
}

unsafe extern "C" fn step<S: Field>(
    handle: Handle,
    system: *const abi::System,
    step: *const abi::Step,
    error_squares: *mut f64,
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
        *error_squares = (*handle.cast::<Instance<S>>()).step(&mut System::new(&*system), step)?;
        Ok(())
    })
}
