//! A Rosenbrock table, in the transformed variables that need no products with the Jacobian.
//!
//! The classical coefficients are Γ = (I/γ − coupling)⁻¹, α = aΓ and weights bΓ (Hairer and
//! Wanner, Solving ODEs II, section IV.7). The order is checked on those.

use std::fmt;

use serde::Deserialize;
use splitflow_sdk::{
    Coefficient, Constants, Options, Result,
    layout::{columns, number, row},
    notation::Ordered,
    order,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
    order: Option<u32>,
    embedded_order: Option<u32>,
    gamma: Coefficient,
    c: Option<Vec<Coefficient>>,
    a: Vec<Vec<Coefficient>>,
    coupling: Vec<Vec<Coefficient>>,
    b: Vec<Coefficient>,
    b_embedded: Option<Vec<Coefficient>>,
    dense_order: Option<u32>,
    #[serde(default)]
    dense: Vec<Vec<Coefficient>>,
}

#[derive(Clone)]
pub struct Table {
    pub gamma: f64,
    pub c: Vec<f64>,
    /// The weights of ∂f/∂t.
    pub d: Vec<f64>,
    pub a: Vec<Vec<f64>>,
    pub coupling: Vec<Vec<f64>>,
    pub b: Vec<f64>,
    pub order: u32,
    /// The weights b − b̂, and the order of that estimate.
    pub estimate: Option<(Vec<f64>, u32)>,
    /// The rows K₀, K₁, … of the interpolant, and its order.
    pub dense: Option<(Vec<Vec<f64>>, u32)>,
}

impl Table {
    pub fn read(options: &Options) -> Result<Self> {
        let typed: Typed = options.get("table")?;
        let mut constants = Constants::new(options, "table");
        constants.define(&typed.constants)?;
        let (s, gamma) = (typed.b.len(), constants.real(&typed.gamma)?);
        let a = constants.matrix("a", &typed.a, (s, s))?;
        let coupling = constants.matrix("coupling", &typed.coupling, (s, s))?;
        let lower = |m: &[Vec<f64>]| (0..s).all(|i| m[i][i..].iter().all(|&x| x == 0.0));
        if gamma <= 0.0 || !lower(&a) || !lower(&coupling) {
            return Err(constants.error(
                "`gamma` must be positive, and `a` and `coupling` zero from the diagonal on",
            ));
        }

        let mut big_gamma: Vec<Vec<f64>> = Vec::new();
        for (i, coupling) in coupling.iter().enumerate() {
            let mut next = times(coupling, &big_gamma, s);
            next[i] += 1.0;
            big_gamma.push(next.iter().map(|x| gamma * x).collect());
        }
        let alpha: Vec<_> = a.iter().map(|row| times(row, &big_gamma, s)).collect();
        let beta: Vec<Vec<f64>> =
            (0..s).map(|i| (0..s).map(|j| alpha[i][j] + big_gamma[i][j]).collect()).collect();
        // Weights for the solution at θ are those of a whole step of the method scaled by 1/θ.
        let confirm = |weights: &[f64], theta: f64, claimed: Option<u32>, what: &str| {
            let scaled = |m: &[Vec<f64>]| {
                m.iter().map(|row| row.iter().map(|x| x / theta).collect()).collect::<Vec<_>>()
            };
            let b = scaled(&[times(weights, &big_gamma, s)]);
            let found = order::rosenbrock(
                &scaled(&alpha),
                &scaled(&beta),
                &b[0],
                claimed.unwrap_or(order::MAX_ORDER),
            );
            found.confirm(claimed, what).map_err(|message| constants.error(message))
        };

        let b = constants.reals(&typed.b)?;
        let order = confirm(&b, 1.0, typed.order, "the table with `b`")?;
        let mut estimate = None;
        if let Some(b_hat) = &typed.b_embedded {
            let b_hat = constants.vector("b_embedded", b_hat, s)?;
            let embedded_order =
                confirm(&b_hat, 1.0, typed.embedded_order, "the table with `b_embedded`")?;
            estimate = Some((
                b.iter().zip(b_hat).map(|(b, b_hat)| b - b_hat).collect(),
                order.min(embedded_order),
            ));
        }
        let mut dense = None;
        if !typed.dense.is_empty() {
            let rows = constants.matrix("dense", &typed.dense, (typed.dense.len(), s))?;
            let weights: Vec<f64> = (0..s).map(|j| dense_weight(&rows, &b, j, 0.6)).collect();
            dense = Some((rows, confirm(&weights, 0.6, typed.dense_order, "the interpolant")?));
        }
        let (c, d) = (
            constants.abscissae(typed.c.as_deref(), &alpha)?,
            constants.abscissae(None, &big_gamma)?,
        );
        Ok(Self { gamma, c, d, a, coupling, b, order, estimate, dense })
    }

    /// Whether the step ends with a Newton correction at t + h, as algebraic equations need.
    pub fn is_stiffly_accurate(&self) -> bool {
        let last = self.b.len() - 1;
        self.b[last] == 1.0
            && self.a[last][..last] == self.b[..last]
            && (self.c[last] - 1.0).abs() < order::DEFECT
    }
}

/// The weight of stage j in y(t + θh) = y + θ (y_new − y) + θ(1 − θ) Σ θᵐ Kₘ.
pub fn dense_weight(rows: &[Vec<f64>], b: &[f64], j: usize, theta: f64) -> f64 {
    theta * (b[j] + (1.0 - theta) * rows.iter().rev().fold(0.0, |sum, row| sum * theta + row[j]))
}

/// A row vector times a matrix with so many columns.
fn times(row: &[f64], matrix: &[Vec<f64>], columns: usize) -> Vec<f64> {
    (0..columns).map(|j| row.iter().zip(matrix).map(|(x, other)| x * other[j]).sum()).collect()
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut rows = vec![row("c", &self.c), row("d", &self.d)];
        for (name, matrix) in [("a", &self.a), ("coupling", &self.coupling)] {
            rows.extend(
                matrix
                    .iter()
                    .enumerate()
                    .skip(1)
                    .map(|(i, a)| row(format!("{name} {}", i + 1), &a[..i])),
            );
        }
        rows.push(row("b", &self.b));
        rows.extend(self.estimate.iter().map(|(weights, _)| row("estimate", weights)));
        write!(f, "Order {}, with gamma = {}.\n{}", self.order, number(self.gamma), columns(&rows))
    }
}
