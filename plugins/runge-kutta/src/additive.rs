//! Additive (ARK) and generalized additive (GARK) methods, from the option `tables`.
//!
//! In an ARK method all parts share their stages: Yᵢ = y + h Σ_m Σⱼ a⁽ᵐ⁾ᵢⱼ f_m(Yⱼ). In a GARK method
//! each part q has stages of its own, and the block A^(q,m) gives them from part m's derivatives.

use std::fmt::Write;

use serde::Deserialize;
use splitflow_sdk::{
    Coefficient, Constants,
    layout::{columns, row},
    notation::Ordered,
    order,
    prelude::*,
};

use crate::{
    graph::{Graph, Term},
    implicit::Staged,
    table::{Weights, rows},
};

/// The highest order that is searched for: the number of conditions grows with the parts.
const HIGHEST: u32 = 5;

type Rows = Vec<Vec<Coefficient>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    #[serde(default)]
    constants: Ordered<String, Coefficient>,
    order: Option<u32>,
    embedded_order: Option<u32>,
    parts: Vec<TypedPart>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TypedPart {
    role: Option<String>,
    c: Option<Vec<Coefficient>>,
    a: Option<Rows>,
    blocks: Option<Vec<Rows>>,
    b: Vec<Coefficient>,
    b_embedded: Option<Vec<Coefficient>>,
}

/// The table of one part.
struct Side {
    role: Option<String>,
    c: Vec<f64>,
    /// A^(q,m) for this part q and each m.
    blocks: Vec<Vec<Vec<f64>>>,
    b: Vec<f64>,
    b_embedded: Option<Vec<f64>>,
}

pub struct Additive {
    sides: Vec<Side>,
    shares_stages: bool,
    order: u32,
    embedded_order: Option<u32>,
}

impl Method for Additive {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let method = Self::read(options)?;
        Ok(Box::new(Staged::new(method.graph(&method.parts(setup)?), setup)?))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        let Self { sides, shares_stages, order, embedded_order } = Self::read(options)?;
        let embedded = embedded_order.map(|q| format!(", with an embedded solution of order {q}"));
        let mut text = format!("Order {order}{}.\n", embedded.unwrap_or_default());
        let name = |q: usize| sides[q].role.clone().unwrap_or_else(|| (q + 1).to_string());
        for (q, side) in sides.iter().enumerate() {
            let mut own = rows(&side.c, &side.blocks[q]);
            own.push(row("b", &side.b));
            own.extend(side.b_embedded.iter().map(|b| row("b_embedded", b)));
            let _ = write!(text, "Part {}:\n{}", name(q), columns(&own));
            for m in (0..sides.len()).filter(|&m| m != q && !shares_stages) {
                let _ = write!(
                    text,
                    "From part {}:\n{}",
                    name(m),
                    columns(&rows(&side.c, &side.blocks[m]))
                );
            }
        }
        Ok(text)
    }
}

impl Additive {
    fn read(options: &Options) -> Result<Self> {
        let typed: Typed = options.get("tables")?;
        let mut constants = Constants::new(options, "tables");
        constants.define(&typed.constants)?;
        let shares_stages =
            typed.parts.iter().all(|part| part.a.is_some() && part.blocks.is_none());

        let side = |(q, part): (usize, &TypedPart)| {
            let typed_blocks: Vec<&Rows> = match (&part.a, &part.blocks) {
                _ if shares_stages => {
                    typed.parts.iter().filter_map(|other| other.a.as_ref()).collect()
                }
                (None, Some(blocks)) if blocks.len() == typed.parts.len() => {
                    blocks.iter().collect()
                }
                _ => {
                    return Err(constants.error(
                        "every part needs `a`, or every part `blocks` with one for each part",
                    ));
                }
            };
            let (name, stages) = (if shares_stages { "a" } else { "blocks" }, part.b.len());
            let shaped = typed_blocks.iter().zip(&typed.parts);
            let blocks =
                shaped.map(|(block, other)| constants.matrix(name, block, (stages, other.b.len())));
            let blocks = blocks.collect::<Result<Vec<_>>>()?;
            Ok(Side {
                role: part.role.as_deref().map(str::to_lowercase),
                c: constants.abscissae(part.c.as_deref(), &blocks[q])?,
                b: constants.reals(&part.b)?,
                b_embedded: part
                    .b_embedded
                    .as_ref()
                    .map(|b| constants.vector("b_embedded", b, stages))
                    .transpose()?,
                blocks,
            })
        };
        let sides = typed.parts.iter().enumerate().map(side).collect::<Result<Vec<_>>>()?;
        let confirm = |b: Vec<&[f64]>, claimed: Option<u32>, what| {
            let found = order::runge_kutta(
                |q, m| &sides[q].blocks[m],
                &b,
                claimed.unwrap_or(HIGHEST).min(HIGHEST + 1),
            );
            found.confirm(claimed, what).map_err(|message| constants.error(message))
        };
        let embedded: Vec<&[f64]> =
            sides.iter().filter_map(|side| side.b_embedded.as_deref()).collect();
        if sides.is_empty() || ![0, sides.len()].contains(&embedded.len()) {
            return Err(
                constants.error("`parts` needs tables, of which all or none have `b_embedded`")
            );
        }
        let order =
            confirm(sides.iter().map(|side| &side.b[..]).collect(), typed.order, "the method")?;
        let embedded_order = (!embedded.is_empty())
            .then(|| confirm(embedded, typed.embedded_order, "the embedded method"));
        Ok(Self { order, embedded_order: embedded_order.transpose()?, shares_stages, sides })
    }

    /// The part that each table is for: by role if the tables have roles, else in order.
    fn parts<S: Field>(&self, setup: &Setup<S>) -> Result<Vec<Part>> {
        let Some(roles) =
            self.sides.iter().map(|side| side.role.as_deref()).collect::<Option<Vec<_>>>()
        else {
            let (tables, parts) = (self.sides.len(), setup.parts().len());
            let mismatch =
                || Error::fatal(format!("it has tables for {tables} parts, not {parts}"));
            return (tables == parts).then(|| setup.parts().collect()).ok_or_else(mismatch);
        };
        setup.allow_roles(&roles)?;
        roles.iter().map(|role| setup.part_with_role(role)).collect()
    }

    fn graph(&self, parts: &[Part]) -> Graph {
        let (mut terms, mut a) = (Vec::new(), Vec::new());
        for (side, &part) in self.sides.iter().zip(parts) {
            let first = if self.shares_stages { 0 } else { a.len() };
            terms.extend(side.c.iter().enumerate().map(|(i, &c)| Term {
                stage: first + i,
                part,
                c,
            }));
            let rows = (0..side.c.len())
                .map(|i| side.blocks.iter().flat_map(|block| &block[i]).copied().collect());
            a.extend(rows.take(first + side.c.len() - a.len()));
        }
        let b: Vec<f64> = self.sides.iter().flat_map(|side| &side.b).copied().collect();
        let solution = Weights { b, order: self.order };
        let b_hat =
            self.sides.iter().flat_map(|side| side.b_embedded.iter().flatten()).copied().collect();
        let estimate =
            self.embedded_order.map(|order| solution.minus(&Weights { b: b_hat, order }));
        Graph { terms, a, solution, estimate, filter: None }
    }
}
