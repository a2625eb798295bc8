//! Direct calls of an operator, with which a tool can test what the operator claims.

use splitflow_sdk::{Field, Pattern, Traits};

use crate::{Problem, boundary::Operator, failure::Result};

/// One operator of a problem. Its calls panic unless the vectors have the problem's size, and
/// are real if the operator takes only real numbers.
#[derive(Debug)]
pub struct Probe(Operator);

impl Probe {
    /// The problem's operators in their order.
    pub fn each(problem: &Problem) -> Vec<Self> {
        (0..problem.operators().len()).flat_map(|i| problem.terms(&[i])).map(Self).collect()
    }

    /// Whether every operator of the problem takes complex numbers.
    pub fn accepts_complex(problem: &Problem) -> bool {
        problem.real_only_operator().is_none()
    }

    /// Sets `f` to f(t, y).
    pub fn eval<S: Field>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.0.eval(t, y, f)
    }

    /// What it says of its Jacobian J.
    pub fn traits(&self) -> Traits {
        self.0.traits()
    }

    /// Where it says that J can be other than zero.
    pub fn pattern(&self) -> Result<Option<Pattern>> {
        Ok(self.0.pattern()?.as_deref().cloned())
    }

    /// J v + dt·∂f/∂t at (t, y), if it offers that.
    pub fn product<S: Field>(&self, at: (S, &[S]), (dt, v): (S, &[S])) -> Result<Option<Vec<S>>> {
        let (mut out, mut scratch) = (vec![S::ZERO; v.len()], vec![S::ZERO; 4 * v.len()]);
        let product = || self.0.product(at, (dt, v), &mut out, &mut scratch);
        Ok(self.0.has_product().then(product).transpose()?.map(|()| out))
    }

    /// J at (t, y) by its places and entries, if it offers that.
    pub fn entries<S: Field>(&self, (t, y): (S, &[S])) -> Result<Option<(Pattern, Vec<S>)>> {
        if !self.0.has_entries() {
            return Ok(None);
        }
        let pattern =
            self.pattern()?.unwrap_or_else(|| Pattern::from_rows(y.len(), |_| 0..y.len()));
        let mut entries = vec![S::ZERO; pattern.entries()];
        self.0.entries((t, y), &mut entries).map(|()| Some((pattern, entries)))
    }
}
