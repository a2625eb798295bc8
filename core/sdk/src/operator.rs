//! One term of a right-hand side, and what else it can do.

use splitflow_abi::{Handle, extension::Extension};

use crate::{Field, Result, Scalar, boundary};

/// A term f(t, y), written once for every kind of number.
pub trait Operator: Send + Sync + 'static {
    /// Set this to `false` if f makes no sense for a complex time or state. Complex schemes
    /// are then refused before the first step.
    const ACCEPTS_COMPLEX: bool = true;

    /// Sets every component of `f` to f(t, y).
    ///
    /// Mark it `#[inline(always)]` to have its loops compiled for the widest vectors of the CPU.
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()>;
}

/// An operator for which y' = f(t, y) has a solution in closed form.
pub trait ExactFlow: Operator {
    /// Sets `y_new` to the solution at t + h that passes through (t, y).
    fn flow<S: Field>(&self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()>;
}

/// An operator together with the further capabilities that it offers to the host.
pub struct Term<O> {
    pub(crate) operator: O,
    pub(crate) extensions: Vec<Offer>,
}

/// The id of an extension, and what gives its static table.
type Offer = (&'static str, fn() -> Handle);

impl<O: Operator> From<O> for Term<O> {
    fn from(operator: O) -> Self {
        Self { operator, extensions: Vec::new() }
    }
}

impl<O: Operator> Term<O> {
    /// Offers the operator's [`ExactFlow`], so that the method `exact` can solve it.
    #[must_use]
    pub fn with_exact_flow(self) -> Self
    where
        O: ExactFlow,
    {
        self.offering::<splitflow_abi::extension::ExactFlow>(boundary::operator::exact_flow::<O>)
    }

    fn offering<E: Extension>(mut self, table: fn() -> Handle) -> Self {
        self.extensions.push((E::ID, table));
        self
    }
}
