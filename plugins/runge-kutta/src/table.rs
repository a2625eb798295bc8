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
    /// The weight of f(t, y) in the embedded solution, if no stage is that.
    b_embedded_start: Option<Coefficient>,
    filter: Option<Coefficient>,
    dense_order: Option<u32>,
    dense: Option<Vec<Vec<Coefficient>>>,
}

#[derive(Clone)]
pub struct Table {
    pub c: Vec<f64>,
    /// Square.
    pub a: Vec<Vec<f64>>,
    pub solution: Weights,
    pub embedded: Option<Weights>,
    /// The γ with which the estimate is multiplied by (I − γhJ)⁻¹.
    pub filter: Option<f64>,
    pub dense: Option<Interpolant>,
}

/// y(t + θh) = y + h Σᵢ bᵢ(θ) kᵢ.
#[derive(Clone)]
pub struct Interpolant {
    /// For each stage, the coefficients of θ, θ², … in its weight.
    pub polynomials: Vec<Vec<f64>>,
    pub order: u32,
}

impl Interpolant {
    pub fn weight(&self, stage: usize, theta: f64) -> f64 {
        self.polynomials[stage]
            .iter()
            .rev()
            .fold(0.0, |sum, coefficient| (sum + coefficient) * theta)
    }
}

/// The weights of a solution, and its order.
#[derive(Clone)]
pub struct Weights {
    pub b: Vec<f64>,
    pub order: u32,
}

impl Weights {
    /// The weights of an error estimate, with the lower of the two orders.
    pub fn minus(&self, embedded: &Self) -> Self {
        let b = self.b.iter().zip(&embedded.b).map(|(b, b_hat)| b - b_hat).collect();
        Self { b, order: self.order.min(embedded.order) }
    }
}

/// The rows of a Butcher matrix as text, without their trailing zeros.
pub fn rows(c: &[f64], a: &[Vec<f64>]) -> Vec<Vec<String>> {
    let stage = |(c, a): (&f64, &Vec<f64>)| {
        let used = a.iter().rposition(|&a| a != 0.0).map_or(0, |last| last + 1);
        row(format!("c = {}", number(*c)), &a[..used])
    };
    c.iter().zip(a).map(stage).collect()
}

impl Typed {
    /// Puts a stage for f(t, y) in front, if the embedded solution needs one.
    fn add_start(&mut self) {
        let (Some(weight), Some(b_embedded)) = (self.b_embedded_start.take(), &mut self.b_embedded)
        else {
            return;
        };
        b_embedded.insert(0, weight);
        for row in self.a.iter_mut().chain([&mut self.b]).chain(&mut self.c) {
            row.insert(0, Coefficient::Number(0.0));
        }
        [&mut self.a]
            .into_iter()
            .chain(&mut self.dense)
            .for_each(|rows| rows.insert(0, Vec::new()));
    }
}

impl Table {
    pub fn read(options: &Options) -> Result<Self> {
        let mut typed: Typed = options.get("table")?;
        typed.add_start();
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
        let filter = typed.filter.map(|gamma| constants.real(&gamma)).transpose()?;
        let mut table = Self { c, a, solution, embedded, filter, dense: None };
        table.dense = typed
            .dense
            .map(|rows| table.interpolant(&rows, typed.dense_order, &constants))
            .transpose()?;
        Ok(table)
    }

    fn interpolant(
        &self,
        typed: &[Vec<Coefficient>],
        claimed: Option<u32>,
        constants: &Constants,
    ) -> Result<Interpolant> {
        let degree = typed.iter().map(Vec::len).max().unwrap_or(0);
        let mut dense = Interpolant {
            polynomials: constants.matrix("dense", typed, (self.stages(), degree))?,
            order: 0,
        };
        // The weights at θ are those of a whole step of the method scaled by 1/θ. They are checked
        // at one θ inside the step, where a wrong coefficient cannot cancel.
        let theta = 0.6;
        let a: Vec<Vec<f64>> =
            self.a.iter().map(|row| row.iter().map(|a| a / theta).collect()).collect();
        let b: Vec<f64> = (0..self.stages()).map(|i| dense.weight(i, theta) / theta).collect();
        let found = order::runge_kutta(|_, _| &a, &[&b], claimed.unwrap_or(self.solution.order));
        dense.order = found
            .confirm(claimed, "the interpolant")
            .map_err(|message| constants.error(message))?;
        Ok(dense)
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
        self.embedded.as_ref().map(|embedded| self.solution.minus(embedded))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Order {}", self.solution.order)?;
        if let Some(embedded) = &self.embedded {
            write!(f, ", with an embedded solution of order {}", embedded.order)?;
        }
        let mut rows = rows(&self.c, &self.a);
        rows.push(row("b", &self.solution.b));
        rows.extend(self.embedded.iter().map(|embedded| row("b_embedded", &embedded.b)));
        write!(f, ".\n{}", columns(&rows))
    }
}
