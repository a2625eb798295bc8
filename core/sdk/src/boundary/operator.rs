//! An [`Operator`] as the host sees it.

use std::{any::Any, sync::Arc};

use splitflow_abi::{self as abi, Handle, Status, Text, Values, ValuesMut, extension};

use super::{host::guard, in_field, view, view_mut};
use crate::{ExactFlow, Field, Operator, Term, vector::vectorized};

/// An operator's table, with the memory that it points to.
pub(crate) struct Exported {
    pub table: abi::Operator,
    pub name: String,
    _term: Arc<dyn Any + Send + Sync>,
}

impl Exported {
    pub fn new<O: Operator>(name: String, term: Term<O>) -> Self {
        let term = Arc::new(term);
        let table = abi::Operator {
            handle: Arc::as_ptr(&term).cast_mut().cast(),
            name: name.as_str().into(),
            accepts_complex: O::ACCEPTS_COMPLEX,
            eval: Some(eval::<O>),
            extension: Some(extension::<O>),
        };
        Self { table, name, _term: term }
    }
}

/// The operator behind a handle.
///
/// # Safety
/// `handle` is that of a live `Exported` made from a `Term<O>`.
#[inline(always)]
unsafe fn operator<'a, O>(handle: Handle) -> &'a O {
    // SAFETY: the caller's promise.
    unsafe { &(*handle.cast::<Term<O>>()).operator }
}

/// A static table as an `extension` function returns it.
fn handle_of<T>(table: &'static T) -> Handle {
    std::ptr::from_ref(table).cast_mut().cast()
}

unsafe extern "C" fn eval<O: Operator>(
    handle: Handle,
    field: abi::Field,
    t: abi::Complex,
    y: Values,
    f: ValuesMut,
) -> Status {
    in_field!(field, S => {
        // SAFETY: the host passes this operator's handle and two separate vectors.
        let (operator, y, f) = unsafe { (operator::<O>(handle), view(y), view_mut(f)) };
        guard(|| vectorized(y.len(), #[inline(always)] || operator.eval(S::from_abi(t), y, f)))
    })
}

unsafe extern "C" fn extension<O: Operator>(handle: Handle, id: Text) -> Handle {
    // SAFETY: the host passes this operator's handle and valid text.
    let (term, id) = unsafe { (&*handle.cast::<Term<O>>(), id.read()) };
    let offer = term.extensions.iter().find(|(offered, _)| *offered == id);
    offer.map(|(_, table)| table()).unwrap_or_default()
}

pub(crate) fn exact_flow<O: ExactFlow>() -> Handle {
    unsafe extern "C" fn flow<O: ExactFlow>(
        handle: Handle,
        field: abi::Field,
        t: abi::Complex,
        h: abi::Complex,
        y: Values,
        y_new: ValuesMut,
    ) -> Status {
        in_field!(field, S => {
            // SAFETY: the host passes this operator's handle and two separate vectors.
            let (operator, y, y_new) = unsafe { (operator::<O>(handle), view(y), view_mut(y_new)) };
            guard(|| operator.flow(S::from_abi(t), S::from_abi(h), y, y_new))
        })
    }
    handle_of(const { &extension::ExactFlow { flow: flow::<O> } })
}
