//! One step of any method in the form of [`Graph`], block of stages by block.

mod block;

use block::{Block, Coupled};
use splitflow_sdk::{
    Control, LinearSolver, MassKind,
    prelude::*,
    vector::{Weight, sparse, vectorized},
};

use crate::graph::Graph;

/// A step that could grow by under a fifth stays as it is, and keeps its factorization.
const CONTROL: Control = Control { safety: 0.9, shrink: 0.2, grow: 6.0, memory: 0.0, hold: 1.2 };

/// A derivative that was found from a solve has that solve's error divided by its step. So it is
/// carried over only into a step that is at most this much longer.
const MOST_GROWTH: f64 = 10.0;

/// The line from y through a stage is followed to at most this multiple of that stage's time.
const MOST_STRETCH: f64 = 3.0;

pub struct Staged<S> {
    properties: Properties,
    blocks: Vec<Block<S>>,
    b: Vec<Weight>,
    error: Vec<Weight>,
    filter: Option<(LinearSolver<S>, f64)>,
    /// The terms at (t, y), each with the same part's term at the end of a step if there is one.
    first_terms: Vec<(usize, Option<usize>)>,
    /// Whether those terms hold the derivatives at the start of the last attempt.
    first_terms_valid: bool,
    /// Whether they come from a solve. One that is evaluated holds the error of y times the
    /// stiffness, and guesses must then come from the values of stages, which stay bounded.
    calm: bool,
    /// The time and size of the attempt whose terms are at hand, if it ran to its end.
    last: Option<(S, S)>,
    k: Vectors<S>,
    /// The known parts and the values of the stages of one block.
    z: Vector<S>,
    stages: Vector<S>,
    weights: Vec<Weight>,
}

impl<S: Field> Staged<S> {
    pub fn new(mut graph: Graph, setup: &mut Setup<S>) -> Result<Self> {
        graph.estimate.take_if(|_| !setup.is_adaptive());
        let needed = graph.needed_terms();
        let blocks =
            graph.blocks().into_iter().map(|stages| Block::new(&graph, &stages, &needed, setup));
        let blocks: Vec<Block<S>> = blocks.filter_map(Result::transpose).collect::<Result<_>>()?;
        let terms = || graph.terms.iter().copied().enumerate().filter(|&(j, _)| needed[j]);

        // Algebraic equations hold at each implicit stage, and so at the end if that is one.
        let stiffly_accurate =
            terms().any(|(_, term)| term.part == Part::WHOLE && graph.is_at_end(term));
        let mut evaluated = blocks.iter().flat_map(|block| &block.evaluated);
        let solves_constraints =
            stiffly_accurate && evaluated.all(|&(j, _)| graph.is_at_start(graph.terms[j]));
        let singular = setup.mass_kind(solves_constraints)? == MassKind::SINGULAR;
        let diagonal = blocks.last().and_then(|block| Some(block.implicit.as_ref()?.a[0][0]));
        let gamma =
            graph.filter.or(diagonal.filter(|_| singular)).filter(|_| graph.estimate.is_some());

        let at_end = |part| terms().find(|&(_, term)| term.part == part && graph.is_at_end(term));
        let first_terms = terms().filter(|&(_, term)| graph.is_at_start(term));
        let largest = blocks.iter().map(|block| block.known.len()).max().unwrap_or(1);
        Ok(Self {
            properties: Properties {
                order: graph.solution.order,
                error_order: graph.estimate.as_ref().map(|estimate| estimate.order),
                control: CONTROL,
            },
            b: sparse(&graph.solution.b),
            error: graph.estimate.as_ref().map(|estimate| sparse(&estimate.b)).unwrap_or_default(),
            filter: gamma
                .map(|gamma| Ok((setup.linear_solver(Part::WHOLE)?, gamma)))
                .transpose()?,
            first_terms: first_terms
                .map(|(j, term)| (j, at_end(term.part).map(|(end, _)| end)))
                .collect(),
            first_terms_valid: false,
            calm: false,
            last: None,
            k: setup.vectors(graph.terms.len())?,
            z: Vector::zeros(largest * setup.dimension())?,
            stages: Vector::zeros(largest * setup.dimension())?,
            weights: Vec::with_capacity(graph.terms.len()),
            blocks,
        })
    }

    /// Keeps the derivatives at (t, y) from the last attempt if it has them, and says whether.
    fn carry_over(&mut self, start: Start, last: Option<(S, S)>) -> bool {
        match start {
            Start::Continue
                if last.is_some() && self.first_terms.iter().all(|(_, end)| end.is_some()) =>
            {
                for &(first, end) in &self.first_terms {
                    end.iter().for_each(|&end| self.k.assign(first, S::ONE, &[(end, 1.0)]));
                }
                true
            }
            Start::Retry => self.first_terms_valid,
            _ => false,
        }
    }
}

impl<S: Field> Stepper<S> for Staged<S> {
    fn properties(&self) -> Properties {
        self.properties
    }

    fn checkpoint(&mut self, archive: &mut Archive) -> bool {
        archive.keep(&mut self.k).keep(&mut self.last).keep(&mut self.calm);
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, start, tolerance, .. } = step;
        let usable = |&(_, h_last): &(S, S)| {
            start != Start::Fresh && h.modulus() <= MOST_GROWTH * h_last.modulus()
        };
        let last = self.last.take().filter(usable);
        let carried = self.carry_over(start, last);
        self.first_terms_valid = carried;

        self.calm =
            self.first_terms.is_empty() || (carried && (start == Start::Continue || self.calm));

        let Self { k, weights, first_terms, calm, .. } = self;
        let len = y.len();
        // The last term that was solved for in this step, and the abscissa of the stage at hand.
        let (mut latest, mut last_c) = (None, None);
        for Block { known, implicit, evaluated } in &mut self.blocks {
            let (z, stages) =
                (&mut self.z[..known.len() * len], &mut self.stages[..known.len() * len]);
            if let Some(coupled) = implicit {
                z.chunks_mut(len).zip(&*known).for_each(|(z, row)| k.combine(z, y, h, row));
                for (i, (guess, z)) in stages.chunks_mut(len).zip(z.chunks(len)).enumerate() {
                    // Extrapolation is safe only where the step is short enough to be accurate.
                    let extrapolates = tolerance.is_some();
                    if extrapolates && *calm && predict(coupled, i, (t, h), last, latest, weights) {
                        k.combine(guess, z, h, weights);
                    } else if let Some(c) = last_c.filter(|_| i == 0) {
                        let stretch = coupled.terms[0].1.c / c;
                        if extrapolates && (0.0..=MOST_STRETCH).contains(&stretch) {
                            stretch_from(y, stretch, guess);
                        }
                    } else {
                        guess.copy_from_slice(y);
                    }
                }
                coupled.solve(system, (t, h), (z, stages), k)?;
                latest = coupled.terms.last().map(|&(j, term)| (j, term.part));
                last_c = coupled.terms.first().map(|(_, term)| term.c);
            } else if !known[0].is_empty() {
                k.combine(y_new, y, h, &known[0]);
            }
            for &(j, term) in &*evaluated {
                let stage = match implicit {
                    Some(_) => &stages[term.stage * len..][..len],
                    None if known[0].is_empty() => y,
                    None => &*y_new,
                };
                if !(carried && first_terms.iter().any(|&(first, _)| first == j)) {
                    system.eval(term.part, t + h * term.c, stage, &mut k[j])?;
                }
            }
        }
        (self.first_terms_valid, self.last) = (true, Some((t, h)));
        k.combine(y_new, y, h, &self.b);

        let Some(tolerance) = tolerance else { return Ok(0.0) };
        let Some((solver, gamma)) = &self.filter else {
            return Ok(tolerance.squares_of_sum((h, &self.error, k), y, y_new));
        };
        let (error, filtered) = (&mut self.z[..len], &mut self.stages[..len]);
        k.sum_into(error, h, &self.error);
        solver.filter(system, h * *gamma, error, filtered)?;
        Ok(tolerance.squares(filtered, y, y_new))
    }
}

/// Replaces x by y + factor·(x − y).
fn stretch_from<S: Field>(y: &[S], factor: f64, x: &mut [S]) {
    vectorized(
        x.len(),
        #[inline(always)]
        || x.iter_mut().zip(y).for_each(|(x, &y)| *x = y + (*x - y) * factor),
    );
}

/// Sets `weights` so that Z + h Σ weights·k guesses stage i of a block, and says whether it could.
///
/// Coupled stages extend the polynomial through their derivatives in the `last` attempt. A single
/// stage takes its derivative to be the `latest` in this step, or else its own in the last.
fn predict<S: Field>(
    coupled: &Coupled<S>,
    i: usize,
    (t, h): (S, S),
    last: Option<(S, S)>,
    latest: Option<(usize, Part)>,
    weights: &mut Vec<Weight>,
) -> bool {
    let (terms, a) = (&coupled.terms, &coupled.a[i]);
    weights.clear();
    match (&terms[..], latest, last) {
        ([(_, term)], Some((j, part)), _) if part == term.part => weights.push((j, a[0])),
        (_, _, None) => {}
        (_, _, Some((t_last, h_last))) if coupled.is_collocation() => {
            let lagrange = |c: f64, x: f64| {
                let others = terms.iter().filter(|(_, other)| other.c != c);
                others.map(|(_, other)| (x - other.c) / (c - other.c)).product::<f64>()
            };
            let place = |c: f64| ((t - t_last + h * c) / h_last).re();
            for (j, old) in terms {
                let parts =
                    terms.iter().zip(a).map(|((_, new), a)| a * lagrange(old.c, place(new.c)));
                weights.push((*j, parts.sum()));
            }
        }
        _ => weights.extend(terms.iter().zip(a).map(|(&(j, _), &a)| (j, a))),
    }
    !weights.is_empty()
}
