//! An [`Operator`] as the host sees it.

use std::{
    any::Any,
    collections::HashMap,
    hash::Hash,
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use splitflow_abi::{self as abi, Handle, Status, Text, Values, ValuesMut, extension};

use super::{host::guard, in_field, view, view_mut};
use crate::{
    ExactFlow, Field, JacobianEntries, Operator, Pattern, Preconditioner, Term, vector::vectorized,
};

/// An operator's table, with the memory that it points to.
pub(crate) struct Exported {
    pub table: abi::Operator,
    pub name: String,
    _term: Arc<dyn Any + Send + Sync>,
}

// SAFETY: the table points only into `name` and `_term`, which are `Send` and `Sync`.
unsafe impl Send for Exported {}
// SAFETY: as above.
unsafe impl Sync for Exported {}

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

/// Operators that are made when the host asks. Each is boxed, since the host keeps its address.
pub(crate) struct OnDemand<K>(Mutex<HashMap<K, Option<Box<Exported>>>>);

impl<K> Default for OnDemand<K> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq> OnDemand<K> {
    /// The table for `key`. It is null if `make` gives none or panics, and the host does without.
    pub fn table(&self, key: K, make: impl FnOnce() -> Option<Exported>) -> *const abi::Operator {
        let mut table = std::ptr::null();
        let _ = guard(|| {
            let mut made = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let operator = made.entry(key).or_insert_with(|| make().map(Box::new));
            operator.iter().for_each(|operator| table = &operator.table);
            Ok(())
        });
        table
    }
}

/// What makes the pieces of an operator on a grid.
pub(crate) struct Cutter {
    pub layers: extension::Layers,
    pub make: Box<dyn Fn(Range<usize>) -> Option<Exported> + Send + Sync>,
    pub made: OnDemand<Range<usize>>,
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

pub(crate) fn jacobian<O: Operator>() -> Handle {
    unsafe extern "C" fn traits<O: Operator>(handle: Handle) -> extension::Traits {
        let mut traits = extension::Traits::default();
        // After a panic nothing is known, which is always safe.
        let _ = guard(|| {
            // SAFETY: the host passes this operator's handle.
            traits = unsafe { operator::<O>(handle) }.traits();
            Ok(())
        });
        traits
    }

    unsafe extern "C" fn pattern<O: Operator>(
        handle: Handle,
        out: *mut extension::Pattern,
    ) -> Status {
        // SAFETY: the host passes this operator's handle and room for a pattern.
        let (term, out) = unsafe { (&*handle.cast::<Term<O>>(), &mut *out) };
        guard(|| {
            term.pattern
                .get_or_init(|| term.operator.pattern())
                .iter()
                .for_each(|p| *out = lend_pattern(p));
            Ok(())
        })
    }

    unsafe extern "C" fn product<O: Operator>(
        handle: Handle,
        at: *const extension::Point,
        dt: abi::Complex,
        v: Values,
        out: ValuesMut,
        scratch: ValuesMut,
    ) -> Status {
        // SAFETY: the host passes this operator's handle, a point and separate vectors.
        in_field!(unsafe { (*at).field }, S => {
            // SAFETY: as above.
            let (operator, at, v, out, scratch) =
                unsafe { (operator::<O>(handle), point(at), view(v), view_mut(out), view_mut(scratch)) };
            let direction = (S::from_abi(dt), v);
            guard(|| vectorized(v.len(), #[inline(always)] || operator.product(at, direction, out, scratch)))
        })
    }

    handle_of(
        const {
            &extension::Jacobian {
                traits: Some(traits::<O>),
                pattern: Some(pattern::<O>),
                product: if O::DIFFERENTIABLE { Some(product::<O>) } else { None },
            }
        },
    )
}

pub(crate) fn jacobian_entries<O: JacobianEntries>() -> Handle {
    unsafe extern "C" fn entries<O: JacobianEntries>(
        handle: Handle,
        at: *const extension::Point,
        out: ValuesMut,
    ) -> Status {
        // SAFETY: the host passes this operator's handle, a point and a separate vector.
        guard(|| unsafe {
            in_field!((*at).field, S => {
                let (t, y) = point::<S>(at);
                operator::<O>(handle).entries(t, y, view_mut(out))
            })
        })
    }
    handle_of(const { &extension::JacobianEntries { entries: entries::<O> } })
}

pub(crate) fn preconditioner<O: Preconditioner>() -> Handle {
    unsafe extern "C" fn apply<O: Preconditioner>(
        handle: Handle,
        at: *const extension::Point,
        shift: abi::Complex,
        b: Values,
        x: ValuesMut,
    ) -> Status {
        // SAFETY: the host passes this operator's handle, a point and separate vectors.
        guard(|| unsafe {
            in_field!((*at).field, S => {
                operator::<O>(handle).precondition(point(at), S::from_abi(shift), view(b), view_mut(x))
            })
        })
    }
    handle_of(const { &extension::Preconditioner { apply: apply::<O> } })
}

pub(crate) fn local<O: Operator>() -> Handle {
    unsafe extern "C" fn local<O>(
        handle: Handle,
        components: *mut *const usize,
        count: *mut usize,
    ) -> *const abi::Operator {
        // SAFETY: the host passes this operator's handle, and room for the answer.
        unsafe {
            let Some((indices, local)) = &(*handle.cast::<Term<O>>()).local else {
                return std::ptr::null();
            };
            (*components, *count) = (indices.as_ptr(), indices.len());
            &local.table
        }
    }
    handle_of(const { &extension::Local { local: local::<O> } })
}

pub(crate) fn pieces<O: Operator>() -> Handle {
    unsafe extern "C" fn layers<O>(handle: Handle) -> extension::Layers {
        // SAFETY: the host passes this operator's handle.
        unsafe { &*handle.cast::<Term<O>>() }
            .pieces
            .as_ref()
            .map(|cutter| cutter.layers)
            .unwrap_or_default()
    }

    unsafe extern "C" fn piece<O>(
        handle: Handle,
        first: usize,
        count: usize,
    ) -> *const abi::Operator {
        // SAFETY: the host passes this operator's handle.
        let (term, cells) = (unsafe { &*handle.cast::<Term<O>>() }, first..first + count);
        let table = |cutter: &Cutter| cutter.made.table(cells.clone(), || (cutter.make)(cells));
        term.pieces.as_ref().map_or(std::ptr::null(), table)
    }
    handle_of(const { &extension::Pieces { layers: layers::<O>, piece: piece::<O> } })
}

/// # Safety
/// `at` is a valid point of the field `S`.
#[inline(always)]
unsafe fn point<'a, S: Field>(at: *const extension::Point) -> (S, &'a [S]) {
    // SAFETY: the caller's promise.
    unsafe { (S::from_abi((*at).t), view((*at).y)) }
}

pub(super) fn lend_pattern(pattern: &Pattern) -> extension::Pattern {
    let (starts, columns) = pattern.arrays();
    extension::Pattern { rows: pattern.rows(), starts: starts.as_ptr(), columns: columns.as_ptr() }
}
