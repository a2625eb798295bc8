//! A problem that a plugin has created.

use std::sync::Arc;

use splitflow_abi::{
    self as abi,
    extension::{Extension, FusedSum},
};
use splitflow_notation::Diagnostic;
use splitflow_sdk::boundary::view;

use super::Operator;
use crate::Instance;

/// An initial-value problem, checked and ready for any number of runs.
#[derive(Clone, Debug)]
pub struct Problem(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    table: abi::Problem,
    name: String,
    title: String,
    operators: Vec<String>,
    variables: Vec<(String, usize)>,
}

// SAFETY: by the contract, a problem may be used from several threads at once.
unsafe impl Send for Inner {}
// SAFETY: as above.
unsafe impl Sync for Inner {}

impl Drop for Inner {
    fn drop(&mut self) {
        if let Some(destroy) = self.table.destroy {
            // SAFETY: every operator holds the problem, so nothing uses it any more.
            unsafe { destroy(self.table.handle) };
        }
    }
}

impl Problem {
    /// Creates a problem, and checks what the plugin returns.
    pub fn new(instance: &Instance) -> Result<Self, Diagnostic> {
        let create = instance.plugin.table.create_problem;
        let create = create.ok_or_else(|| instance.defect("its library creates no problems"))?;
        // SAFETY: zero is a valid value of every field.
        let mut table: abi::Problem = unsafe { std::mem::zeroed() };
        // SAFETY: the plugin is checked, and the arguments outlive the call.
        instance
            .accept(instance.call(|name, params| unsafe { create(name, params, &mut table) }))?;

        // SAFETY: the plugin has filled the table with valid arrays and texts.
        let (operators, variables) = unsafe {
            let operators = abi::borrow(table.operators, table.operator_count).iter();
            let variables = abi::borrow(table.variables, table.variable_count).iter();
            (
                operators.map(|operator| operator.name.read().into()).collect(),
                variables.map(|variable| (variable.name.read().into(), variable.len)).collect(),
            )
        };
        let (name, title) = (instance.name.clone(), instance.title());
        let problem = Self(Arc::new(Inner { table, name, title, operators, variables }));
        problem.flaw().map_or(Ok(problem), |flaw| Err(instance.defect(&flaw)))
    }

    /// The name in the catalogue.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The names of the operators, in the problem's order.
    pub fn operators(&self) -> &[String] {
        &self.0.operators
    }

    /// Whether the initial state is complex.
    pub fn is_complex(&self) -> bool {
        self.0.table.field == abi::Field::COMPLEX
    }

    /// The number of components.
    pub fn dimension(&self) -> usize {
        self.initial().len() / self.doubles_per_component()
    }

    /// The initial state: for a complex problem, each real part followed by its imaginary part.
    pub fn initial(&self) -> &[f64] {
        // SAFETY: the vector is valid and unchanged until the problem is destroyed.
        unsafe { view(self.0.table.initial) }
    }

    /// The name of a component, such as `u[17]`.
    pub fn component(&self, mut index: usize) -> String {
        for (name, len) in &self.0.variables {
            if index < *len {
                return if *len == 1 { name.clone() } else { format!("{name}[{index}]") };
            }
            index -= len;
        }
        if self.dimension() == 1 { "y".into() } else { format!("y[{index}]") }
    }

    /// Operators that add up to those with these increasing indices: one, if they can be fused.
    pub(crate) fn terms(&self, indices: &[usize]) -> Vec<Operator> {
        let fused = if indices.len() > 1 { self.fused(indices) } else { None };
        let tables =
            fused.map_or_else(|| indices.iter().map(|&i| self.tables()[i]).collect(), |f| vec![f]);
        // SAFETY: the tables are this problem's.
        tables.into_iter().filter_map(|table| unsafe { Operator::new(table, self) }).collect()
    }

    /// The first operator that takes only real numbers.
    pub(crate) fn real_only_operator(&self) -> Option<&str> {
        let index = self.tables().iter().position(|table| !table.accepts_complex)?;
        Some(&self.0.operators[index])
    }

    /// How messages name this problem.
    pub(super) fn title(&self) -> &str {
        &self.0.title
    }

    fn fused(&self, indices: &[usize]) -> Option<abi::Operator> {
        let abi::Problem { handle, extension, .. } = self.0.table;
        let extension = extension?;
        // SAFETY: the plugin is checked, and the indices are those of its operators.
        let sum = unsafe {
            let table = FusedSum::find(|id| extension(handle, id))?;
            (table.sum)(handle, indices.as_ptr(), indices.len()).as_ref()?
        };
        let as_general = sum.accepts_complex || self.real_only_operator().is_some();
        (sum.eval.is_some() && as_general).then_some(*sum)
    }

    fn tables(&self) -> &[abi::Operator] {
        // SAFETY: the array is valid and unchanged until the problem is destroyed.
        unsafe { abi::borrow(self.0.table.operators, self.0.table.operator_count) }
    }

    fn doubles_per_component(&self) -> usize {
        if self.is_complex() { 2 } else { 1 }
    }

    /// The first way in which the problem breaks the contract.
    fn flaw(&self) -> Option<String> {
        let Inner { operators, variables, .. } = &*self.0;
        let (len, width) = (self.dimension(), self.doubles_per_component());
        let named = variables.iter().fold(0, |sum: usize, (_, len)| sum.saturating_add(*len));
        if len == 0 || len * width != self.initial().len() {
            return Some(format!("its initial state has {} doubles", self.initial().len()));
        }
        if !variables.is_empty() && named != len {
            return Some(format!("it names {named} components but has {len}"));
        }
        if let Some(i) = self.initial().iter().position(|x| !x.is_finite()) {
            return Some(format!(
                "its initial state is not finite in {}",
                self.component(i / width)
            ));
        }
        for (i, (name, table)) in operators.iter().zip(self.tables()).enumerate() {
            let flaw = if name.is_empty() || name.contains('+') || name.trim() != name {
                "needs a name without `+` or spaces at its ends"
            } else if operators[..i].contains(name) {
                "is there twice"
            } else if table.eval.is_none() {
                "has no `eval` function"
            } else if self.is_complex() && !table.accepts_complex {
                "takes only real numbers, but the initial state is complex"
            } else {
                continue;
            };
            return Some(format!("operator `{name}` {flaw}"));
        }
        operators.is_empty().then(|| "it has no operators".into())
    }
}
