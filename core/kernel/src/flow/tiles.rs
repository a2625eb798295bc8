//! The sub-integration of pointwise operators, one tile of cells at a time.
//!
//! A tile stays in the cache for all its stages and steps, and sizes those steps by its own error.
//! Neighbouring tiles share a lane: an integrator that is pointed at each in turn. Lanes run in
//! parallel. Their number follows from the problem alone, so results do not depend on threads.

use std::ops::Range;

use splitflow_sdk::{
    Archive, Field,
    parallel::{Fields, join},
    vector::{Vector, Vectors, copy},
};

use super::Joint;
use crate::{
    Problem, Ranks, Work, boundary::Operator, failure::Result, system::System, time::Memory,
};

/// The most lanes, and so the most threads that tiles can keep busy.
const LANES: usize = 64;

/// The fewest tiles that are worth a lane of their own.
const TILES_PER_LANE: usize = 4;

pub(crate) struct Tiles<S> {
    /// The cells of the whole state, and the variables in each.
    cells: usize,
    variables: usize,
    lanes: Vec<Lane<S>>,
    ranks: Ranks,
    /// The forcing for the next advance, followed by f at its start.
    forcing: Vector<S>,
    /// The numbers of vectors in each of those two.
    given: (usize, usize),
}

struct Lane<S> {
    flow: Joint<S>,
    tiles: Vec<Tile>,
    /// One tile of the state at the start and at the end, and of the forcing.
    y: Vectors<S>,
    forcing: Vector<S>,
}

pub(crate) struct Tile {
    pub problem: Problem,
    operators: Vec<Operator>,
    /// The cells that it solves. All tiles have as many, so the last may overlap the one before.
    cells: Range<usize>,
    /// The first cell that no earlier tile has.
    own: usize,
    memory: Option<Memory>,
}

/// One advance.
#[derive(Clone, Copy)]
struct Task<'a, S> {
    span: (S, S),
    cells: usize,
    y: &'a [S],
    forcing: &'a [S],
    /// The number of vectors in the forcing, without f at the start.
    terms: usize,
}

impl Tile {
    /// Tiles of at most `size` cells for some operators of a problem, if those give them.
    pub fn all(
        problem: &Problem,
        operators: &[usize],
        (cells, size): (usize, usize),
    ) -> Option<Vec<Self>> {
        let size = cells.div_ceil(cells.div_ceil(size)).next_multiple_of(8).min(size).min(cells);
        let tile = |own: usize| {
            let first = own.min(cells - size);
            let problem = problem.tile(operators, cells, first..first + size)?;
            let operators = (0..operators.len()).flat_map(|i| problem.terms(&[i])).collect();
            Some(Self { problem, operators, cells: first..first + size, own, memory: None })
        };
        (0..cells).step_by(size).map(tile).collect()
    }
}

impl<S: Field> Tiles<S> {
    /// The number of lanes that so many tiles are dealt to.
    pub fn lanes(tiles: usize) -> usize {
        (tiles / TILES_PER_LANE).clamp(1, LANES)
    }

    /// `flows` has one for each lane, built for the first tile.
    pub fn new(
        tiles: Vec<Tile>,
        flows: Vec<Joint<S>>,
        forcing_terms: Option<usize>,
        ranks: Ranks,
    ) -> Result<Self> {
        let (count, lanes, len) = (tiles.len(), flows.len(), tiles[0].problem.dimension());
        let (cells, variables) = (tiles[count - 1].cells.end, len / tiles[0].cells.len());
        let (mut tiles, forced) = (tiles.into_iter(), forcing_terms.map_or(0, |terms| terms + 1));
        let lane = |(k, flow): (usize, Joint<S>)| {
            let tiles = tiles.by_ref().take((k + 1) * count / lanes - k * count / lanes).collect();
            Ok(Lane {
                flow,
                tiles,
                y: Vectors::zeros(2, len)?,
                forcing: Vector::zeros(forced * len)?,
            })
        };
        Ok(Self {
            lanes: flows.into_iter().enumerate().map(lane).collect::<Result<_>>()?,
            forcing: Vector::zeros(forced * variables * cells)?,
            given: (0, 0),
            ranks,
            cells,
            variables,
        })
    }

    pub fn force(&mut self, g: &[S], f_start: &[S]) -> Result<()> {
        let len = self.variables * self.cells;
        copy(&mut self.forcing[..g.len()], g);
        copy(&mut self.forcing[g.len()..][..f_start.len()], f_start);
        self.given = (g.len() / len, f_start.len() / len);
        Ok(())
    }

    pub fn advance(&mut self, span: (S, S), y: &[S], y_new: &mut [S]) -> Result<()> {
        let (terms, known) = std::mem::take(&mut self.given);
        let forcing = &self.forcing[..(terms + known) * y.len()];
        let task = Task { span, cells: self.cells, y, forcing, terms };
        self.ranks.settle(run(
            &mut self.lanes,
            task,
            Fields::new(y_new, self.variables, self.cells),
        ))
    }

    pub fn keep(&mut self, archive: &mut Archive, lost: &mut Vec<String>) {
        for lane in &mut self.lanes {
            lane.flow.integrator.keep(archive, lost);
            for tile in &mut lane.tiles {
                archive.keep(&mut tile.memory);
            }
        }
    }

    pub fn systems(&mut self) -> impl Iterator<Item = &mut System<S>> {
        self.lanes.iter_mut().map(|lane| lane.flow.integrator.system())
    }

    /// The mean over the tiles, which is the work in units of the whole state.
    pub fn work(&self) -> Work {
        let tiles: usize = self.lanes.iter().map(|lane| lane.tiles.len()).sum();
        let mut work = self.lanes[0].flow.integrator.work();
        for other in self.lanes[1..].iter().map(|lane| lane.flow.integrator.work()) {
            (work.steps, work.rejected) =
                (work.steps + other.steps, work.rejected + other.rejected);
            work.counts += other.counts;
        }
        let counts = work.counts.each().into_iter().chain([&mut work.steps, &mut work.rejected]);
        counts.for_each(|count| *count = count.div_ceil(tiles as u64));
        work.details += &format!(", tiles of {} cells", self.lanes[0].tiles[0].cells.len());
        // A method's own figures cannot be merged without knowing what they mean.
        Work { figures: vec![("tiles".into(), tiles as f64)], ..work }
    }
}

/// Runs lanes, whose cells are those of `y_new`. Of several failures the first in the state counts.
fn run<S: Field>(lanes: &mut [Lane<S>], task: Task<S>, y_new: Fields<S>) -> Result<()> {
    if let [lane] = lanes {
        return lane.advance(task, y_new);
    }
    let (left, right) = lanes.split_at_mut(lanes.len() / 2);
    let (y_left, y_right) = y_new.split_at(right[0].tiles[0].own - left[0].tiles[0].own);
    let (first, second) = join(|| run(left, task, y_left), || run(right, task, y_right));
    first.and(second)
}

impl<S: Field> Lane<S> {
    fn advance(&mut self, task: Task<S>, mut y_new: Fields<S>) -> Result<()> {
        let (start, [from, to]) = (self.tiles[0].own, self.y.disjoint([0, 1]));
        for Tile { problem, operators, cells, own, memory } in &mut self.tiles {
            let gather = |whole: &[S], tile: &mut [S]| {
                let fields = tile.chunks_exact_mut(cells.len()).zip(whole.chunks_exact(task.cells));
                fields.for_each(|(tile, whole)| tile.copy_from_slice(&whole[cells.clone()]));
            };
            gather(task.y, from);
            if !task.forcing.is_empty() {
                let given = &mut self.forcing[..task.forcing.len() / task.y.len() * from.len()];
                gather(task.forcing, given);
                let (g, f_start) = given.split_at(task.terms * from.len());
                self.flow.force(from.len(), g, f_start)?;
            }
            self.flow.integrator.system().point_at(problem, operators);
            self.flow.integrator.recall(*memory);
            let outcome = self.flow.advance(task.span, from, to);
            *memory = self.flow.integrator.memory();
            outcome?;
            for (k, field) in to.chunks_exact(cells.len()).enumerate() {
                y_new[k][*own - start..cells.end - start]
                    .copy_from_slice(&field[*own - cells.start..]);
            }
        }
        Ok(())
    }
}
