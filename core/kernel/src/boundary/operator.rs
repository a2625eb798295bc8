//! An operator of a plugin's problem.

use std::{ops::Range, sync::Arc};

use splitflow_abi::{
    self as abi, Handle, Status, Values, ValuesMut,
    extension::{
        self, ExactFlow, Extension, Jacobian, JacobianEntries, Local, Point, Pointwise,
        Preconditioner,
    },
};
use splitflow_sdk::{
    Field, Pattern, Traits,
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
    jacobian: Jacobian,
    entries: Option<JacobianEntries>,
    preconditioner: Option<Preconditioner>,
    traits: Traits,
    len: usize,
    name: Arc<str>,
    problem: Problem,
}

// SAFETY: by the contract, an operator may be used from several threads at once.
unsafe impl Send for Operator {}
// SAFETY: as above.
unsafe impl Sync for Operator {}

impl Operator {
    /// # Safety
    /// `table` belongs to `problem`.
    pub(super) unsafe fn new(
        table: abi::Operator,
        name: String,
        problem: &Problem,
    ) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            let jacobian = extension(&table).unwrap_or(Jacobian {
                traits: None,
                pattern: None,
                product: None,
            });
            Some(Self {
                table,
                eval: table.eval?,
                exact_flow: extension(&table),
                jacobian,
                entries: extension(&table),
                preconditioner: extension(&table),
                traits: jacobian.traits.map(|traits| traits(table.handle)).unwrap_or_default(),
                len: problem.dimension(),
                name: name.into(),
                problem: problem.clone(),
            })
        }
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

    pub fn traits(&self) -> Traits {
        self.traits
    }

    pub fn has_product(&self) -> bool {
        self.jacobian.product.is_some()
    }

    pub fn has_entries(&self) -> bool {
        self.entries.is_some()
    }

    pub fn has_preconditioner(&self) -> bool {
        self.preconditioner.is_some()
    }

    /// Where the Jacobian can be other than zero, if the operator knows.
    pub fn pattern(&self) -> Result<Option<Arc<Pattern>>> {
        let raw = self.raw_pattern()?;
        if raw.starts.is_null() {
            return Ok(None);
        }
        // SAFETY: the plugin has filled in valid arrays.
        let pattern = unsafe { copy_pattern(raw, self.len) };
        let flaw = || {
            Failure::fatal(format!(
                "{}: its pattern is not sorted rows of the state's size",
                self.title()
            ))
        };
        pattern.map(|pattern| Some(Arc::new(pattern))).ok_or_else(flaw)
    }

    /// Sets `out` to J v + dt·∂f/∂t. `scratch` has room for four states.
    pub fn product<S: Field>(
        &self,
        at: (S, &[S]),
        (dt, v): (S, &[S]),
        out: &mut [S],
        scratch: &mut [S],
    ) -> Result<()> {
        let product =
            self.jacobian.product.ok_or_else(|| Failure::fatal("there are no products"))?;
        self.admit(&[at.1, v, out, &scratch[3 * self.len..]]);
        let (handle, dt, scratch) = (self.table.handle, dt.to_abi(), lend_mut(scratch));
        // SAFETY: the problem is alive, and the vectors are of its size and field.
        self.outcome(unsafe { product(handle, &point(at), dt, lend(v), lend_mut(out), scratch) })
    }

    /// Sets the entries of J, in the order of its pattern.
    pub fn entries<S: Field>(&self, at: (S, &[S]), out: &mut [S]) -> Result<()> {
        let table = self.entries.ok_or_else(|| Failure::fatal("there are no entries"))?;
        self.admit(&[at.1]);
        // SAFETY: the problem is alive, and `out` was sized by this operator's pattern.
        self.outcome(unsafe { (table.entries)(self.table.handle, &point(at), lend_mut(out)) })
    }

    pub fn precondition<S: Field>(
        &self,
        at: (S, &[S]),
        shift: S,
        b: &[S],
        x: &mut [S],
    ) -> Result<()> {
        let table =
            self.preconditioner.ok_or_else(|| Failure::fatal("there is no preconditioner"))?;
        self.admit(&[at.1, b, x]);
        let (handle, shift) = (self.table.handle, shift.to_abi());
        // SAFETY: the problem is alive, and the vectors are of its size and field.
        self.outcome(unsafe { (table.apply)(handle, &point(at), shift, lend(b), lend_mut(x)) })
    }

    /// The components that the operator touches, and the table of its form on them alone.
    pub(super) fn local(&self) -> Option<(Vec<usize>, abi::Operator)> {
        let (mut components, mut count) = (std::ptr::null(), 0);
        // SAFETY: the problem is alive, and the plugin gives a valid array with a table.
        let (table, components) = unsafe {
            let local = (extension::<Local>(&self.table)?.local)(
                self.table.handle,
                &mut components,
                &mut count,
            );
            (*local.as_ref()?, abi::borrow(components, count))
        };
        let valid = components.is_sorted_by(|a, b| a < b) && *components.last()? < self.len;
        (valid && self.can_stand_in(&table)).then(|| (components.to_vec(), table))
    }

    /// The number of its cells, if it is pointwise.
    pub fn cells(&self) -> Option<usize> {
        // SAFETY: the problem is alive.
        let cells = unsafe { (extension::<Pointwise>(&self.table)?.cells)(self.table.handle) };
        (cells > 0 && self.len.is_multiple_of(cells)).then_some(cells)
    }

    /// The table of its form on some of those cells.
    pub(super) fn tile(&self, cells: Range<usize>) -> Option<abi::Operator> {
        // SAFETY: the problem is alive, and the plugin gives null or a valid table.
        unsafe {
            let tile = extension::<Pointwise>(&self.table)?.tile;
            let table = *tile(self.table.handle, cells.start, cells.len()).as_ref()?;
            let flows = !self.has_exact_flow() || extension::<ExactFlow>(&table).is_some();
            (flows && self.can_stand_in(&table)).then_some(table)
        }
    }

    fn can_stand_in(&self, table: &abi::Operator) -> bool {
        table.eval.is_some() && (table.accepts_complex || !self.table.accepts_complex)
    }

    fn raw_pattern(&self) -> Result<extension::Pattern> {
        let mut raw = NO_PATTERN;
        // SAFETY: the problem is alive.
        let status =
            self.jacobian.pattern.map(|pattern| unsafe { pattern(self.table.handle, &mut raw) });
        self.outcome(status.unwrap_or(Status::OK)).map(|()| raw)
    }

    fn title(&self) -> String {
        format!("operator `{}` in {}", self.name, self.problem.title())
    }

    #[inline(always)]
    fn admit<S: Field>(&self, vectors: &[&[S]]) {
        let fit = vectors.iter().all(|vector| vector.len() == self.len);
        assert!(fit && (self.table.accepts_complex || !S::IS_COMPLEX), "checked when composed");
    }

    #[inline(always)]
    fn outcome(&self, status: Status) -> Result<()> {
        outcome(status, || self.title())
    }
}

fn point<S: Field>((t, y): (S, &[S])) -> Point {
    Point { field: S::ABI, t: t.to_abi(), y: lend(y) }
}

pub(super) const NO_PATTERN: extension::Pattern =
    extension::Pattern { rows: 0, starts: std::ptr::null(), columns: std::ptr::null() };

/// A plugin's pattern, if it is a proper one with `len` rows.
///
/// # Safety
/// Its arrays have the lengths that it states.
pub(super) unsafe fn copy_pattern(raw: extension::Pattern, len: usize) -> Option<Pattern> {
    // SAFETY: the caller's promise.
    let starts = (raw.rows == len).then(|| unsafe { abi::borrow(raw.starts, len + 1) })?;
    // SAFETY: as above.
    Pattern::from_arrays(
        starts.to_vec(),
        unsafe { abi::borrow(raw.columns, *starts.last()?) }.to_vec(),
    )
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
