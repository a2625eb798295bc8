//! The tables of EPI and EPIRK methods, read from the option `table` and checked against their
//! order conditions.
//!
//! EPI: y_new = y + h φ₁(hJ) f + h Σₖ φₖ₊₁(hJ) Σᵢ αₖᵢ r(t − ih), with k and i from 1.
//!
//! EPIRK: Yᵢ = y + h aᵢ₁ ψ₁(gᵢ₁hJ) f + h Σ_{1<j≤i} aᵢⱼ ψⱼ(gᵢⱼhJ) Δʲ⁻¹r, with ψⱼ = Σₖ pⱼₖ φₖ and
//! the forward differences Δ of r(y) = 0, r(Y₁), r(Y₂), and so on.

use std::fmt;

use serde::Deserialize;
use splitflow_sdk::{
    Coefficient, Constants, Options, Result,
    layout::{columns, row},
    notation::Ordered,
};

use super::formula::{REMAINDERS, RHS, Stage, step_series};
use crate::series::{Forest, Linearization, factorial};

/// The highest order that is checked. Beyond it, rounding in the large weights hides a typo.
const MAX_ORDER: u32 = 8;

/// The most φ functions in a table.
const MAX_PHI: usize = 16;

type Rows = Vec<Vec<Coefficient>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Multistep {
    order: Option<u32>,
    alpha: Rows,
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OneStep {
    order: Option<u32>,
    a: Rows,
    g: Rows,
    p: Rows,
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
}

pub struct Table {
    pub stages: Vec<Stage>,
    /// The number of earlier states that a step needs.
    pub past: usize,
    pub order: u32,
    /// The coefficients, for `describe`.
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn euler() -> Self {
        Self { stages: vec![Stage::euler(1.0, 0)], past: 0, order: 2, rows: Vec::new() }
    }

    pub fn multistep(options: &Options) -> Result<Self> {
        let typed: Multistep = options.get("table")?;
        let mut constants = Constants::new(options, "table");
        constants.define(&typed.constants)?;
        let (terms, past) = (typed.alpha.len(), width(&typed.alpha));
        let most = MAX_ORDER as usize - 2;
        if terms >= MAX_PHI || past > most {
            let message = format!("`alpha` can have {} rows of {most} entries", MAX_PHI - 1);
            return Err(constants.error(message + " at most"));
        }
        let alpha = constants.matrix("alpha", &typed.alpha, (terms, past))?;
        let mut table = Self { past, rows: labelled("alpha", &alpha).collect(), ..Self::euler() };
        for (k, i) in (0..terms).flat_map(|k| (0..past).map(move |i| (k, i))) {
            table.stages[0].add((k + 1, 1.0), (REMAINDERS + i, alpha[k][i]));
        }
        // The first steps, and shortened ones, have no higher order than this.
        table.confirmed(&constants, typed.order, past as u32 + 2)
    }

    pub fn one_step(options: &Options) -> Result<Self> {
        let typed: OneStep = options.get("table")?;
        let mut constants = Constants::new(options, "table");
        constants.define(&typed.constants)?;
        let (s, terms) = (typed.a.len(), width(&typed.p));
        if terms > MAX_PHI {
            return Err(constants.error(format!("a row of `p` can have {MAX_PHI} entries at most")));
        }
        let a = constants.matrix("a", &typed.a, (s, s))?;
        let g = constants.matrix("g", &typed.g, (s, s))?;
        let p = constants.matrix("p", &typed.p, (s, terms))?;
        if (0..s).any(|i| a[i][i + 1..].iter().any(|&a| a != 0.0)) {
            return Err(constants.error("`a` must be zero above its diagonal"));
        }
        let stage = |i: usize| {
            let mut stage = Stage::new(i);
            for (j, k) in (0..=i).flat_map(|j| (0..terms).map(move |k| (j, k))) {
                for (source, weight) in difference(j) {
                    stage.add((k, g[i][j]), (source, a[i][j] * p[j][k] * weight));
                }
            }
            stage
        };
        let rows = labelled("a", &a).chain(labelled("g", &g)).chain(labelled("p", &p)).collect();
        let table = Self { stages: (0..s).map(stage).collect(), past: 0, order: 0, rows };
        table.confirmed(&constants, typed.order, MAX_ORDER)
    }

    fn confirmed(self, constants: &Constants, claimed: Option<u32>, highest: u32) -> Result<Self> {
        if claimed > Some(highest) {
            return Err(constants.error(format!("this table can have order {highest} at most")));
        }
        let forest = Forest::new(claimed.unwrap_or(highest).max(1), Linearization::Exact);
        let found = forest.order(&step_series(&forest, &self.stages, self.past));
        let order = found.confirm(claimed, "the table").map_err(|why| constants.error(why))?;
        Ok(Self { order, ..self })
    }
}

/// f for j = 0, and Δʲr after it, as weights of the sources.
fn difference(j: usize) -> Vec<(usize, f64)> {
    let binomial = |k: usize| factorial(j) / factorial(k) / factorial(j - k);
    let term = |k: usize| (REMAINDERS + k - 1, (-1f64).powi((j - k) as i32) * binomial(k));
    if j == 0 { vec![(RHS, 1.0)] } else { (1..=j).map(term).collect() }
}

fn width(rows: &Rows) -> usize {
    rows.iter().map(Vec::len).max().unwrap_or(0)
}

fn labelled<'a>(name: &'a str, matrix: &'a [Vec<f64>]) -> impl Iterator<Item = Vec<String>> + 'a {
    (1..).zip(matrix).map(move |(i, entries)| row(format!("{name} {i}"), entries))
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sums = self.stages.iter().flat_map(|stage| &stage.sums).filter(|sum| sum.g != 0.0);
        let (order, sums, past) = (self.order, sums.count(), self.past);
        writeln!(
            f,
            "Order {order}. Sums of phi functions per step: {sums}. Earlier states: {past}."
        )?;
        f.write_str(&columns(&self.rows))
    }
}
