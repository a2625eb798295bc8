//! The coupling table of an infinitesimal method, and the engine `mri` that reads it as typed.
//!
//! From stage i − 1 to stage i, with Δc = cᵢ − cᵢ₋₁ and θ from 0 to 1, the slow terms Sⱼ force the
//! fast part with g(θ) = Σₖ θᵏ Σⱼ Γᵏᵢⱼ Sⱼ:
//!
//! v' = f_fast(τ, v) + g(θ)/Δc over Δc·h,   or if Δc = 0,   Yᵢ = Yᵢ₋₁ + h ∫ g dθ.

use std::fmt::Write;

use serde::Deserialize;
use splitflow_sdk::{
    Coefficient, Constants,
    layout::{columns, number, row},
    notation::Ordered,
    order::DEFECT,
    prelude::*,
};

use crate::{Rows, expansion::Expansion, infinitesimal::Infinitesimal};

#[derive(Clone)]
pub struct Coupling {
    pub c: Vec<f64>,
    /// For each slow part, the matrices Γ⁰, Γ¹, …. Only the first part may be implicit.
    pub slow: Vec<Vec<Rows>>,
}

impl Coupling {
    pub fn stages(&self) -> usize {
        self.c.len()
    }

    /// The length of the fast solve that leads to stage i, as a share of the step.
    pub fn gap(&self, i: usize) -> f64 {
        self.c[i] - self.c[i - 1]
    }

    /// The weight of term j of a slow part in ∫ g dθ for stage i.
    pub fn mean(&self, part: usize, i: usize, j: usize) -> f64 {
        self.slow[part].iter().zip(1..).map(|(gamma, k)| gamma[i][j] / f64::from(k)).sum()
    }

    /// The first rule of the form that the table breaks.
    fn flaw(&self) -> Option<&'static str> {
        let s = self.stages();
        if s < 2 || self.c[0] != 0.0 || self.c[s - 1] != 1.0 || !self.c.is_sorted() {
            return Some("`c` must rise from 0 to 1");
        }
        let may_be_implicit = |part: usize, i: usize| part == 0 && i > 0 && self.gap(i) == 0.0;
        let triangular = self.slow.iter().enumerate().all(|(part, matrices)| {
            let mut rows = matrices.iter().flat_map(|gamma| gamma.iter().enumerate());
            rows.all(|(i, row)| {
                row[i + usize::from(may_be_implicit(part, i))..].iter().all(|&x| x == 0.0)
            })
        });
        let sums_to_gap = |part, i| {
            ((0..s).map(|j| self.mean(part, i, j)).sum::<f64>() - self.gap(i)).abs() <= DEFECT
        };
        if !triangular {
            Some(
                "a stage may use only earlier ones, and itself only in `gamma` where `c` does not move",
            )
        } else if !(0..self.slow.len()).all(|part| (1..s).all(|i| sums_to_gap(part, i))) {
            Some("the mean of each row over θ must add up to that stage's increase in `c`")
        } else {
            None
        }
    }
}

type TypedRows = Vec<Vec<Coefficient>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
    order: Option<u32>,
    embedded_order: Option<u32>,
    c: Vec<Coefficient>,
    gamma: Vec<TypedRows>,
    omega: Option<Vec<TypedRows>>,
    gamma_embedded: Option<TypedRows>,
    omega_embedded: Option<TypedRows>,
}

pub struct Mri {
    pub coupling: Coupling,
    pub order: u32,
    /// The same table with another last row, and the order of that.
    pub embedded: Option<(Coupling, u32)>,
}

impl Mri {
    fn read(options: &Options) -> Result<Self> {
        let typed: Typed = options.get("coupling")?;
        let mut constants = Constants::new(options, "coupling");
        constants.define(&typed.constants)?;
        let s = typed.c.len();
        let sides = [
            ("gamma", Some(&typed.gamma), &typed.gamma_embedded),
            ("omega", typed.omega.as_ref(), &typed.omega_embedded),
        ];
        let (mut main, mut other) = (Vec::new(), Vec::new());
        for (name, matrices, last_rows) in sides {
            let Some(matrices) = matrices else { continue };
            let matrices = matrices.iter().map(|rows| constants.matrix(name, rows, (s, s)));
            let matrices = matrices.collect::<Result<Vec<_>>>()?;
            if let Some(rows) = last_rows {
                let rows = constants.matrix(
                    &format!("{name}_embedded"),
                    rows,
                    (matrices.len(), s.max(1) - 1),
                )?;
                let replace = |(gamma, row): (&Rows, Vec<f64>)| {
                    [&gamma[..s.max(1) - 1], &[[row, vec![0.0]].concat()]].concat()
                };
                other.push(matrices.iter().zip(rows).map(replace).collect());
            }
            main.push(matrices);
        }
        if ![0, main.len()].contains(&other.len()) {
            return Err(constants.error("an embedding needs a row for `gamma` and one for `omega`"));
        }
        let checked = |slow: Vec<Vec<Rows>>, claimed: Option<u32>, what: &str| {
            let coupling = Coupling { c: constants.reals(&typed.c)?, slow };
            coupling
                .flaw()
                .map_or(Ok(()), |flaw| Err(constants.error(format!("in {what}, {flaw}"))))?;
            let order = Expansion::with_exact_flow(&coupling).order(claimed).confirm(claimed, what);
            Ok((coupling, order.map_err(|message| constants.error(message))?))
        };
        let (coupling, order) = checked(main, typed.order, "the table")?;
        let embedded =
            (!other.is_empty()).then(|| checked(other, typed.embedded_order, "the embedded table"));
        Ok(Self { coupling, order, embedded: embedded.transpose()? })
    }
}

impl Method for Mri {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        Ok(Box::new(Infinitesimal::new(Self::read(options)?, None, setup)?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        let Self { coupling, order, embedded } = Self::read(options)?;
        let embedded =
            embedded.map(|(_, order)| format!(", with an embedded solution of order {order}"));
        let mut text = format!("Order {order}{}.\n", embedded.unwrap_or_default());
        for (name, matrices) in ["gamma", "omega"].iter().zip(&coupling.slow) {
            for (k, matrix) in matrices.iter().enumerate() {
                let stage = |i: usize| {
                    row(format!("stage {}, c = {}", i + 1, number(coupling.c[i])), &matrix[i][..=i])
                };
                let _ = write!(
                    text,
                    "{name} {k}:\n{}",
                    columns(&(1..coupling.stages()).map(stage).collect::<Vec<_>>())
                );
            }
        }
        Ok(text)
    }
}
