//! The tree of methods as it was built, and the work that each has done.

use std::ops::AddAssign;

/// Counts of work other than steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Evaluations of a part or of a whole sum.
    pub rhs_evals: u64,
    /// Products of a Jacobian with a vector.
    pub jacobian_products: u64,
    /// Evaluations of a Jacobian matrix.
    pub jacobians: u64,
    /// Factorizations of an iteration matrix.
    pub factorizations: u64,
    /// Iterations of Newton's method.
    pub newton_iterations: u64,
    /// Iterations of GMRES.
    pub linear_iterations: u64,
}

impl Counts {
    pub(crate) fn each(&mut self) -> [&mut u64; 6] {
        let Self {
            rhs_evals,
            jacobian_products,
            jacobians,
            factorizations,
            newton_iterations,
            linear_iterations,
        } = self;
        [
            rhs_evals,
            jacobian_products,
            jacobians,
            factorizations,
            newton_iterations,
            linear_iterations,
        ]
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, mut other: Self) {
        self.each().into_iter().zip(other.each()).for_each(|(count, other)| *count += *other);
    }
}

/// One method of the tree, or one part that its method evaluates directly.
#[derive(Clone, Debug, Default)]
pub struct Work {
    /// The operator, or sum of operators.
    pub operator: String,
    /// The role of the part, or empty.
    pub role: String,
    /// The stages of the enclosing scheme in which this method is used.
    pub stages: Vec<u32>,
    /// The method; `None` for a part without one.
    pub method: Option<String>,
    /// The method's order and how it steps, in words.
    pub details: String,
    /// Accepted steps.
    pub steps: u64,
    /// Rejected steps.
    pub rejected: u64,
    /// What was done here, without the work of the parts.
    pub counts: Counts,
    /// The method's own figures, by name.
    pub figures: Vec<(String, f64)>,
    /// The parts.
    pub parts: Vec<Work>,
}

impl Work {
    /// The counts of this method and all below it.
    pub fn total(&self) -> Counts {
        let mut total = self.counts;
        self.parts.iter().for_each(|part| total += part.total());
        total
    }
}
