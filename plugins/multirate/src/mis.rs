//! MIS and RMIS over an explicit outer table (Sexton and Reynolds).
//!
//! MIS is the infinitesimal method whose coupling is the difference of successive rows of the
//! table, with b as its last row. RMIS has the same stages, and ends with the table's own
//! formula y + h Σ bᵢ (f_slow + f_fast)(Yᵢ).

use nalgebra::{DMatrix, DVector};
use serde::Deserialize;
use splitflow_sdk::{
    Coefficient, Constants,
    layout::{columns, number, row},
    notation::Ordered,
    order::{self, DEFECT, dot},
    prelude::*,
};

use crate::{
    Butcher, Rows,
    coupling::{Coupling, Mri},
    expansion::Expansion,
    infinitesimal::{Infinitesimal, Relaxation},
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
    order: Option<u32>,
    c: Option<Vec<Coefficient>>,
    a: Vec<Vec<Coefficient>>,
    b: Vec<Coefficient>,
}

pub struct Mis {
    outer: Butcher,
    outer_order: u32,
    /// The orders of MIS and of RMIS.
    orders: [u32; 2],
}

impl Method for Mis {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let (method, relaxed) = (Self::read(options)?, options.get::<bool>("relaxed")?);
        let [mis, rmis] = method.orders;
        let table = Mri {
            coupling: coupling_of(&method.outer),
            order: if relaxed { rmis } else { mis },
            embedded: None,
        };
        // The difference of two methods of one order says little about the error of either.
        let slow_estimate =
            (rmis > mis).then(|| method.slow_estimate(mis)).flatten().map(|weights| (weights, mis));
        let relaxation = Relaxation { b: method.outer.b, relaxed, slow_estimate };
        Ok(Box::new(Infinitesimal::new(table, Some(relaxation), setup)?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        let method = Self::read(options)?;
        let Self { outer: Butcher { c, a, b }, outer_order, orders: [mis, rmis] } = &method;
        let stage = |i: usize| row(format!("stage {}, c = {}", i + 1, number(c[i])), &a[i][..i]);
        let rows: Vec<_> =
            (0..c.len()).map(stage).chain([row(format!("stage {}, b", c.len() + 1), b)]).collect();
        let mut text = format!("The outer table has order {outer_order}.\n{}", columns(&rows));
        for (label, value, needed) in method.conditions() {
            let verdict = if (value - needed).abs() <= DEFECT { "is met" } else { "is not met" };
            text += &format!(
                "Condition {label} {verdict}: {} against {}.\n",
                number(value),
                number(needed)
            );
        }
        Ok(text + &format!("So MIS has order {mis}, and RMIS order {rmis}.\n"))
    }
}

impl Mis {
    fn read(options: &Options) -> Result<Self> {
        let typed: Typed = options.get("table")?;
        let mut constants = Constants::new(options, "table");
        constants.define(&typed.constants)?;
        let s = typed.b.len();
        let (a, b) = (constants.matrix("a", &typed.a, (s, s))?, constants.reals(&typed.b)?);
        let mut c = constants.abscissae(typed.c.as_deref(), &a)?;
        c.iter_mut().filter(|c| (**c - 1.0).abs() <= DEFECT).for_each(|c| *c = 1.0);
        let explicit = (0..s).all(|i| a[i][i..].iter().all(|&a| a == 0.0));
        if !explicit || !c.is_sorted() || c.last().is_none_or(|&last| last > 1.0) {
            return Err(constants
                .error("the outer table must be explicit, with `c` rising from 0 to at most 1"));
        }
        let found = order::runge_kutta(|_, _| &a, &[&b], typed.order.unwrap_or(order::MAX_ORDER));
        let outer_order =
            found.confirm(typed.order, "the outer table").map_err(|m| constants.error(m))?;
        let outer = Butcher { c, a, b };
        let expansion = Expansion::with_exact_flow(&coupling_of(&outer));
        let orders = [expansion.order(None).order, expansion.relaxed(&outer.b).order(None).order];
        Ok(Self { outer, outer_order, orders })
    }

    /// The paper's conditions for order 3 of MIS and order 4 of RMIS: value and needed value.
    fn conditions(&self) -> [(&'static str, f64, f64); 2] {
        let Butcher { c, a, b } = &self.outer;
        let (last, g): (usize, Vec<f64>) = (c.len() - 1, a.iter().map(|row| dot(row, c)).collect());
        let third: f64 = (1..=last).map(|i| (c[i] - c[i - 1]) * (g[i] + g[i - 1])).sum();
        let later =
            |i: usize| (c.get(i + 1).unwrap_or(&1.0) - c[i - 1]) * b[i + 1..].iter().sum::<f64>();
        let fourth = (1..=last).map(|i| g[i] * (b[i] * (c[i] - c[i - 1]) + later(i))).sum();
        [
            ("(24)", third + (1.0 - c[last]) * (0.5 + g[last]), 1.0 / 3.0),
            ("(25)", fourth, 1.0 / 12.0),
        ]
    }

    /// Weights of the slow derivatives at the stages and at the new state, whose sum vanishes up
    /// to this order. The last is −1/6, which makes them (1, −3, 3, 3, −4)/24 for the 3/8 rule.
    fn slow_estimate(&self, order: u32) -> Option<Vec<f64>> {
        let (s, last) = (self.outer.b.len(), -1.0 / 6.0);
        let extended: Rows = self.outer.a.iter().chain([&self.outer.b]).cloned().collect();
        let trees = order::consistent_trees(|_, _| &extended, &[s + 1], order);
        let matrix = DMatrix::from_fn(trees.len(), s, |tree, j| trees[tree].phi[j]);
        let right = DVector::from_fn(trees.len(), |tree, _| -last * trees[tree].phi[s]);
        let weights = matrix.clone().svd(true, true).solve(&right, 1e-12).ok()?;
        ((matrix * &weights - right).amax() <= DEFECT)
            .then(|| weights.iter().copied().chain([last]).collect())
    }
}

pub fn coupling_of(outer: &Butcher) -> Coupling {
    let rows: Vec<&Vec<f64>> = outer.a.iter().chain([&outer.b]).collect();
    let difference = |i: usize| {
        rows[i].iter().zip(rows[i.max(1) - 1]).map(|(a, before)| a - before).chain([0.0]).collect()
    };
    Coupling {
        c: [&outer.c[..], &[1.0]].concat(),
        slow: vec![vec![(0..rows.len()).map(difference).collect()]],
    }
}
