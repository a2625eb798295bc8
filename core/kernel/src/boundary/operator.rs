//! An operator of a plugin's problem.

use splitflow_abi::{
    self as abi, Handle, Status, Values, ValuesMut,
    extension::{ExactFlow, Extension},
};
use splitflow_sdk::{
    Field,
    boundary::{lend, lend_mut},
};

use super::{Problem, host::outcome};
use crate::failure::{Failure, Result};

type Eval = unsafe extern "C" fn(Handle, abi::Field, abi::Complex, Values, ValuesMut) -> Status;

/// One term f(t, y). Every call checks that its vectors have the problem's size.
#[derive(Clone, Debug)]
pub(crate) struct Operator {
    table: abi::Operator,
    eval: Eval,
    exact_flow: Option<ExactFlow>,
    len: usize,
    name: String,
    problem: Problem,
}

// SAFETY: by the contract, an operator may be used from several threads at once.
unsafe impl Send for Operator {}
// SAFETY: as above.
unsafe impl Sync for Operator {}

impl Operator {
    /// # Safety
    /// `table` belongs to `problem`.
    pub(super) unsafe fn new(table: abi::Operator, problem: &Problem) -> Option<Self> {
        // SAFETY: the caller's promise.
        let (name, exact_flow) = unsafe { (table.name.read().into(), extension(&table)) };
        let (len, problem) = (problem.dimension(), problem.clone());
        Some(Self { table, eval: table.eval?, exact_flow, len, name, problem })
    }

    #[inline]
    pub fn eval<S: Field>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.admit(&[y, f]);
        // SAFETY: the problem is alive, and the vectors are of its size and field.
        self.outcome(unsafe {
            (self.eval)(self.table.handle, S::ABI, t.to_abi(), lend(y), lend_mut(f))
        })
    }

    pub fn has_exact_flow(&self) -> bool {
        self.exact_flow.is_some()
    }

    pub fn flow<S: Field>(&self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        let table = self.exact_flow.ok_or_else(|| Failure::fatal("there is no exact flow"))?;
        self.admit(&[y, y_new]);
        let (handle, t, h) = (self.table.handle, t.to_abi(), h.to_abi());
        // SAFETY: the problem is alive, and the vectors are of its size and field.
        self.outcome(unsafe { (table.flow)(handle, S::ABI, t, h, lend(y), lend_mut(y_new)) })
    }

    #[inline(always)]
    fn admit<S: Field>(&self, vectors: &[&[S]]) {
        let fit = vectors.iter().all(|vector| vector.len() == self.len);
        assert!(fit && (self.table.accepts_complex || !S::IS_COMPLEX), "checked when composed");
    }

    #[inline(always)]
    fn outcome(&self, status: Status) -> Result<()> {
        outcome(status, || format!("operator `{}` in {}", self.name, self.problem.title()))
    }
}

/// A copy of one of the operator's extension tables.
///
/// # Safety
/// `table` belongs to a live problem.
unsafe fn extension<E: Extension + Copy>(table: &abi::Operator) -> Option<E> {
    let extension = table.extension?;
    // SAFETY: the caller's promise.
    unsafe { E::find(|id| extension(table.handle, id)).copied() }
}
