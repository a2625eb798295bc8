//! The rates next to a cut between two ranks.
//!
//! A rank applies an operator to its own cells as they lie, without a copy, which is wrong only
//! within the operator's reach of a cut. Those rates come from a *strip*: a small piece of the
//! operator on the neighbour's edge, this rank's edge, and as much again behind it.

use std::sync::{Mutex, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};
use splitflow_sdk::{Complex, Field, Layers};

use super::{Partition, Ranks};
use crate::{boundary::Operator, failure::Result};

#[derive(Debug)]
pub(crate) struct Halo {
    ranks: Ranks,
    /// The cells of this rank, those in an edge, and the variables in each.
    cells: usize,
    depth: usize,
    variables: usize,
    /// Below and above: the neighbour, and the strip.
    sides: [Option<(usize, Operator)>; 2],
    buffer: Mutex<Vec<Complex>>,
}

/// The most vectors that a call takes, and the scratch that it needs in units of its state.
const INPUTS: usize = 2;
const SCRATCH: usize = 4;

impl Halo {
    /// `piece` gives the operator on so many cells from one on.
    pub fn new(
        partition: &Partition,
        (layers, variables): (Layers, usize),
        piece: impl Fn(usize, usize) -> Option<Operator>,
    ) -> Option<Self> {
        let (ranks, own, depth) = (&partition.ranks, partition.own(), layers.reach * layers.width);
        let (rank, count, all) = (ranks.rank(), ranks.count(), layers.cells);
        let side = |is_cut: bool, neighbour: usize, first: usize| match depth > 0
            && (is_cut || layers.periodic)
        {
            true => piece(first % all, 3 * depth).map(|strip| Some((neighbour % count, strip))),
            false => Some(None),
        };
        let below = side(rank > 0, rank + count - 1, own.start + all - depth)?;
        let above = side(rank + 1 < count, rank + 1, own.end.checked_sub(2 * depth)?)?;
        let room = variables * depth * (2 * INPUTS + 3 * (INPUTS + 1 + SCRATCH));
        let buffer = Mutex::new(vec![Complex::ZERO; room]);
        Some(Self {
            ranks: ranks.clone(),
            cells: own.len(),
            depth,
            variables,
            sides: [below, above],
            buffer,
        })
    }

    pub fn strips(&self) -> impl Iterator<Item = &Operator> {
        self.sides.iter().flatten().map(|(_, strip)| strip)
    }

    /// Sets the edges of `out`. `apply` gets a strip, its inputs, its output and scratch.
    pub fn mend<S: Field, const N: usize>(
        &self,
        inputs: [&[S]; N],
        out: &mut [S],
        apply: impl Fn(&Operator, [&[S]; N], &mut [S], &mut [S]) -> Result<()>,
    ) -> Result<()> {
        let Self { cells, depth, variables, .. } = *self;
        let (edge, mut outcome) = (variables * depth, Ok(()));
        let mut buffer = self.buffer.lock().unwrap_or_else(PoisonError::into_inner);
        let (sent, rest) = cast_slice_mut::<_, S>(&mut buffer).split_at_mut(N * edge);
        let (received, rest) = rest.split_at_mut(N * edge);
        let (gathered, rest) = rest.split_at_mut(N * 3 * edge);
        let (rates, scratch) = rest[..(1 + SCRATCH) * 3 * edge].split_at_mut(3 * edge);
        let fields = || inputs.iter().flat_map(|input| input.chunks_exact(cells));
        let edges = [0..depth, cells - depth..cells];
        // All ranks pass their upper edges up at once, and then their lower edges down.
        for (side, other) in [(0, 1), (1, 0)].into_iter().filter(|_| depth > 0) {
            let pairs = sent.chunks_exact_mut(depth).zip(fields());
            pairs.for_each(|(sent, field)| sent.copy_from_slice(&field[edges[other].clone()]));
            let [to, from] =
                [other, side].map(|k| self.sides[k].as_ref().map(|(neighbour, _)| *neighbour));
            self.ranks
                .exchange(to.zip(Some(cast_slice(sent))), from.zip(Some(cast_slice_mut(received))));
            if let (Some(_), Some(shared)) = (to, &self.ranks.0) {
                shared.state().traffic.halo_bytes += size_of_val(sent) as u64;
            }

            let Some((_, strip)) = &self.sides[side] else { continue };
            let sources = received.chunks_exact(depth).zip(fields());
            for (row, (ghost, field)) in gathered.chunks_exact_mut(3 * depth).zip(sources) {
                let parts =
                    [[ghost, &field[..2 * depth]], [&field[cells - 2 * depth..], ghost]][side];
                let (first, second) = row.split_at_mut(parts[0].len());
                first.copy_from_slice(parts[0]);
                second.copy_from_slice(parts[1]);
            }
            let inputs = std::array::from_fn(|k| &gathered[k * 3 * edge..][..3 * edge]);
            outcome = outcome.and(apply(strip, inputs, rates, scratch));
            for (field, rates) in out.chunks_exact_mut(cells).zip(rates.chunks_exact(3 * depth)) {
                field[edges[side].clone()].copy_from_slice(&rates[depth..2 * depth]);
            }
        }
        outcome
    }
}
