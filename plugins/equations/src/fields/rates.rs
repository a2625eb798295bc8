//! An operator given by a formula for each variable.
//!
//! One long run covers the grid as if its rows were joined end to end. The [`Rim`] then does
//! again the cells for which that is wrong.

use std::sync::Arc;

use splitflow_sdk::prelude::*;

use super::{Ends, rim::Rim};
use crate::{
    formulas::{Graph, Id, Read},
    program::{Places, Program},
};

/// If the formulas are not `ANALYTIC`, the kernel differentiates them by differences.
pub struct Rates<const ANALYTIC: bool> {
    ends: Arc<Ends>,
    run: Program,
    /// The cells in the run, which leaves out those whose neighbours would lie outside the state.
    run_len: usize,
    rim: Option<Rim>,
    /// The components that stay put.
    held: Vec<usize>,
    /// What the rate of each variable is computed from.
    reads: Vec<Vec<Read>>,
    traits: Traits,
}

impl<const ANALYTIC: bool> Rates<ANALYTIC> {
    /// `rates` has a node for each variable.
    pub fn new(graph: &Graph, ends: &Arc<Ends>, rates: &[Id]) -> Result<Self> {
        let grid = &ends.grid;
        let reads: Vec<Vec<Read>> = rates.iter().map(|&id| graph.reads(&[id])).collect();
        let sides = || reads.iter().flatten().filter_map(|read| Some((read.variable, read.side?)));
        let reach = sides().map(|(_, side)| grid.axes[side.axis].stride).max().unwrap_or(0);

        let start = |variable: usize| variable * grid.cells + reach;
        let places = Places {
            len: grid.cells - 2 * reach,
            input: &|Read { variable, side }| {
                side.map_or(start(variable), |side| grid.towards(start(variable), side, 1))
            },
            given: &|k, axis, by| grid.coordinate(k + reach, axis, by),
        };
        let outputs: Vec<_> = rates.iter().enumerate().map(|(v, &id)| (id, start(v))).collect();
        let sources = sides().filter_map(|(variable, side)| ends.ghost(variable, side).source);
        let formulas: Vec<Id> = sources.map(|(_, g)| g).chain(rates.iter().copied()).collect();
        let dependence = graph.dependence(&formulas);
        Ok(Self {
            run: Program::new(graph, &outputs, &places)?,
            run_len: places.len,
            rim: dependence.neighbours.then(|| Rim::new(graph, ends, rates)).transpose()?,
            held: (0..rates.len() * grid.cells)
                .filter(|k| ends.is_held(k / grid.cells, k % grid.cells))
                .collect(),
            traits: dependence.traits(),
            ends: Arc::clone(ends),
            reads,
        })
    }
}

impl<const ANALYTIC: bool> Operator for Rates<ANALYTIC> {
    const DIFFERENTIABLE: bool = ANALYTIC;

    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.run.run(t, 0..self.run_len, y, f);
        self.rim.iter().for_each(|rim| rim.eval(t, y, f));
        self.held.iter().for_each(|&k| f[k] = S::ZERO);
        Ok(())
    }

    fn traits(&self) -> Traits {
        self.traits
    }

    fn pattern(&self) -> Option<Pattern> {
        let (ends, cells) = (&*self.ends, self.ends.grid.cells);
        Some(Pattern::from_rows(self.reads.len() * cells, |k| {
            let (variable, cell) = (k / cells, k % cells);
            let reads = if ends.is_held(variable, cell) { &[][..] } else { &self.reads[variable] };
            reads
                .iter()
                .flat_map(move |&read| [ends.component(read, cell), read.variable * cells + cell])
        }))
    }
}
