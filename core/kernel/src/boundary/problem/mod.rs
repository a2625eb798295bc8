//! A problem that a plugin has created.

mod part;

use std::sync::Arc;

use part::Selection;

use splitflow_abi::{
    self as abi,
    extension::{Extension, FusedSum, Mass},
};
use splitflow_notation::Diagnostic;
use splitflow_sdk::{Matrix, boundary::view};

use super::{
    Operator,
    operator::{NO_PATTERN, copy_pattern},
};
use crate::{Instance, Ranks};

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
    tables: Vec<abi::Operator>,
    mass: Option<Arc<Matrix>>,
    /// A state that takes the place of the plugin's initial one.
    initial: Option<Vec<f64>>,
    /// The problem that this one is a few components of, and those components.
    whole: Option<(Problem, Selection)>,
    /// The processes that hold the other shares, if it is one.
    ranks: Ranks,
}

// SAFETY: by the contract, a problem may be used from several threads at once.
unsafe impl Send for Inner {}
// SAFETY: as above.
unsafe impl Sync for Inner {}

impl Inner {
    fn dimension(&self) -> usize {
        let doubles = if self.table.field == abi::Field::COMPLEX { 2 } else { 1 };
        match &self.whole {
            None => self.table.initial.len / doubles,
            Some((whole, selection)) => selection.len(whole),
        }
    }

    fn extension<E: Extension>(&self) -> Option<&E> {
        let extension = self.table.extension?;
        // SAFETY: the plugin is checked, and the problem is alive.
        unsafe { E::find(|id| extension(self.table.handle, id)) }
    }
}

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
        let status = instance.call(|name, params| unsafe { create(name, params, &mut table) });
        instance.accept(status)?;

        // SAFETY: the plugin has filled the table with valid arrays and texts.
        let mut inner = unsafe {
            let tables = abi::borrow(table.operators, table.operator_count).to_vec();
            let variables = abi::borrow(table.variables, table.variable_count).iter();
            Inner {
                table,
                name: instance.name.clone(),
                title: instance.title(),
                operators: tables.iter().map(|operator| operator.name.read().into()).collect(),
                variables: variables
                    .map(|variable| (variable.name.read().into(), variable.len))
                    .collect(),
                tables,
                mass: None,
                initial: None,
                whole: None,
                ranks: Ranks::default(),
            }
        };
        if let Some(mass) = inner.extension::<Mass>() {
            let (mut pattern, mut entries) = (NO_PATTERN, abi::Values::from(&[][..]));
            // SAFETY: the plugin is checked, and fills in valid arrays.
            let matrix = unsafe {
                (mass.matrix)(table.handle, &mut pattern, &mut entries);
                copy_pattern(pattern, inner.dimension())
                    .and_then(|p| Matrix::new(p, view(entries).to_vec()))
            };
            let matrix = matrix.filter(|matrix| matrix.values().iter().all(|x| x.is_finite()));
            let flaw =
                || instance.defect("its mass matrix is not finite, sorted and of the state's size");
            inner.mass = Some(Arc::new(matrix.ok_or_else(flaw)?));
        }
        let problem = Self(Arc::new(inner));
        problem.flaw().map_or(Ok(problem), |flaw| Err(instance.defect(&flaw)))
    }

    /// The problem with another [initial state](Self::initial). Gives `None` unless the state is
    /// finite and of the same size, and the problem is not yet shared.
    pub fn starting_from(mut self, initial: Vec<f64>) -> Option<Self> {
        let fits = initial.len() == self.initial().len() && initial.iter().all(|x| x.is_finite());
        Arc::get_mut(&mut self.0)?.initial = Some(initial);
        fits.then_some(self)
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
        self.0.dimension()
    }

    /// The initial state: for a complex problem, each real part followed by its imaginary part.
    pub fn initial(&self) -> &[f64] {
        // SAFETY: the vector is valid and unchanged until the problem is destroyed.
        self.0.initial.as_deref().unwrap_or(unsafe { view(self.0.table.initial) })
    }

    /// The name of a component, such as `u[17]`.
    pub fn component(&self, mut index: usize) -> String {
        if let Some((whole, _)) = &self.0.whole {
            return whole.component(self.index_in_whole(index));
        }
        for (name, len) in &self.0.variables {
            if index < *len {
                return if *len == 1 { name.clone() } else { format!("{name}[{index}]") };
            }
            index -= len;
        }
        if self.dimension() == 1 { "y".into() } else { format!("y[{index}]") }
    }

    /// The mass matrix, if the problem has one.
    pub fn mass(&self) -> Option<Arc<Matrix>> {
        self.0.mass.clone()
    }

    /// Operators that add up to those with these increasing indices: one, if they can be fused.
    pub(crate) fn terms(&self, indices: &[usize]) -> Vec<Operator> {
        if self.0.ranks.is_spread() {
            return self.shares(indices).unwrap_or_default();
        }
        let name = |i: &usize| self.0.operators[*i].clone();
        let tables = match (indices.len() > 1).then(|| self.fused(indices)).flatten() {
            Some(sum) => vec![(sum, indices.iter().map(name).collect::<Vec<_>>().join("+"))],
            None => indices.iter().map(|i| (self.tables()[*i], name(i))).collect(),
        };
        // SAFETY: the tables are this problem's.
        tables
            .into_iter()
            .filter_map(|(table, name)| unsafe { Operator::new(table, name, self) })
            .collect()
    }

    /// The runs of components that share a name, with their lengths.
    pub fn variables(&self) -> Vec<(String, usize)> {
        let unnamed = || vec![("y".to_owned(), self.dimension())];
        if self.0.variables.is_empty() { unnamed() } else { self.0.variables.clone() }
    }

    /// An extension's table, with the handle for its functions.
    pub(super) fn extension<E: Extension>(&self) -> Option<(&E, abi::Handle)> {
        Some((self.0.extension()?, self.0.table.handle))
    }

    /// The first operator that takes only real numbers.
    pub(crate) fn real_only_operator(&self) -> Option<&str> {
        let index = self.tables().iter().position(|table| !table.accepts_complex)?;
        Some(&self.0.operators[index])
    }

    /// How messages name this problem.
    pub(crate) fn title(&self) -> &str {
        &self.0.title
    }

    fn fused(&self, indices: &[usize]) -> Option<abi::Operator> {
        let table = self.0.extension::<FusedSum>()?;
        // SAFETY: the plugin is checked, and the indices are those of its operators.
        let sum =
            unsafe { (table.sum)(self.0.table.handle, indices.as_ptr(), indices.len()).as_ref()? };
        let as_general = sum.accepts_complex || self.real_only_operator().is_some();
        (sum.eval.is_some() && as_general).then_some(*sum)
    }

    fn tables(&self) -> &[abi::Operator] {
        &self.0.tables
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
