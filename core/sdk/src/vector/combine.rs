//! Linear combinations y + h Σ aⱼ kⱼ in one pass.
//!
//! The loop over j runs inside the loop over components, with the partial sums in registers.
//! So each operand is read once and the result is written once, for any number of terms.

use std::{array, ops::Range};

use pulp::Simd;

use super::{
    Vectors,
    simd::{Block, Blockwise, SHORT, sweep, vectorized},
};
use crate::{
    Complex, Field,
    parallel::{self, Fields, GRAIN},
};

/// The index j of a vector and its coefficient aⱼ.
pub type Weight = (usize, f64);

/// The weights of a row of coefficients, without its zeros.
pub fn sparse(row: &[f64]) -> Vec<Weight> {
    row.iter().copied().enumerate().filter(|&(_, a)| a != 0.0).collect()
}

/// Pieces for threads start at multiples of this many numbers, and so at whole cache lines.
const UNIT: usize = 64;

/// Calls `update` with each component of `y` and that of `x`.
#[inline(always)]
pub fn update<S: Field>(y: &mut [S], x: &[S], update: impl Fn(&mut S, S) + Sync) {
    assert_eq!(y.len(), x.len(), "the vectors have equal lengths");
    vectorized(
        y.len(),
        #[inline(always)]
        || {
            parallel::pieces(
                y,
                UNIT,
                #[inline(always)]
                |start, y| y.iter_mut().zip(&x[start..]).for_each(|(y, &x)| update(y, x)),
            );
        },
    );
}

/// y ← y + a·x.
pub fn add_scaled<S: Field>(y: &mut [S], a: S, x: &[S]) {
    update(y, x, move |y, x| *y += a * x);
}

/// out ← a·x.
pub fn scale_into<S: Field>(out: &mut [S], a: S, x: &[S]) {
    update(out, x, move |out, x| *out = a * x);
}

/// out ← x.
#[inline]
pub fn copy<S: Field>(out: &mut [S], x: &[S]) {
    assert_eq!(out.len(), x.len(), "the vectors have equal lengths");
    parallel::pieces(out, UNIT, |start, out| out.copy_from_slice(&x[start..][..out.len()]));
}

impl<S: Field> Vectors<S> {
    /// kᵢ ← h Σ aⱼ kⱼ, in which kᵢ itself may take part.
    #[inline]
    pub fn assign(&mut self, i: usize, h: S, weights: &[Weight]) {
        let Self { ref slots, first, stride, doubles, .. } = *self;
        let all = Fields::new(&mut self.data[first..], slots.len(), stride).split_at(doubles).0;
        let terms = Terms { h: h.to_complex(), weights, slots };
        if doubles < SHORT {
            sweep(doubles, Assign { terms, vectors: all, target: slots[i] });
            return;
        }
        parallel::divide(all, 0, (UNIT, GRAIN), &|_, vectors| {
            sweep(vectors.cells(), Assign { terms, vectors, target: slots[i] });
        });
    }

    /// out ← y + h Σ aⱼ kⱼ, where k is `self`.
    #[inline]
    pub fn combine(&self, out: &mut [S], y: &[S], h: S, a: &[Weight]) {
        self.sum(h, a).store(S::doubles_mut(out), Base::Other(S::doubles(y)));
    }

    /// out ← out + h Σ aⱼ kⱼ.
    #[inline]
    pub fn add_to(&self, out: &mut [S], h: S, a: &[Weight]) {
        self.sum(h, a).store(S::doubles_mut(out), Base::Itself);
    }

    /// out ← h Σ aⱼ kⱼ.
    #[inline]
    pub fn sum_into(&self, out: &mut [S], h: S, a: &[Weight]) {
        self.sum(h, a).store(S::doubles_mut(out), Base::Zero);
    }

    #[inline]
    pub(super) fn sum<'a>(&'a self, h: S, weights: &'a [Weight]) -> Sum<'a> {
        let Self { ref data, ref slots, first, stride, doubles, .. } = *self;
        Sum {
            data: &data[first..],
            stride,
            doubles,
            terms: Terms { h: h.to_complex(), weights, slots },
        }
    }
}

/// The h and aⱼ of h Σ aⱼ kⱼ. The weights are real, so only h knows about complex numbers.
#[derive(Clone, Copy)]
struct Terms<'a> {
    h: Complex,
    weights: &'a [Weight],
    /// Where each kⱼ is stored.
    slots: &'a [usize],
}

impl Terms<'_> {
    /// One block of the sum, given that block of the vector in each slot.
    #[inline(always)]
    fn add_up<V: Simd, const W: usize>(
        &self,
        simd: V,
        k: impl Fn(usize) -> Block<V, W>,
    ) -> Block<V, W> {
        let mut sum = Block::splat(simd, 0.0);
        for &(j, a) in self.weights {
            sum = sum + k(self.slots[j]) * a;
        }
        match self.h {
            Complex { re, im: 0.0 } => sum * re,
            Complex { re, im } => {
                sum * re + sum.swapped() * Block(simd, array::from_fn(|i| [-1.0, 1.0][i % 2])) * im
            }
        }
    }
}

/// h Σ aⱼ kⱼ, not yet evaluated. For each slot, `data` holds `doubles` numbers from slot·stride on.
#[derive(Clone, Copy)]
pub(super) struct Sum<'a> {
    data: &'a [f64],
    stride: usize,
    doubles: usize,
    terms: Terms<'a>,
}

/// What a sum is added to.
#[derive(Clone, Copy)]
enum Base<'a> {
    Zero,
    Itself,
    Other(&'a [f64]),
}

impl<'a> Sum<'a> {
    /// One vector as a sum.
    #[inline(always)]
    pub fn of(data: &'a [f64]) -> Self {
        let terms = Terms { h: Complex::ONE, weights: &[(0, 1.0)], slots: &[0] };
        Self { data, stride: 0, doubles: data.len(), terms }
    }

    #[inline(always)]
    pub fn doubles(&self) -> usize {
        self.doubles
    }

    /// `W` doubles of the sum.
    #[inline(always)]
    pub fn block<V: Simd, const W: usize>(&self, simd: V, start: usize) -> Block<V, W> {
        assert!(
            start <= self.doubles && W <= self.doubles - start,
            "the block lies within the vectors"
        );
        self.terms.add_up(
            simd,
            #[inline(always)]
            |slot| {
                let at = slot * self.stride + start;
                // SAFETY: `data` holds `doubles` numbers from the start of each slot on, and the
                // block lies within those. On a small system the checks would cost a tenth of a step.
                #[allow(unsafe_code, reason = "a load in a vector loop")]
                Block::load(simd, unsafe { self.data.get_unchecked(at..at + W) }, 0)
            },
        )
    }

    /// The sum over some of the doubles.
    #[inline(always)]
    pub fn within(&self, range: Range<usize>) -> Self {
        assert!(range.end <= self.doubles, "the range lies within the vectors");
        Self { data: &self.data[range.start..], doubles: range.len(), ..*self }
    }

    #[inline(always)]
    fn store(self, out: &mut [f64], base: Base) {
        assert_eq!(out.len(), self.doubles, "the vectors have equal lengths");
        match out.len() {
            ..SHORT => drop(sweep(out.len(), Store { sum: self, base, out })),
            // A copy is made here, so that the short path can keep the sum in registers.
            _ => Self { ..self }.store_in_pieces(out, base),
        }
    }

    #[inline(never)]
    fn store_in_pieces(&self, out: &mut [f64], base: Base) {
        parallel::pieces(out, UNIT, |start, out| {
            let base = if let Base::Other(y) = base { Base::Other(&y[start..]) } else { base };
            self.within(start..start + out.len()).store_piece(out, base);
        });
    }

    #[inline(never)]
    fn store_piece(&self, out: &mut [f64], base: Base) {
        sweep(out.len(), Store { sum: *self, base, out });
    }
}

struct Store<'a> {
    sum: Sum<'a>,
    base: Base<'a>,
    out: &'a mut [f64],
}

impl Blockwise for Store<'_> {
    #[inline(always)]
    fn block<V: Simd, const W: usize>(&mut self, simd: V, start: usize) {
        let sum = self.sum.block::<V, W>(simd, start);
        let total = match self.base {
            Base::Zero => sum,
            Base::Itself => sum + Block::load(simd, self.out, start),
            Base::Other(y) => sum + Block::load(simd, y, start),
        };
        self.out[start..start + W].copy_from_slice(&total.1);
    }
}

/// A sum that is stored into one of its own vectors.
struct Assign<'a> {
    terms: Terms<'a>,
    vectors: Fields<'a, f64>,
    target: usize,
}

impl Blockwise for Assign<'_> {
    #[inline(always)]
    fn block<V: Simd, const W: usize>(&mut self, simd: V, start: usize) {
        let sum: Block<V, W> = self.terms.add_up(
            simd,
            #[inline(always)]
            |slot| Block::load(simd, &self.vectors[slot], start),
        );
        self.vectors[self.target][start..][..W].copy_from_slice(&sum.1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agrees_with_a_plain_loop<S: Field>(h: S) {
        let value = |i: usize| S::from_complex(Complex::new((i as f64).sin(), (i as f64).cos()));
        for len in (0..50).chain([1000, 2 * GRAIN + 77]) {
            let mut k = Vectors::<S>::zeros(3, len).unwrap();
            for (j, i) in (0..3).flat_map(|j| (0..len).map(move |i| (j, i))) {
                k[j][i] = value(7 * i + j);
            }
            k.swap(0, 2);
            let y: Vec<S> = (0..len).map(value).collect();
            let expected: Vec<S> =
                (0..len).map(|i| y[i] + h * (k[0][i] * 0.3 + k[2][i] * -1.7)).collect();
            let a = sparse(&[0.3, 0.0, -1.7]);

            let mut out = vec![S::from(f64::NAN); len];
            k.combine(&mut out, &y, h, &a);
            assert_eq!(out, expected);
            out.copy_from_slice(&y);
            k.add_to(&mut out, h, &a);
            assert_eq!(out, expected);
            k.sum_into(&mut out, h, &a);
            add_scaled(&mut out, S::ONE, &y);
            assert_eq!(out, expected);
            k.assign(2, h, &a);
            add_scaled(&mut k[2], S::ONE, &y);
            assert_eq!(k[2], expected);
        }
    }

    #[test]
    fn combinations_are_exact_for_every_length() {
        agrees_with_a_plain_loop(0.1);
        agrees_with_a_plain_loop(Complex::new(0.1, 0.0));
        agrees_with_a_plain_loop(Complex::new(0.1, -0.4));
    }
}
