//! A Rosenbrock-Krylov table, read from the option `table` and checked against its order
//! conditions.
//!
//! Up to order 4 these are the classical conditions and one more: the term J f''(f, f) must come
//! out right whether or not the basis holds f''(f, f).

use std::fmt;

use serde::Deserialize;
use splitflow_sdk::{
    Coefficient, Constants, Options, Result,
    layout::{columns, number, row},
    notation::Ordered,
    order::{Found, worse},
    vector::add_scaled,
};

use crate::series::{Forest, Linearization, Series, factorial};

/// The highest order whose conditions are known here.
const MAX_ORDER: u32 = 4;

/// The function φ that each stage applies.
#[derive(Clone, Copy, Default, Deserialize)]
pub enum Kind {
    /// 1/(1 − z).
    #[default]
    Rosenbrock,
    /// (eᶻ − 1)/z.
    Exponential,
}

/// The table as it is typed.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    #[serde(default)]
    kind: Kind,
    diagonal: Coefficient,
    alpha: Vec<Vec<Coefficient>>,
    gamma: Vec<Vec<Coefficient>>,
    b: Vec<Coefficient>,
    b_embedded: Option<Vec<Coefficient>>,
    order: Option<u32>,
    embedded_order: Option<u32>,
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
}

pub struct Table {
    pub kind: Kind,
    /// γ.
    pub diagonal: f64,
    /// Both square, and zero on and above the diagonal.
    pub alpha: Vec<Vec<f64>>,
    pub gamma: Vec<Vec<f64>>,
    pub b: Vec<f64>,
    pub order: u32,
    /// b̂ and its order.
    pub embedded: Option<(Vec<f64>, u32)>,
}

impl Table {
    pub fn read(options: &Options) -> Result<Self> {
        let typed: Typed = options.get("table")?;
        let mut constants = Constants::new(options, "table");
        constants.define(&typed.constants)?;
        let s = typed.b.len();
        let lower = |name: &str, rows: &[Vec<Coefficient>]| {
            let rows = constants.matrix(name, rows, (s, s))?;
            let strict = (0..s).all(|i| rows[i][i..].iter().all(|&x| x == 0.0));
            let message = format!("`{name}` must be zero on and above its diagonal");
            strict.then_some(rows).ok_or_else(|| constants.error(message))
        };
        let mut table = Self {
            kind: typed.kind,
            diagonal: constants.real(&typed.diagonal)?,
            alpha: lower("alpha", &typed.alpha)?,
            gamma: lower("gamma", &typed.gamma)?,
            b: constants.reals(&typed.b)?,
            order: 0,
            embedded: None,
        };
        let confirm = |table: &Self, name: &str, b: &[f64], claimed: Option<u32>| {
            if claimed > Some(MAX_ORDER) {
                return Err(constants.error(format!("orders above {MAX_ORDER} cannot be checked")));
            }
            let order = table.order_of(b).confirm(claimed, &format!("the table with `{name}`"));
            order.map_err(|message| constants.error(message))
        };
        table.order = confirm(&table, "b", &table.b, typed.order)?;
        if let Some(b_hat) = &typed.b_embedded {
            let b_hat = constants.vector("b_embedded", b_hat, s)?;
            if b_hat == table.b {
                return Err(constants.error("`b_embedded` must differ from `b`"));
            }
            let order = confirm(&table, "b_embedded", &b_hat, typed.embedded_order)?;
            table.embedded = Some((b_hat, order));
        }
        Ok(table)
    }

    fn order_of(&self, b: &[f64]) -> Found {
        let steps = [Linearization::Exact, Linearization::Krylov].map(|linearization| {
            let forest = Forest::new(MAX_ORDER, linearization);
            (self.step(&forest, b), forest)
        });
        Found::search(MAX_ORDER, |order| {
            steps.iter().map(|(step, forest)| forest.defect(step, order)).fold(0.0, worse)
        })
    }

    /// kᵢ = φ(hγJ) (hFᵢ + hJ Σ γᵢⱼ kⱼ), and then Σ bᵢ kᵢ.
    fn step(&self, forest: &Forest, b: &[f64]) -> Series {
        let phi = |m| match self.kind {
            Kind::Rosenbrock => 1.0,
            Kind::Exponential => 1.0 / factorial(m + 1),
        };
        let sum = |k: &[Series], w: &[f64]| forest.sum(k, (0..k.len()).map(|j| (j, w[j])));
        let mut k = Vec::new();
        for (alpha, gamma) in self.alpha.iter().zip(&self.gamma) {
            let mut right = forest.rhs(&sum(&k, alpha));
            add_scaled(&mut right, 1.0, &forest.jacobian(&sum(&k, gamma)));
            k.push(forest.function(phi, self.diagonal, right));
        }
        sum(&k, b)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut rows = Vec::new();
        for (name, matrix) in [("alpha", &self.alpha), ("gamma", &self.gamma)] {
            let stages = matrix.iter().enumerate().skip(1);
            rows.extend(stages.map(|(i, entries)| row(format!("{name} {}", i + 1), &entries[..i])));
        }
        rows.push(row("b", &self.b));
        write!(f, "Order {}", self.order)?;
        if let Some((b_hat, order)) = &self.embedded {
            write!(f, ", with an embedded solution of order {order}")?;
            rows.push(row("b_embedded", b_hat));
        }
        let phi = match self.kind {
            Kind::Rosenbrock => "1/(1 - z)",
            Kind::Exponential => "(exp(z) - 1)/z",
        };
        writeln!(f, ". Each stage applies {phi} at z = {} hH.", number(self.diagonal))?;
        f.write_str(&columns(&rows))
    }
}
