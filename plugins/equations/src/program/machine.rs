//! Running a program.

use std::ops::Range;

use castaway::cast;
use pulp::{Arch, Simd, WithSimd};
use splitflow_sdk::{Scalar, parallel::Fields, vector::vectorized};

use super::{
    BLOCK, Operation, Program, Slot, Term,
    lanes::{Lanes, Single, Wide},
    with_scratch,
};
use crate::formulas::Function;

/// So few places at the end of a tile get a block of their own size.
const TAIL: usize = 16;

impl Program {
    /// Runs in some of the places. Positions in `input` and `output` count from the first of them.
    #[inline(never)]
    pub fn run<S: Scalar>(&self, t: S, places: Range<usize>, input: &[S], mut output: Fields<S>) {
        let len = places.len();
        let wide = len.min(self.tile) >= BLOCK;
        with_scratch(self.scratch, &mut |registers| {
            let mut start = 0;
            while start < len {
                let end = len.min(start + self.tile);
                // The last tile reaches back so far as to hold a block.
                let from = if wide { start.min(end - BLOCK) } else { start };
                let (input, output) =
                    (input.get(from..).unwrap_or_default(), output.range(from..end));
                let (first, len) = (places.start + from, end - from);
                let tile = Tile { program: self, t, first, len, input, output, registers };
                if !wide {
                    tile.run::<1>(Single);
                } else if cast!(t, f64).is_ok() {
                    Arch::new().dispatch(tile.real().expect("the numbers are real"));
                } else {
                    vectorized(
                        BLOCK,
                        #[inline(always)]
                        || tile.run::<8>(Single),
                    );
                }
                start = end;
            }
        });
    }
}

/// A program with the memory of `len` places from `first` on.
struct Tile<'a, S> {
    program: &'a Program,
    t: S,
    first: usize,
    len: usize,
    input: &'a [S],
    output: Fields<'a, S>,
    registers: &'a mut [S],
}

impl WithSimd for Tile<'_, f64> {
    type Output = ();

    #[inline(always)]
    fn with_simd<V: Simd>(self, simd: V) {
        // A local copy is known not to overlap the vectors, so its fields stay in registers.
        let tile = Tile { ..self };
        if V::F64_LANES == 8 && tile.len >= 2 * BLOCK {
            tile.run::<{ 2 * BLOCK }>(Wide(simd));
        } else {
            tile.run::<BLOCK>(Wide(simd));
        }
    }
}

impl<'a, S: Scalar> Tile<'a, S> {
    /// The same tile, if `S` is `f64`.
    #[inline(always)]
    fn real(self) -> Option<Tile<'a, f64>> {
        let Self { program, t, first, len, input, output, registers } = self;
        let (input, output) = (cast!(input, &[f64]).ok()?, output.real()?);
        let registers = cast!(registers, &mut [f64]).ok()?;
        Some(Tile { program, t: t.re(), first, len, input, output, registers })
    }

    /// Runs each instruction on blocks of `W` places.
    #[inline(always)]
    fn run<const W: usize>(mut self, lanes: impl Lanes<S>) {
        let Self { program, t, .. } = self;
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
                    let short_tail = W > TAIL && (1..=TAIL).contains(&(self.len % W));
                    let covered = if short_tail { self.len / W * W } else { self.len };
                    for at in blocks::<W>(covered) {
                        self.sum::<W, _>(lanes, terms, result, at);
                    }
                    if short_tail {
                        self.sum::<TAIL, _>(lanes, terms, result, self.len - TAIL);
                    }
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
                                    operands,
                                    result,
                                    #[inline(always)] |x| Function::$known $(($field))?.apply(x),
                                ),)*
                                _ => self.map::<W>(operands, result, |x| call(function, x)),
                            }
                        };
                    }
                    dispatch!(Divide, If, Min, Max, Compare(comparison));
                }
            }
        }
    }

    /// One block of a sum.
    #[inline(always)]
    fn sum<const W: usize, L: Lanes<S>>(
        &mut self,
        lanes: L,
        terms: &[(f64, Term<Slot>)],
        result: Slot,
        at: usize,
    ) {
        // Only the first W/COUNT of these are used, and the compiler drops the others.
        let mut sum = [lanes.splat(0.0); W];
        for &(weight, ref term) in terms {
            macro_rules! add {
                ($($x:ident),* => $value:expr) => {{
                    $(let $x = L::packs(self.block::<W>($x, at));)*
                    for k in 0..W / L::COUNT {
                        $(let $x = $x[k];)*
                        sum[k] = lanes.add(sum[k], lanes.scale($value, weight));
                    }
                }};
            }
            macro_rules! stencil {
                ($centre:ident; $(($w:ident, $x:ident)),*) => {{
                    let centre = L::packs(self.block::<W>($centre, at));
                    $(let $x = L::packs(self.block::<W>($x, at));)*
                    for k in 0..W / L::COUNT {
                        $(sum[k] = lanes.add(sum[k], lanes.scale(lanes.sub($x[k], centre[k]), $w));)*
                    }
                }};
            }
            match *term {
                Term::One => add!(=> lanes.splat(1.0)),
                Term::Value(a) => add!(a => a),
                Term::Offset(a, constant) => add!(a => lanes.add(a, lanes.splat(constant))),
                Term::Difference(a, b) => add!(a, b => lanes.sub(a, b)),
                Term::Product(a, b) => add!(a, b => lanes.mul(a, b)),
                Term::Triple(a, b, c) => add!(a, b, c => lanes.mul(lanes.mul(a, b), c)),
                Term::OffsetTimes(a, constant, b) => {
                    add!(a, b => lanes.mul(lanes.add(a, lanes.splat(constant)), b));
                }
                Term::Bracket => {
                    for sum in &mut sum[..W / L::COUNT] {
                        *sum = lanes.scale(*sum, weight);
                    }
                }
                Term::SquareTimes(a, b) => add!(a, b => lanes.mul(lanes.mul(a, a), b)),
                Term::Cube(a) => add!(a => lanes.mul(lanes.mul(a, a), a)),
                Term::Line(centre, [(p, a), (q, b)]) => stencil!(centre; (p, a), (q, b)),
                Term::Cross(centre, [(p, a), (q, b), (r, c), (s, d)]) => {
                    stencil!(centre; (p, a), (q, b), (r, c), (s, d));
                }
            }
        }
        L::packs_mut(&mut self.result(result)[at..at + W]).copy_from_slice(&sum[..W / L::COUNT]);
    }

    #[inline(always)]
    fn map<const W: usize>(&mut self, [a, b, c]: [Slot; 3], result: Slot, f: impl Fn([S; 3]) -> S) {
        for at in blocks::<W>(self.len) {
            let mut values = *self.block::<W>(a, at);
            let (b, c) = (self.block::<W>(b, at), self.block::<W>(c, at));
            for k in 0..W {
                values[k] = f([values[k], b[k], c[k]]);
            }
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
            Slot::Outside(field) => &mut self.output[field],
        }
    }
}

/// Where the blocks start that cover `0..len`. The last overlaps the one before it.
#[inline(always)]
fn blocks<const W: usize>(len: usize) -> impl Iterator<Item = usize> {
    (0..len.div_ceil(W)).map(move |k| (k * W).min(len - W))
}

#[inline(never)]
fn call<S: Scalar>(function: Function, arguments: [S; 3]) -> S {
    function.apply(arguments)
}
