//! An operator of a plugin's problem.

use std::{ops::Range, sync::Arc};

use splitflow_abi::{
    self as abi, Handle, Status, Values, ValuesMut,
    extension::{
        self, ExactFlow, Extension, Jacobian, JacobianEntries, Local, Pieces, Point, Preconditioner,
    },
};
use splitflow_sdk::{
    Field, Layers, Pattern, Traits,
    boundary::{lend, lend_mut},
};

use super::{Problem, host::outcome};
use crate::{
    Ranks,
    failure::{Failure, Result},
    ranks::{Halo, Partition},
};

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
    /// If it is one rank's share of an operator: that one's grid, and the edges.
    share: Option<Arc<(Layers, Halo)>>,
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
                share: None,
            })
        }
    }

    #[inline]
    pub fn eval<S: Field>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        match &self.share {
            None => self.eval_here(t, y, f),
            Some(share) => self.eval_share(&share.1, t, y, f),
        }
    }

    #[inline(never)]
    fn eval_share<S: Field>(&self, halo: &Halo, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let inside = self.eval_here(t, y, f);
        let edges = halo.mend([y], f, |strip, [y], f, _| strip.eval_here(t, y, f));
        self.ranks().defer(inside.and(edges), f)
    }

    #[inline(always)]
    fn eval_here<S: Field>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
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
        let status = unsafe { (table.flow)(handle, S::ABI, t, h, lend(y), lend_mut(y_new)) };
        self.ranks().defer(self.outcome(status), y_new)
    }

    pub fn ranks(&self) -> &Ranks {
        self.problem.ranks()
    }

    /// Whether its Jacobian joins components on different ranks, so that no rank can factor it.
    pub fn crosses_ranks(&self) -> bool {
        self.share.as_ref().is_some_and(|share| !share.0.is_pointwise())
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
        let (handle, scratch) = (self.table.handle, lend_mut(scratch));
        // SAFETY: the problem is alive, and the vectors are of its size and field.
        let inside = self.outcome(unsafe {
            product(handle, &point(at), dt.to_abi(), lend(v), lend_mut(out), scratch)
        });
        let Some(share) = &self.share else { return inside };
        let edges = share.1.mend([at.1, v], out, |strip, [y, v], out, scratch| {
            strip.product((at.0, y), (dt, v), out, scratch)
        });
        self.ranks().defer(inside.and(edges), out)
    }

    /// Sets the entries of J, in the order of its pattern.
    pub fn entries<S: Field>(&self, at: (S, &[S]), out: &mut [S]) -> Result<()> {
        let table = self.entries.ok_or_else(|| Failure::fatal("there are no entries"))?;
        self.admit(&[at.1]);
        // SAFETY: the problem is alive, and `out` was sized by this operator's pattern.
        let status = unsafe { (table.entries)(self.table.handle, &point(at), lend_mut(out)) };
        self.ranks().defer(self.outcome(status), out)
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
        let status = unsafe { (table.apply)(handle, &point(at), shift, lend(b), lend_mut(x)) };
        self.ranks().defer(self.outcome(status), x)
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

    /// Its grid, if it offers pieces. For one rank's share, that is the whole grid.
    pub fn layers(&self) -> Option<Layers> {
        if let Some(share) = &self.share {
            return Some(share.0);
        }
        // SAFETY: the problem is alive.
        let layers = unsafe { (extension::<Pieces>(&self.table)?.layers)(self.table.handle) };
        let Layers { cells, width, reach, .. } = layers;
        (self.len.is_multiple_of(cells) && cells.is_multiple_of(width) && reach <= cells / width)
            .then_some(layers)
    }

    /// The table of its form on some of those cells.
    pub(super) fn piece(&self, cells: Range<usize>) -> Option<abi::Operator> {
        // SAFETY: the problem is alive, and the plugin gives null or a valid table.
        unsafe {
            let piece = extension::<Pieces>(&self.table)?.piece;
            let table = *piece(self.table.handle, cells.start, cells.len()).as_ref()?;
            let needs_flow = self.has_exact_flow() && self.layers()?.is_pointwise();
            let flows = !needs_flow || extension::<ExactFlow>(&table).is_some();
            (flows && self.can_stand_in(&table)).then_some(table)
        }
    }

    /// This rank's share of it, as an operator of `problem`, which is the share of its own.
    pub(super) fn share(&self, partition: &Partition, problem: &Problem) -> Option<Self> {
        let layers = self.layers().filter(|layers| layers.cells == partition.cells)?;
        let variables = self.len / layers.cells;
        let piece = |first: usize, count: usize, problem: &Problem| {
            // SAFETY: the table belongs to the whole problem, which either of the two keeps alive.
            let piece = unsafe {
                Self::new(self.piece(first..first + count)?, self.name.to_string(), problem)?
            };
            Some(Self { len: variables * count, traits: self.traits, ..piece })
        };
        let halo = Halo::new(partition, (layers, variables), |first, count| {
            piece(first, count, &self.problem)
        })?;
        let mut own = piece(partition.own().start, partition.own().len(), problem)?;
        own.jacobian.product.take_if(|_| !halo.strips().all(Self::has_product));
        if !layers.is_pointwise() {
            (own.exact_flow, own.entries, own.jacobian.pattern) = (None, None, None);
        }
        Some(Self { share: Some(Arc::new((layers, halo))), ..own })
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
