//! The right-hand side of one part: a sum of operators, with its count of evaluations.

use splitflow_sdk::{
    Field,
    vector::{Vector, add_scaled},
};

use crate::{
    Counts, Problem,
    boundary::Operator,
    failure::{Failure, Result},
    time::Window,
};

pub(crate) struct Rhs<S> {
    /// The sum as the user would write it.
    pub name: String,
    pub counts: Counts,
    pub window: Window,
    terms: Vec<Operator>,
    len: usize,
    /// Holds each term after the first. It is there once the right-hand side is prepared.
    scratch: Option<Vector<S>>,
}

impl<S: Field> Rhs<S> {
    /// The sum of the problem's operators with these increasing indices.
    pub fn new(problem: &Problem, operators: &[usize]) -> Self {
        let names: Vec<&str> = operators.iter().map(|&i| &*problem.operators()[i]).collect();
        Self {
            name: names.join("+"),
            counts: Counts::default(),
            window: Window::OPEN,
            terms: problem.terms(operators),
            len: problem.dimension(),
            scratch: None,
        }
    }

    /// Allocates what evaluation needs.
    pub fn prepare(&mut self) -> Result<()> {
        if self.scratch.is_none() {
            self.scratch = Some(Vector::zeros(if self.terms.len() > 1 { self.len } else { 0 })?);
        }
        Ok(())
    }

    pub fn is_prepared(&self) -> bool {
        self.scratch.is_some()
    }

    #[inline]
    pub fn eval(&mut self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.counts.rhs_evals += 1;
        let t = self.window.clamp(t);
        self.terms[0].eval(t, y, f)?;
        for term in &self.terms[1..] {
            let scratch = self.scratch.as_mut().expect("prepared when composed");
            term.eval(t, y, scratch)?;
            add_scaled(f, S::ONE, scratch);
        }
        Ok(())
    }

    pub fn prepare_exact_flow(&mut self) -> Result<()> {
        match self.terms.as_slice() {
            [term] if term.has_exact_flow() => self.prepare(),
            _ => Err(Failure::fatal(format!("operator `{}` has no exact flow", self.name))
                .with_remedy("choose a numerical method for it")),
        }
    }

    pub fn exact_flow(&mut self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        self.prepare_exact_flow()?;
        self.terms[0].flow(self.window.clamp(t), h, y, y_new)
    }
}
