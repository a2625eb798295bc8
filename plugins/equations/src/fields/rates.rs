//! An operator given by a formula for each variable.
//!
//! One long run covers the grid as if its rows were joined end to end. The [`Rim`] then does
//! again the cells for which that is wrong.

use std::{ops::Range, sync::Arc};

use splitflow_sdk::{
    parallel::{self, Fields},
    prelude::*,
};

use super::{Ends, rim::Rim};
use crate::{
    formulas::{Graph, Id, Read},
    program::{Places, Program},
};

/// If the formulas are not `ANALYTIC`, the kernel differentiates them by differences.
pub struct Rates<const ANALYTIC: bool> {
    ends: Arc<Ends>,
    /// The cells that the state holds: all, or those of a tile.
    cells: usize,
    run: Program,
    /// The run leaves out so many cells at each end, whose neighbours would lie outside the state.
    reach: usize,
    rim: Option<Rim>,
    /// The components that stay put.
    held: Vec<usize>,
    /// What the rate of each variable is computed from.
    reads: Vec<Vec<Read>>,
    traits: Traits,
}

impl<const ANALYTIC: bool> Rates<ANALYTIC> {
    /// `rates` has a node for each variable. Unless they are pointwise, `cells` must be all.
    pub fn new(graph: &Graph, ends: &Arc<Ends>, rates: &[Id], cells: Range<usize>) -> Result<Self> {
        let (grid, first, len) = (&ends.grid, cells.start, cells.len());
        let reads: Vec<Vec<Read>> = rates.iter().map(|&id| graph.reads(&[id])).collect();
        let sides = || reads.iter().flatten().filter_map(|read| Some((read.variable, read.side?)));
        let reach = sides().map(|(_, side)| grid.axes[side.axis].stride).max().unwrap_or(0);

        let start = |variable: usize| variable * len + reach;
        let places = Places {
            len: len - 2 * reach,
            input: &|Read { variable, side }| {
                side.map_or(start(variable), |side| grid.towards(start(variable), side, 1))
            },
            given: &|k, axis, by| grid.coordinate(first + k + reach, axis, by),
        };
        let sources = sides().filter_map(|(variable, side)| ends.ghost(variable, side).source);
        let formulas: Vec<Id> = sources.map(|(_, g)| g).chain(rates.iter().copied()).collect();
        let held = |v: usize| ends.held(v, cells.clone()).map(move |cell| v * len + cell - first);
        let dependence = graph.dependence(&formulas);
        Ok(Self {
            run: Program::new(graph, rates, &places)?,
            rim: dependence.neighbours.then(|| Rim::new(graph, ends, rates)).transpose()?,
            held: (0..rates.len()).flat_map(held).collect(),
            traits: dependence.traits(),
            ends: Arc::clone(ends),
            cells: len,
            reach,
            reads,
        })
    }

    pub fn is_pointwise(&self) -> bool {
        self.rim.is_none()
    }
}

impl<const ANALYTIC: bool> Operator for Rates<ANALYTIC> {
    const DIFFERENTIABLE: bool = ANALYTIC;

    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let mut rates = Fields::new(f, self.reads.len(), self.cells);
        parallel::cells(rates.range(self.reach..self.cells - self.reach), 1, |first, rates| {
            self.run.run(t, first..first + rates.cells(), &y[first..], rates);
        });
        self.rim.iter().for_each(|rim| rim.eval(t, y, f));
        self.held.iter().for_each(|&k| f[k] = S::ZERO);
        Ok(())
    }

    fn traits(&self) -> Traits {
        self.traits
    }

    fn pattern(&self) -> Option<Pattern> {
        let (ends, cells) = (&*self.ends, self.cells);
        Some(Pattern::from_rows(self.reads.len() * cells, |k| {
            let (variable, cell) = (k / cells, k % cells);
            // All tiles must have one pattern, whether or not they hold an end.
            let is_empty = !self.is_pointwise() && ends.is_held(variable, cell);
            let reads = if is_empty { &[][..] } else { &self.reads[variable] };
            reads.iter().flat_map(move |&read| {
                let own = read.variable * cells + cell;
                [read.side.map_or(own, |_| ends.component(read, cell)), own]
            })
        }))
    }
}
