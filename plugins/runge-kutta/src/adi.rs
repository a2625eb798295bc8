//! Alternating-direction implicit schemes for F = F₀ + F₁ + … + Fₖ, with F₀ explicit or absent.
//!
//! Each begins with Y₀ = y + h F(y) and a sweep Yⱼ = Yⱼ₋₁ + θh [Fⱼ(Yⱼ) − Fⱼ(y)], where Y is taken
//! at t + h. Douglas ends there. The others correct Y₀ into Z₀, and sweep again from it:
//!
//! - modified Craig-Sneyd: Z₀ = Y₀ + θh [F₀(Yₖ) − F₀(y)] + (½ − θ)h [F(Yₖ) − F(y)], against y;
//! - Hundsdorfer-Verwer: Z₀ = Y₀ + ½h [F(Yₖ) − F(y)], against Yₖ in place of y.

use serde::Deserialize;
use splitflow_sdk::prelude::*;

use crate::{
    graph::{Graph, Term},
    implicit::Staged,
    table::Weights,
};

#[derive(Clone, Copy, Deserialize)]
enum Scheme {
    Douglas,
    ModifiedCraigSneyd,
    HundsdorferVerwer,
}

pub struct Adi;

impl Method for Adi {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        let theta = options.get_where("theta", "positive", |&theta: &f64| theta > 0.0)?;
        let (explicit, implicit): (Vec<Part>, Vec<Part>) =
            setup.parts().partition(|&part| setup.role(part) == "explicit");
        if implicit.is_empty() {
            return Err(Error::fatal("it needs `parts`, at least one of them implicit"));
        }
        Ok(Box::new(Staged::new(
            graph(options.get("scheme")?, theta, &explicit, &implicit),
            setup,
        )?))
    }
}

fn graph(scheme: Scheme, theta: f64, explicit: &[Part], implicit: &[Part]) -> Graph {
    let all = [explicit, implicit].concat();
    let mut builder = Builder { terms: Vec::new(), rows: vec![Vec::new()] };
    let mut y0 = Row::new();
    all.iter().for_each(|&part| y0.push((builder.term(0, part), 1.0)));
    let predicted = builder.sweep(y0.clone(), implicit, 0, theta);

    let mut z0 = y0;
    let mut correct =
        |parts: &[Part], weight| builder.add_change(&mut z0, parts, (0, predicted), weight);
    let (last, order) = match scheme {
        Scheme::Douglas => (predicted, if theta == 0.5 && explicit.is_empty() { 2 } else { 1 }),
        Scheme::ModifiedCraigSneyd => {
            correct(explicit, theta);
            correct(&all, 0.5 - theta);
            (builder.sweep(z0, implicit, 0, theta), 2)
        }
        Scheme::HundsdorferVerwer => {
            correct(&all, 0.5);
            (builder.sweep(z0, implicit, predicted, theta), 2)
        }
    };
    let dense = |row: &Row| {
        (0..builder.terms.len())
            .map(|j| row.iter().filter(|w| w.0 == j).map(|w| w.1).sum())
            .collect()
    };
    let a: Vec<Vec<f64>> = builder.rows.iter().map(dense).collect();
    // The first sweep has order 1, so its distance from the second estimates an error. With
    // θ = ½ and no explicit part it has order 2, and for Craig-Sneyd it is the same sweep.
    let first_order = last != predicted && (theta != 0.5 || !explicit.is_empty());
    let solution = Weights { b: a[last].clone(), order };
    let estimate =
        first_order.then(|| solution.minus(&Weights { b: a[predicted].clone(), order: 1 }));
    Graph { terms: builder.terms, a, solution, estimate, filter: None }
}

/// Terms and their weights. A term may come more than once.
type Row = Vec<(usize, f64)>;

/// Stage 0 is y, at t. All others are at t + h.
struct Builder {
    terms: Vec<Term>,
    rows: Vec<Row>,
}

impl Builder {
    fn term(&mut self, stage: usize, part: Part) -> usize {
        let known = self.terms.iter().position(|term| term.stage == stage && term.part == part);
        known.unwrap_or_else(|| {
            self.terms.push(Term { stage, part, c: f64::from(stage > 0) });
            self.terms.len() - 1
        })
    }

    /// Adds weight·[F(to) − F(from)] over some parts.
    fn add_change(
        &mut self,
        row: &mut Row,
        parts: &[Part],
        (from, to): (usize, usize),
        weight: f64,
    ) {
        for &part in parts {
            row.extend([(self.term(to, part), weight), (self.term(from, part), -weight)]);
        }
    }

    /// Adds one implicit stage per part, and gives the last.
    fn sweep(&mut self, mut row: Row, parts: &[Part], against: usize, theta: f64) -> usize {
        for &part in parts {
            self.add_change(&mut row, &[part], (against, self.rows.len()), theta);
            self.rows.push(row.clone());
        }
        self.rows.len() - 1
    }
}
