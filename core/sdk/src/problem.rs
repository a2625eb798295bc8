//! A problem: an initial state and named operators.

use splitflow_abi as abi;

use crate::{
    Action, Crossing, Event, Field, Matrix, Operator, Term, boundary::operator::Exported,
    event::AnyEvent,
};

type Fuse = dyn Fn(&[&str]) -> Option<Exported> + Send + Sync;

/// The initial-value problem y' = f₁(t, y) + … + f_N(t, y).
pub struct Problem {
    pub(crate) field: abi::Field,
    pub(crate) initial: Vec<f64>,
    pub(crate) variables: Vec<(String, usize)>,
    pub(crate) operators: Vec<Exported>,
    pub(crate) events: Vec<(String, Crossing, Action, Box<dyn AnyEvent>)>,
    pub(crate) mass: Option<Matrix>,
    pub(crate) fusions: Vec<Box<Fuse>>,
}

impl Problem {
    /// A problem with a real or a complex initial state, and no operators yet.
    pub fn new<S: Field>(initial: Vec<S>) -> Self {
        Self {
            field: S::ABI,
            initial: bytemuck::try_cast_vec(initial).unwrap_or_else(|(_, z)| S::doubles(&z).into()),
            variables: Vec::new(),
            operators: Vec::new(),
            events: Vec::new(),
            mass: None,
            fusions: Vec::new(),
        }
    }

    /// Names the components, in equal shares: `["u", "v"]` on six components gives `u[0]` to
    /// `u[2]`, then `v[0]` to `v[2]`. A share of one component has no index.
    #[must_use]
    pub fn variables(mut self, names: &[impl AsRef<str>]) -> Self {
        let len = self.initial.len() / if self.field == abi::Field::COMPLEX { 2 } else { 1 };
        self.variables = names.iter().map(|n| (n.as_ref().into(), len / names.len())).collect();
        self
    }

    /// Adds an operator.
    #[must_use]
    pub fn operator<O: Operator>(mut self, name: &str, operator: impl Into<Term<O>>) -> Self {
        self.operators.push(Exported::new(name.to_owned(), operator.into()));
        self
    }

    /// Makes the problem M y' = f₁ + … + f_N. A singular M must give equations of index 1.
    #[must_use]
    pub fn mass(mut self, matrix: Matrix) -> Self {
        self.mass = Some(matrix);
        self
    }

    /// Adds an event, which every run of the problem looks for.
    #[must_use]
    pub fn event(
        mut self,
        name: &str,
        crossing: Crossing,
        action: Action,
        event: impl Event,
    ) -> Self {
        self.events.push((name.to_owned(), crossing, action, Box::new(event)));
        self
    }

    /// Offers sums of operators that are evaluated in one pass over the state. `fuse` gets the
    /// names of two or more operators, and returns their sum if it has a form for it.
    #[must_use]
    pub fn fused<O: Operator, I: Into<Term<O>>>(
        mut self,
        fuse: impl Fn(&[&str]) -> Option<I> + Send + Sync + 'static,
    ) -> Self {
        let export =
            move |names: &[&str]| Some(Exported::new(names.join("+"), fuse(names)?.into()));
        self.fusions.push(Box::new(export));
        self
    }
}
