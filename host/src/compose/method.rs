//! A method, put together in code.

use std::fmt::{self, Debug, Display};

/// A registered method with its step, options and parts. It displays as a manifest spells it,
/// and is checked when an [`Experiment`](crate::Experiment) is made of it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Method {
    name: String,
    step: Option<String>,
    options: Vec<String>,
    parts: Vec<String>,
}

impl Method {
    /// The method with a name or alias that `splitflow list` shows.
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), step: None, options: Vec::new(), parts: Vec::new() }
    }

    /// Takes steps of length `h`.
    pub fn fixed(self, h: f64) -> Self {
        Self { step: Some(format!("Fixed({h:?})")), ..self }
    }

    /// Takes `count` equal steps; as a part, in each sub-integration.
    pub fn steps(self, count: u64) -> Self {
        Self { step: Some(format!("Steps({count})")), ..self }
    }

    /// Chooses its steps to meet a relative and an absolute tolerance.
    pub fn adaptive(self, rtol: f64, atol: f64) -> Self {
        Self { step: Some(format!("Adaptive(rtol: {rtol:?}, atol: {atol:?})")), ..self }
    }

    /// Sets an option to a number, a `bool`, a string, or an array of them.
    pub fn option(mut self, name: &str, value: impl Debug) -> Self {
        self.options.push(format!("{name:?}: {value:?}"));
        self
    }

    /// Adds a part: an operator, or a sum `"a+b"`, with the method that solves it alone.
    pub fn part(mut self, operator: &str, method: Self) -> Self {
        self.parts.push(format!("(operator: {operator:?}, method: {method})"));
        self
    }

    /// Adds a part with a role such as `"implicit"` or `"fast"`, and its method if it needs one.
    pub fn role(mut self, role: &str, operator: &str, method: impl Into<Option<Self>>) -> Self {
        let method = method.into().map(|method| format!(", method: {method}")).unwrap_or_default();
        self.parts.push(format!("(operator: {operator:?}, role: {role:?}{method})"));
        self
    }
}

impl Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "(name: {:?}", self.name)?;
        self.step.iter().try_for_each(|step| write!(f, ", step: {step}"))?;
        if !self.options.is_empty() {
            write!(f, ", options: {{{}}}", self.options.join(", "))?;
        }
        if !self.parts.is_empty() {
            write!(f, ", parts: [{}]", self.parts.join(", "))?;
        }
        f.write_str(")")
    }
}
