//! The cells that lack a neighbour. What they read is gathered into a row, ghosts included, so
//! that the same formulas run on them in vector loops too.

use std::ops::Range;

use splitflow_sdk::{Result, Scalar, parallel::Fields};

use super::{Ends, ends::Ghost, indices::Indices};
use crate::{
    formulas::{Graph, Id, Read},
    program::{self, Places, Program, with_scratch},
};

pub struct Rim {
    cells: Indices,
    len: usize,
    /// The cells of the whole grid.
    stride: usize,
    inputs: Vec<Input>,
    outputs: usize,
    tile: usize,
    program: Program,
}

/// One read, in every cell of the rim.
struct Input {
    components: Indices,
    /// What is left to do where a ghost is no mere copy.
    correction: Option<Correction>,
}

struct Correction {
    ghost: Ghost,
    /// The positions in the rim that have this ghost, each with the component u₀.
    places: Vec<(usize, usize)>,
    /// g in those places.
    source: Option<(f64, Program)>,
}

impl Rim {
    /// `rates` has a node for each variable.
    pub fn new(graph: &Graph, ends: &Ends, rates: &[Id]) -> Result<Self> {
        let (grid, reads) = (&ends.grid, graph.reads(rates));
        let is_read = |axis| reads.iter().any(|read| read.side.is_some_and(|s| s.axis == axis));
        let sides: Vec<_> = grid.sides().filter(|side| is_read(side.axis)).collect();
        let mut cells: Vec<usize> = (0..grid.cells)
            .filter(|&cell| sides.iter().any(|&side| grid.is_last(cell, side)))
            .filter(|&cell| (0..rates.len()).any(|variable| !ends.is_held(variable, cell)))
            .collect();
        // Side by side, the cells fall into long runs of equal stride.
        cells.sort_by_cached_key(|&cell| sides.iter().rposition(|&side| grid.is_last(cell, side)));

        let tile = program::tile(reads.len() + rates.len(), cells.len())?;
        let places = Places {
            len: cells.len(),
            input: &|read| tile * reads.iter().take_while(|&&other| other != read).count(),
            given: &|k, axis, by| grid.coordinate(cells[k], axis, by),
        };
        let input = |&read: &Read| {
            let components: Vec<_> = cells.iter().map(|&cell| ends.component(read, cell)).collect();
            let components = Indices::new(&components, tile);
            Ok(Input { components, correction: Correction::new(graph, ends, read, &cells)? })
        };
        Ok(Self {
            program: Program::new(graph, rates, &places)?,
            inputs: reads.iter().map(input).collect::<Result<_>>()?,
            outputs: rates.len(),
            stride: grid.cells,
            tile,
            cells: Indices::new(&cells, tile),
            len: cells.len(),
        })
    }

    /// Sets `f` in the cells of the rim.
    pub fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) {
        if self.len == 0 {
            return;
        }
        let tile = self.tile;
        with_scratch((self.inputs.len() + self.outputs) * tile, &mut |scratch| {
            let (gathered, rates) = scratch.split_at_mut(self.inputs.len() * tile);
            for k in 0..self.len.div_ceil(tile) {
                let range = k * tile..self.len.min((k + 1) * tile);
                for (input, row) in self.inputs.iter().zip(gathered.chunks_mut(tile)) {
                    input.components.gather(k, y, row);
                    if let Some(correction) = &input.correction {
                        correction.apply((t, y), range.clone(), row, rates);
                    }
                }
                self.program.run(t, range, gathered, Fields::new(rates, self.outputs, tile));
                for (f, rates) in f.chunks_mut(self.stride).zip(rates.chunks(tile)) {
                    self.cells.scatter(k, rates, f);
                }
            }
        });
    }
}

impl Correction {
    fn new(graph: &Graph, ends: &Ends, read: Read, rim: &[usize]) -> Result<Option<Self>> {
        let (grid, Some(side)) = (&ends.grid, read.side) else { return Ok(None) };
        let ghost = ends.ghost(read.variable, side);
        let source = ghost.source.filter(|&(_, g)| graph.real(g) != Some(0.0));
        if source.is_none() && (ghost.own, ghost.other) == (0.0, 1.0) {
            return Ok(None);
        }
        let last = rim.iter().enumerate().filter(|&(_, &cell)| grid.is_last(cell, side));
        let places: Vec<_> = last.map(|(k, cell)| (k, read.variable * grid.cells + cell)).collect();
        let on_boundary = |k: usize, axis: usize, by| match axis == side.axis {
            true => grid.axes[axis].range[usize::from(side.upper)],
            false => grid.coordinate(rim[places[k].0], axis, by),
        };
        let boundary = Places { len: places.len(), input: &|_| 0, given: &on_boundary };
        let compile = |(factor, g)| Program::new(graph, &[g], &boundary).map(|g| (factor, g));
        Ok(Some(Self { ghost, source: source.map(compile).transpose()?, places }))
    }

    /// Completes the ghosts in `row`, which holds this range of the rim. `work` is as long.
    fn apply<S: Scalar>(
        &self,
        (t, y): (S, &[S]),
        range: Range<usize>,
        row: &mut [S],
        work: &mut [S],
    ) {
        let [from, to] =
            [range.start, range.end].map(|end| self.places.partition_point(|p| p.0 < end));
        if let Some((_, g)) = &self.source {
            g.run(t, from..to, &[], Fields::new(work, 1, to - from));
        }
        for (&(k, own), &g) in self.places[from..to].iter().zip(&*work) {
            let ghost = &mut row[k - range.start];
            *ghost = *ghost * self.ghost.other + y[own] * self.ghost.own;
            self.source.iter().for_each(|&(factor, _)| *ghost += g * factor);
        }
    }
}
