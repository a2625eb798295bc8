//! The iteration matrix M − h Σ a J of a set of stages, assembled and factored on demand.

use splitflow_sdk::{Archive, Complex, Field, Keep, Pattern};

use super::{
    Coupling,
    layout::{Layout, Lu, Move, Scratch},
};
use crate::{
    Limits, LinearPlan,
    failure::{Failure, Result},
    keep::keep_list,
    rhs::Sides,
};

pub(super) struct Factored<S> {
    assembly: Assembly,
    /// Factors for shifts in the run's own field, and for complex shifts in a real run.
    own: Vec<Slot<S>>,
    complex: Vec<Slot<Complex>>,
    /// How many shifts are expected to be in use at once. So many factors are kept.
    pub capacity: usize,
}

struct Assembly {
    layout: Layout,
    scratch: Scratch,
    /// For each stage, where the entries of M go in the matrix.
    mass: Vec<Vec<Move>>,
    /// For each coefficient that is not zero and each piece of its term's Jacobian, the same.
    jacobians: Vec<Block>,
    clock: u64,
}

struct Block {
    a: f64,
    part: u32,
    piece: usize,
    moves: Vec<Move>,
}

#[derive(Default)]
struct Slot<T> {
    /// `None` in a slot that a checkpoint has added.
    lu: Option<Lu<T>>,
    /// Whether it holds the factors that its key names. A checkpoint keeps only the key.
    filled: bool,
    /// The shift and the version of the Jacobians, if the factors are good.
    key: Option<(Complex, u64)>,
    last_used: u64,
}

impl<T> Keep for Slot<T> {
    fn keep(&mut self, archive: &mut Archive) {
        let before = self.key;
        archive.keep(&mut self.key).keep(&mut self.last_used);
        self.filled &= self.key == before;
    }
}

impl<S: Field> Keep for Factored<S> {
    fn keep(&mut self, archive: &mut Archive) {
        keep_list(archive.keep(&mut self.assembly.clock), &mut self.own);
        keep_list(archive, &mut self.complex);
    }
}

impl<T> Slot<T> {
    /// How far `h` is from this slot's shift, relative to it.
    fn distance(&self, h: Complex, version: u64) -> Option<f64> {
        let (shift, _) = self.key.filter(|key| key.1 == version)?;
        Some(if shift == h { 0.0 } else { ((h - shift).norm_sqr() / shift.norm_sqr()).sqrt() })
    }
}

/// The nearest slot within `slack`, and its distance.
#[inline]
fn nearest<T>(slots: &[Slot<T>], h: Complex, version: u64, slack: f64) -> Option<(usize, f64)> {
    let exact = slots.iter().position(|slot| slot.key == Some((h, version)));
    if exact.is_some() || slack == 0.0 {
        return exact.map(|k| (k, 0.0));
    }
    let distances =
        slots.iter().enumerate().filter_map(|(k, slot)| Some((k, slot.distance(h, version)?)));
    distances.filter(|&(_, distance)| distance <= slack).min_by(|a, b| a.1.total_cmp(&b.1))
}

impl<S: Field> Factored<S> {
    pub fn new(
        coupling: &Coupling,
        sides: &mut Sides<S>,
        len: usize,
        plan: LinearPlan,
        limits: Limits,
    ) -> Result<Self> {
        let mass = match &sides.whole.mass {
            Some(mass) => mass.matrix.places().clone(),
            None => Pattern::from_rows(len, |i| [i]),
        };
        let mut blocks = Vec::new();
        for (row, a, term) in coupling.entries() {
            let sum = &mut sides.get(term.part)?.sum;
            sum.prepare_matrices()?;
            let patterns = sum.pieces().iter().map(|piece| piece.entries.pattern.clone());
            blocks.extend(
                patterns.enumerate().map(|(piece, pattern)| (row, a, term, piece, pattern)),
            );
        }
        let union = Pattern::from_rows(coupling.stages() * len, |index| {
            let (stage, i) = (index / len, index % len);
            let in_row = blocks.iter().filter(move |block| block.0 == stage);
            let rows =
                in_row.map(move |(_, _, term, _, pattern)| (term.stage as usize, pattern.row(i)));
            let shifted = rows.chain([(stage, mass.row(i))]);
            shifted.flat_map(|(stage, row)| row.iter().map(move |j| stage * len + j)).chain([index])
        });
        let layout = Layout::new(union, plan, limits)?;
        let jacobians = blocks.into_iter().map(|(row, a, term, piece, pattern)| {
            let moves = layout.moves(&pattern, (row * len, term.stage as usize * len))?;
            Ok(Block { a, part: term.part, piece, moves })
        });
        let assembly = Assembly {
            jacobians: jacobians.collect::<Result<_>>()?,
            mass: (0..coupling.stages())
                .map(|i| layout.moves(&mass, (i * len, i * len)))
                .collect::<Result<_>>()?,
            scratch: layout.scratch()?,
            layout,
            clock: 0,
        };
        Ok(Self { assembly, own: Vec::new(), complex: Vec::new(), capacity: 0 })
    }

    /// Allocates the factors for one more shift, complex or in the run's own field.
    pub fn reserve(&mut self, complex: bool) -> Result<()> {
        match complex && !S::IS_COMPLEX {
            true => self.complex.push(self.assembly.slot()?),
            false => self.own.push(self.assembly.slot()?),
        }
        Ok(())
    }

    pub fn layout(&self) -> &Layout {
        &self.assembly.layout
    }

    /// Whether there are factors for a shift within `slack` of `h`.
    pub fn has(&self, h: Complex, version: u64, slack: f64) -> bool {
        nearest(&self.own, h, version, slack)
            .or(nearest(&self.complex, h, version, slack))
            .is_some()
    }

    /// Solves with factors for a shift within `slack` of `h`, and gives its distance from `h`.
    pub fn solve(&mut self, sides: &mut Sides<S>, shift: Shift<S>, b: &mut [S]) -> Result<f64> {
        self.assembly.solve(&mut self.own, self.capacity, sides, shift, b)
    }

    pub fn solve_complex(
        &mut self,
        sides: &mut Sides<S>,
        shift: Shift<Complex>,
        b: &mut [Complex],
    ) -> Result<f64> {
        self.assembly.solve(&mut self.complex, self.capacity, sides, shift, b)
    }
}

/// Which factors are wanted.
#[derive(Clone, Copy)]
pub(super) struct Shift<T> {
    pub h: T,
    pub slack: f64,
    /// The version of the Jacobians.
    pub version: u64,
}

impl Assembly {
    fn slot<T: Field>(&self) -> Result<Slot<T>> {
        Ok(Slot { lu: Some(self.layout.matrix()?), ..Slot::default() })
    }

    fn solve<S: Field, T: Field>(
        &mut self,
        slots: &mut Vec<Slot<T>>,
        capacity: usize,
        sides: &mut Sides<S>,
        Shift { h, slack, version }: Shift<T>,
        b: &mut [T],
    ) -> Result<f64> {
        let (index, distance) = match nearest(slots, h.to_complex(), version, slack) {
            Some(found) => found,
            None => {
                let outdated =
                    slots.iter().position(|slot| slot.key.is_none_or(|key| key.1 != version));
                if outdated.is_none() && slots.len() < capacity.max(1) {
                    slots.push(self.slot()?);
                }
                let oldest = (0..slots.len()).min_by_key(|&k| slots[k].last_used);
                let index = outdated.or(oldest).unwrap_or(0);
                (slots[index].key, slots[index].filled) = (Some((h.to_complex(), version)), false);
                let owner = self.jacobians.first().map_or(splitflow_abi::WHOLE, |block| block.part);
                sides.get(owner)?.sum.counts.factorizations += 1;
                (index, 0.0)
            }
        };
        let slot = &mut slots[index];
        if !slot.filled {
            self.fill(slot, sides)?;
        }
        self.clock += 1;
        slot.last_used = self.clock;
        slot.lu.iter().for_each(|lu| self.layout.solve(lu, b, &mut self.scratch));
        Ok(distance)
    }

    /// Computes the factors that a slot's key names. If that fails, the slot has no key.
    #[inline(never)]
    fn fill<S: Field, T: Field>(&mut self, slot: &mut Slot<T>, sides: &mut Sides<S>) -> Result<()> {
        let key = slot.key.take();
        let lu = match &mut slot.lu {
            Some(lu) => lu,
            none => none.insert(self.layout.matrix()?),
        };
        let outcome = self.factor(lu, sides, T::from_complex(key.unwrap_or_default().0));
        sides.whole.sum.ranks.settle(outcome)?;
        (slot.key, slot.filled) = (key, true);
        Ok(())
    }

    fn factor<S: Field, T: Field>(
        &mut self,
        lu: &mut Lu<T>,
        sides: &mut Sides<S>,
        h: T,
    ) -> Result<()> {
        lu.values.fill(T::ZERO);
        let mass = sides.whole.mass.as_ref().map(|mass| mass.matrix.values());
        for &Move { to, from } in self.mass.iter().flatten() {
            lu.values[to as usize] = mass.map_or(1.0, |values| values[from as usize]).into();
        }
        for Block { a, part, piece, moves } in &self.jacobians {
            let sum = &mut sides.get(*part)?.sum;
            sum.update_pieces()?;
            let piece = &sum.pieces()[*piece];
            let (scale, matrix, values) =
                (h * (a * piece.weight), &mut lu.values[..], &piece.entries.values[..]);
            for &Move { to, from } in moves {
                matrix[to as usize] -= scale * T::from_complex(values[from as usize].to_complex());
            }
        }
        self.layout.factor(lu, &mut self.scratch).ok_or_else(|| {
            Failure::recoverable("the matrix of an implicit stage is singular or not finite")
                .with_remedy(
                    "take smaller steps; with a singular mass matrix, check that the index is 1",
                )
        })
    }
}
