//! One term of a right-hand side, and what else it can do.

use std::{ops::Range, sync::OnceLock};

use splitflow_abi::{
    Handle,
    extension::{self, Extension},
};

use crate::{
    Field, Layers, Pattern, Result, Scalar, Traits,
    boundary::operator::{self as tables, Cutter, Exported},
    dual,
};

/// What is known of an operator that does not depend on t.
pub const AUTONOMOUS: Traits = Traits { constant: false, symmetric: false, autonomous: true };

/// A term f(t, y), written once for every kind of number. That one function also gives its
/// complex form and exact products with its Jacobian J = ∂f/∂y.
pub trait Operator: Send + Sync + 'static {
    /// Set this to `false` if f makes no sense for a complex time or state. Complex schemes
    /// are then refused before the first step.
    const ACCEPTS_COMPLEX: bool = true;

    /// Set this to `false` if `eval` takes its numbers apart with [`Scalar::re`] to compute
    /// with them, which loses their derivatives. The kernel then uses differences.
    const DIFFERENTIABLE: bool = true;

    /// Sets every component of `f` to f(t, y).
    ///
    /// Mark it `#[inline(always)]` to have its loops compiled for the widest vectors of the CPU.
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()>;

    /// What is known about J. Each fact saves work.
    fn traits(&self) -> Traits {
        Traits::default()
    }

    /// Where J can be other than zero. The kernel chooses its linear solver from this.
    fn pattern(&self) -> Option<Pattern> {
        None
    }

    /// Sets `out` to J v + dt·∂f/∂t, given (t, y) and (dt, v). `scratch` has room for four
    /// states. By default `eval` does this on dual numbers.
    #[inline(always)]
    fn product<S: Field>(
        &self,
        at: (S, &[S]),
        direction: (S, &[S]),
        out: &mut [S],
        scratch: &mut [S],
    ) -> Result<()> {
        dual::product(self, at, direction, out, scratch)
    }
}

/// An operator for which y' = f(t, y) has a solution in closed form.
pub trait ExactFlow: Operator {
    /// Sets `y_new` to the solution at t + h that passes through (t, y).
    fn flow<S: Field>(&self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()>;
}

/// An operator that writes out its Jacobian faster than products would find it.
pub trait JacobianEntries: Operator {
    /// Sets the entries of J in the order of [`Operator::pattern`] or, without one, all by rows.
    fn entries<S: Field>(&self, t: S, y: &[S], out: &mut [S]) -> Result<()>;
}

/// An operator that can speed up GMRES.
pub trait Preconditioner: Operator {
    /// Sets `x` to a linear approximation of (M − shift·J)⁻¹ b, with J taken at (t, y).
    fn precondition<S: Field>(&self, at: (S, &[S]), shift: S, b: &[S], x: &mut [S]) -> Result<()>;
}

/// An operator together with the further capabilities that it offers to the host.
pub struct Term<O> {
    pub(crate) operator: O,
    pub(crate) extensions: Vec<Offer>,
    pub(crate) pattern: OnceLock<Option<Pattern>>,
    pub(crate) local: Option<(Vec<usize>, Exported)>,
    pub(crate) pieces: Option<Cutter>,
}

/// The id of an extension, and what gives its static table.
type Offer = (&'static str, fn() -> Handle);

impl<O: Operator> From<O> for Term<O> {
    fn from(operator: O) -> Self {
        let (extensions, pattern) = (Vec::new(), OnceLock::new());
        let term = Self { operator, extensions, pattern, local: None, pieces: None };
        term.offering::<extension::Jacobian>(tables::jacobian::<O>)
    }
}

impl<O: Operator> Term<O> {
    /// Offers the operator's [`ExactFlow`], so that the method `exact` can solve it.
    #[must_use]
    pub fn with_exact_flow(self) -> Self
    where
        O: ExactFlow,
    {
        self.offering::<extension::ExactFlow>(tables::exact_flow::<O>)
    }

    /// Offers the operator's [`JacobianEntries`].
    #[must_use]
    pub fn with_jacobian_entries(self) -> Self
    where
        O: JacobianEntries,
    {
        self.offering::<extension::JacobianEntries>(tables::jacobian_entries::<O>)
    }

    /// Offers the operator's [`Preconditioner`].
    #[must_use]
    pub fn with_preconditioner(self) -> Self
    where
        O: Preconditioner,
    {
        self.offering::<extension::Preconditioner>(tables::preconditioner::<O>)
    }

    /// Declares that the operator reads and changes only `components`, in increasing order.
    /// `local` is the same operator on a state that holds just them; sub-integrations use it.
    #[must_use]
    pub fn with_local_form<L: Operator>(
        mut self,
        components: Vec<usize>,
        local: impl Into<Term<L>>,
    ) -> Self {
        self.local = Some((components, Exported::new(String::new(), local.into())));
        self.offering::<extension::Local>(tables::local::<O>)
    }

    /// Declares that the operator acts on a grid. `piece` gives the same operator on a state that
    /// holds just a range of the cells, under the rules of [`Pieces`](extension::Pieces).
    ///
    /// The host can then spread it over ranks. If it is pointwise, sub-integrations also go tile
    /// by tile, in the cache and in parallel, each tile with its own steps.
    #[must_use]
    pub fn with_pieces<P: Operator, I: Into<Term<P>>>(
        mut self,
        layers: Layers,
        piece: impl Fn(Range<usize>) -> Option<I> + Send + Sync + 'static,
    ) -> Self {
        let make = Box::new(move |cells| Some(Exported::new(String::new(), piece(cells)?.into())));
        self.pieces = Some(Cutter { layers, make, made: Default::default() });
        self.offering::<extension::Pieces>(tables::pieces::<O>)
    }

    fn offering<E: Extension>(mut self, table: fn() -> Handle) -> Self {
        self.extensions.push((E::ID, table));
        self
    }
}
