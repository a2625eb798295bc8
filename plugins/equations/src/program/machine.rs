//! Running a program.

use std::ops::Range;

use splitflow_sdk::{Scalar, vector::vectorized};

use super::{BLOCK, Operation, Program, Slot, Term, with_scratch};
use crate::formulas::Function;

impl Program {
    /// Runs in some of the places. Positions in `input` and `output` count from the first of them.
    #[inline(never)]
    pub fn run<S: Scalar>(&self, t: S, places: Range<usize>, input: &[S], output: &mut [S]) {
        let len = places.len();
        let wide = len.min(self.tile) >= BLOCK;
        with_scratch(self.scratch, &mut |registers| {
            let mut start = 0;
            while start < len {
                let end = len.min(start + self.tile);
                // The last tile reaches back so far as to hold a block.
                let from = if wide { start.min(end - BLOCK) } else { start };
                let (input, output) = (input.get(from..).unwrap_or_default(), &mut output[from..]);
                let tile =
                    Tile { first: places.start + from, len: end - from, input, output, registers };
                if wide {
                    vectorized(
                        BLOCK,
                        #[inline(always)]
                        || tile.run::<BLOCK>(self, t),
                    );
                } else {
                    tile.run::<1>(self, t);
                }
                start = end;
            }
        });
    }
}

/// The memory of `len` places from `first` on.
struct Tile<'a, S> {
    first: usize,
    len: usize,
    input: &'a [S],
    output: &'a mut [S],
    registers: &'a mut [S],
}

impl<S: Scalar> Tile<'_, S> {
    /// Runs each instruction on blocks of `W` places.
    #[inline(always)]
    fn run<const W: usize>(mut self, program: &Program, t: S) {
        for &(ref operation, result) in &program.instructions {
            match *operation {
                Operation::Constant(z) => self.result(result).fill(S::from_complex(z)),
                Operation::Time => self.result(result).fill(t),
                Operation::Table(ref table) => {
                    let values = &table[self.first..];
                    self.result(result)
                        .iter_mut()
                        .zip(values)
                        .for_each(|(x, &z)| *x = S::from_complex(z));
                }
                Operation::Sum(ref terms) => {
                    self.sweep::<W>(
                        result,
                        #[inline(always)]
                        |tile, at| tile.sum(terms, at),
                    );
                }
                Operation::Uniform(function, operands) => {
                    let value = call(function, operands.map(|slot| self.block::<1>(slot, 0)[0]));
                    self.result(result).fill(value);
                }
                Operation::Map(function, operands) => {
                    // These few have vector instructions, so each gets a loop of its own.
                    macro_rules! dispatch {
                        ($($known:ident $(($field:ident))?),*) => {
                            match function {
                                $(Function::$known $(($field))? => self.map::<W>(
                                    operands, result, #[inline(always)] |x| Function::$known $(($field))?.apply(x),
                                ),)*
                                _ => self.map::<1>(operands, result, |x| call(function, x)),
                            }
                        };
                    }
                    dispatch!(Divide, If, Min, Max, Compare(comparison));
                }
            }
        }
    }

    #[inline(always)]
    fn sum<const W: usize>(&self, terms: &[(f64, Term<Slot>)], at: usize) -> [S; W] {
        let mut sum = [S::ZERO; W];
        for &(weight, ref term) in terms {
            macro_rules! add {
                ($($x:ident),* => $value:expr) => {{
                    $(let $x = self.block::<W>($x, at);)*
                    for k in 0..W {
                        $(let $x = $x[k];)*
                        sum[k] += $value * weight;
                    }
                }};
            }
            match *term {
                Term::One => add!(=> S::ONE),
                Term::Value(a) => add!(a => a),
                Term::Offset(a, constant) => add!(a => a + constant),
                Term::Difference(a, b) => add!(a, b => a - b),
                Term::Product(a, b) => add!(a, b => a * b),
                Term::Triple(a, b, c) => add!(a, b, c => a * b * c),
            }
        }
        sum
    }

    #[inline(always)]
    fn map<const W: usize>(&mut self, [a, b, c]: [Slot; 3], result: Slot, f: impl Fn([S; 3]) -> S) {
        self.sweep::<W>(
            result,
            #[inline(always)]
            |tile, at| {
                let (mut a, b, c) =
                    (*tile.block::<W>(a, at), tile.block::<W>(b, at), tile.block::<W>(c, at));
                for k in 0..W {
                    a[k] = f([a[k], b[k], c[k]]);
                }
                a
            },
        );
    }

    /// Fills the result block by block. The last block overlaps the one before it.
    #[inline(always)]
    fn sweep<const W: usize>(&mut self, result: Slot, block: impl Fn(&Self, usize) -> [S; W]) {
        for k in 0..self.len.div_ceil(W) {
            let at = (k * W).min(self.len - W);
            let values = block(self, at);
            self.result(result)[at..at + W].copy_from_slice(&values);
        }
    }

    #[inline(always)]
    fn block<const W: usize>(&self, slot: Slot, at: usize) -> &[S; W] {
        let (memory, start) = match slot {
            Slot::Register(start) => (&*self.registers, start),
            Slot::Outside(start) => (self.input, start),
        };
        memory[start + at..].first_chunk().expect("a tile lies within its memory")
    }

    #[inline(always)]
    fn result(&mut self, slot: Slot) -> &mut [S] {
        match slot {
            Slot::Register(start) => &mut self.registers[start..][..self.len],
            Slot::Outside(start) => &mut self.output[start..][..self.len],
        }
    }
}

#[inline(never)]
fn call<S: Scalar>(function: Function, arguments: [S; 3]) -> S {
    function.apply(arguments)
}
