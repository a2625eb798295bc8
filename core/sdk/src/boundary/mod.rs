//! The plugin's side of the boundary: C functions made from the safe traits.
//!
//! Each function here is called by the host under the contract of `splitflow-abi`, which is
//! the reason given for its unsafe blocks. Plugin authors need none of this directly.

#![allow(unsafe_code, reason = "this module is the plugin boundary")]

mod export;
mod host;
pub(crate) mod operator;
mod problem;
pub(crate) mod services;
mod stepper;
pub(crate) mod system;
pub(crate) mod threads;

pub use export::{Contents, MethodEntry, ProblemEntry, table};
pub use host::init;
pub use splitflow_abi as abi;

use crate::Field;

/// Views a vector that crossed the boundary.
///
/// # Safety
/// `values` is valid, and stays unchanged, for `'a`.
#[inline(always)]
pub unsafe fn view<'a, S: Field>(values: abi::Values) -> &'a [S] {
    // SAFETY: the caller's promise; `S` is made of doubles, and the length is rounded down.
    unsafe { abi::borrow(values.data.cast(), values.len / (size_of::<S>() / size_of::<f64>())) }
}

/// Views a vector that crossed the boundary to be written.
///
/// # Safety
/// `values` is valid, and reached in no other way, for `'a`.
#[inline(always)]
pub unsafe fn view_mut<'a, S: Field>(values: abi::ValuesMut) -> &'a mut [S] {
    if values.data.is_null() {
        return &mut [];
    }
    let len = values.len / (size_of::<S>() / size_of::<f64>());
    // SAFETY: as in `view`.
    unsafe { std::slice::from_raw_parts_mut(values.data.cast(), len) }
}

/// Lends a vector across the boundary.
#[inline(always)]
pub fn lend<S: Field>(x: &[S]) -> abi::Values {
    S::doubles(x).into()
}

/// Lends a vector across the boundary to be written.
#[inline(always)]
pub fn lend_mut<S: Field>(x: &mut [S]) -> abi::ValuesMut {
    S::doubles_mut(x).into()
}

/// The words of a caught panic.
pub fn panic_message(payload: &(dyn std::any::Any + Send)) -> &str {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    owned.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// Frees a handle that came from `Box::<T>::into_raw`.
unsafe extern "C" fn destroy<T>(handle: abi::Handle) {
    // The host cannot act on a failure to clean up, so the status is dropped.
    let _ = host::guard(|| {
        // SAFETY: the host destroys each handle once.
        drop(unsafe { Box::from_raw(handle.cast::<T>()) });
        Ok(())
    });
}

/// Evaluates an expression with `$S` as the type of the field `$field`.
macro_rules! in_field {
    ($field:expr, $S:ident => $body:expr) => {
        if $field == splitflow_abi::Field::COMPLEX {
            type $S = $crate::Complex;
            $body
        } else {
            type $S = f64;
            $body
        }
    };
}
use in_field;
