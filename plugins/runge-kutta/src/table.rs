//! A Butcher table, read from the option `table` and checked against its order conditions.

use std::fmt;

use serde::Deserialize;
use splitflow_sdk::{
    Coefficient, Constants, Options, Result,
    layout::{columns, number, row},
    notation::Ordered,
    order,
};

/// The table as it is typed.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
    order: Option<u32>,
    c: Option<Vec<Coefficient>>,
    a: Vec<Vec<Coefficient>>,
    b: Vec<Coefficient>,
    embedded_order: Option<u32>,
    b_embedded: Option<Vec<Coefficient>>,
}

pub struct Table {
    pub c: Vec<f64>,
    /// Square.
    pub a: Vec<Vec<f64>>,
    pub solution: Weights,
    pub embedded: Option<Weights>,
}

/// The weights of a solution, and its order.
pub struct Weights {
    pub b: Vec<f64>,
    pub order: u32,
}

impl Table {
    pub fn read(options: &Options) -> Result<Self> {
        let typed: Typed = options.get("table")?;
        let mut constants = Constants::new(options, "table");
        constants.define(&typed.constants)?;

        let stages = typed.b.len();
        let a = constants.matrix("a", &typed.a, (stages, stages))?;
        let c = constants.abscissae(typed.c.as_deref(), &a)?;
        let weights = |name: &str, b: &[Coefficient], claimed: Option<u32>| -> Result<Weights> {
            let b = constants.vector(name, b, stages)?;
            let found = order::runge_kutta(|_, _| &a, &[&b], claimed.unwrap_or(order::MAX_ORDER));
            let order = found.confirm(claimed, &format!("the table with `{name}`"));
            Ok(Weights { b, order: order.map_err(|message| constants.error(message))? })
        };
        let solution = weights("b", &typed.b, typed.order)?;
        let embedded = typed.b_embedded.map(|b| weights("b_embedded", &b, typed.embedded_order));
        let embedded = embedded.transpose()?;
        if embedded.as_ref().is_some_and(|embedded| embedded.b == solution.b) {
            return Err(constants.error("`b_embedded` equals `b`, so it cannot estimate the error"));
        }
        Ok(Self { c, a, solution, embedded })
    }

    pub fn stages(&self) -> usize {
        self.c.len()
    }

    pub fn is_explicit(&self) -> bool {
        self.a.iter().enumerate().all(|(i, row)| row[i..].iter().all(|&a| a == 0.0))
    }

    /// Whether the last stage is the new state.
    pub fn last_row_is_b(&self) -> bool {
        self.a.last() == Some(&self.solution.b)
    }

    /// The weights b − b̂ of the error estimate, and its order.
    pub fn estimate(&self) -> Option<Weights> {
        let (solution, embedded) = (&self.solution, self.embedded.as_ref()?);
        let b = solution.b.iter().zip(&embedded.b).map(|(b, b_hat)| b - b_hat).collect();
        Some(Weights { b, order: solution.order.min(embedded.order) })
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Order {}", self.solution.order)?;
        if let Some(embedded) = &self.embedded {
            write!(f, ", with an embedded solution of order {}", embedded.order)?;
        }
        let stage = |(c, a): (&f64, &Vec<f64>)| {
            let used = a.iter().rposition(|&a| a != 0.0).map_or(0, |last| last + 1);
            row(format!("c = {}", number(*c)), &a[..used])
        };
        let mut rows: Vec<_> = self.c.iter().zip(&self.a).map(stage).collect();
        rows.push(row("b", &self.solution.b));
        rows.extend(self.embedded.iter().map(|embedded| row("b_embedded", &embedded.b)));
        write!(f, ".\n{}", columns(&rows))
    }
}
