//! Evaluating nodes of a graph in many places at once.
//!
//! Each instruction runs over a tile of places that fits the first-level cache, in vector
//! instructions, so the cost of interpreting it is shared among hundreds of cells. A whole sum
//! of products and differences is one instruction, whose partial sums stay in CPU registers.

mod lanes;
mod machine;
mod scratch;
mod select;

use std::collections::HashMap;

use splitflow_sdk::{Complex, Error, Result};

pub use self::scratch::with_scratch;
use self::select::Selector;
use crate::formulas::{Function, Graph, Id, Kind, Read};

/// The places in a block, which is the unit of the vector loops.
const BLOCK: usize = 32;

/// The most places in a tile.
const TILE: usize = 512;

/// Where a program runs.
pub struct Places<'a> {
    /// How many places there are.
    pub len: usize,
    /// Where the values of a read start in the input.
    pub input: &'a dyn Fn(Read) -> usize,
    /// The given numbers, as for [`Graph::tabulate`].
    pub given: &'a dyn Fn(usize, usize, i8) -> f64,
}

/// Instructions that set some outputs from the time and some inputs.
#[derive(Debug)]
pub struct Program {
    instructions: Vec<(Operation<Slot>, Slot)>,
    tile: usize,
    /// The numbers in all registers together.
    scratch: usize,
}

/// Where a run of values starts.
#[derive(Clone, Copy, Debug)]
enum Slot {
    Register(usize),
    /// A position in the input if it is read, and a field of the output if it is written.
    Outside(usize),
}

/// What an instruction computes from operands of type `T`.
#[derive(Debug)]
enum Operation<T> {
    Constant(Complex),
    Time,
    /// Values that were computed beforehand, one for each place.
    Table(Vec<Complex>),
    /// Σ weight·term, from left to right.
    Sum(Vec<(f64, Term<T>)>),
    Map(Function, [T; 3]),
    /// A `Map` whose operands are the same in every place.
    Uniform(Function, [T; 3]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
enum Term<T> {
    One,
    Value(T),
    /// A value plus a constant.
    Offset(T, f64),
    Difference(T, T),
    Product(T, T),
    Triple(T, T, T),
    /// (a + constant)·b.
    OffsetTimes(T, f64, T),
    /// Closes a bracket around all terms so far, and multiplies it by the weight.
    Bracket,
    /// a²b. This and the forms below load a value once that would be loaded several times.
    SquareTimes(T, T),
    Cube(T),
    /// Σ weight·(neighbour − centre), with the centre first. Its own weight is 1.
    Line(T, [(f64, T); 2]),
    Cross(T, [(f64, T); 4]),
}

impl Program {
    /// The program that computes each node, and writes it to a field of its own.
    pub fn new(graph: &Graph, outputs: &[Id], places: &Places) -> Result<Self> {
        let steps = Selector::new(graph, outputs, places).steps()?;
        let mut last_use = HashMap::new();
        for (k, step) in steps.iter().enumerate() {
            last_use.extend(step.operation.operands().into_iter().map(|id| (id, k)));
        }
        let (mut register_of, mut free, mut registers) = (HashMap::new(), Vec::new(), 0);
        for (k, step) in steps.iter().enumerate() {
            // A result never takes the register of an operand, so blocks may overlap.
            if step.output.is_none() {
                let register = free.pop().unwrap_or(registers);
                registers = registers.max(register + 1);
                register_of.insert(step.node, register);
            }
            for id in step.operation.operands() {
                if last_use.get(&id) == Some(&k) {
                    last_use.remove(&id);
                    free.extend(register_of.get(&id));
                }
            }
        }

        let tile = tile(registers, places.len)?;
        let slot = |id: Id| match graph.get(id).0 {
            Kind::Read(read) => Slot::Outside((places.input)(read)),
            _ => Slot::Register(register_of[&id] * tile),
        };
        let instructions = steps.into_iter().map(|step| {
            (step.operation.map(slot), step.output.map_or_else(|| slot(step.node), Slot::Outside))
        });
        Ok(Self { instructions: instructions.collect(), tile, scratch: registers * tile })
    }
}

/// How many of `len` places to take at a time, if each needs `values` numbers of scratch.
pub(crate) fn tile(values: usize, len: usize) -> Result<usize> {
    if values > scratch::MOST {
        let limit = scratch::MOST;
        return Err(Error::option(
            "operators",
            format!("the formulas need more than the limit of {limit} values at a time"),
        )
        .with_remedy("divide them among more operators"));
    }
    let fitting = |room: usize| (room / values.max(1)).min(TILE);
    let tile = match fitting(scratch::CACHED) / BLOCK * BLOCK {
        0 => fitting(scratch::MOST).min(BLOCK),
        blocks => blocks,
    };
    Ok(tile.min(if len < BLOCK { len.max(1) } else { len.next_multiple_of(BLOCK) }))
}

impl<T: Copy> Operation<T> {
    fn operands(&self) -> Vec<T> {
        let mut operands = Vec::new();
        match self {
            Self::Constant(_) | Self::Time | Self::Table(_) => {}
            Self::Map(_, all) | Self::Uniform(_, all) => operands.extend(all),
            Self::Sum(terms) => {
                for (_, term) in terms {
                    term.map(|operand| operands.push(operand));
                }
            }
        }
        operands
    }

    fn map<U>(self, f: impl Fn(T) -> U) -> Operation<U> {
        match self {
            Self::Constant(z) => Operation::Constant(z),
            Self::Time => Operation::Time,
            Self::Table(values) => Operation::Table(values),
            Self::Sum(terms) => {
                Operation::Sum(terms.iter().map(|(w, t)| (*w, t.map(&f))).collect())
            }
            Self::Map(function, operands) => Operation::Map(function, operands.map(f)),
            Self::Uniform(function, operands) => Operation::Uniform(function, operands.map(f)),
        }
    }
}

impl<T> Term<T> {
    fn map<U>(self, mut f: impl FnMut(T) -> U) -> Term<U> {
        match self {
            Self::One => Term::One,
            Self::Value(a) => Term::Value(f(a)),
            Self::Offset(a, c) => Term::Offset(f(a), c),
            Self::Difference(a, b) => Term::Difference(f(a), f(b)),
            Self::Product(a, b) => Term::Product(f(a), f(b)),
            Self::Triple(a, b, c) => Term::Triple(f(a), f(b), f(c)),
            Self::SquareTimes(a, b) => Term::SquareTimes(f(a), f(b)),
            Self::OffsetTimes(a, c, b) => Term::OffsetTimes(f(a), c, f(b)),
            Self::Bracket => Term::Bracket,
            Self::Cube(a) => Term::Cube(f(a)),
            Self::Line(c, around) => Term::Line(f(c), around.map(|(w, a)| (w, f(a)))),
            Self::Cross(c, around) => Term::Cross(f(c), around.map(|(w, a)| (w, f(a)))),
        }
    }
}
