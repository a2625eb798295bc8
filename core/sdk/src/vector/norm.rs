//! Sizes of vectors: the weighted error norm, and checks for blow-up.

use std::{array, ops::Range};

use pulp::Simd;

use super::{
    Vectors, Weight,
    combine::Sum,
    simd::{Block, Blockwise, SHORT, sweep, vectorized},
};
use crate::{Field, parallel};

/// The error allowed in component i is atolᵢ + rtol·max(|yᵢ|, |y_newᵢ|).
#[derive(Clone, Copy, Debug)]
pub struct Tolerance<'a> {
    /// The relative tolerance.
    pub rtol: f64,
    /// One positive value for all components, or one for each.
    pub atol: &'a [f64],
}

impl Tolerance<'_> {
    /// Σᵢ (|eᵢ| / allowed error)², which the kernel finishes into a root mean square.
    pub fn squares<S: Field>(&self, e: &[S], y: &[S], y_new: &[S]) -> f64 {
        self.measure(Sum::of(S::doubles(e)), y, y_new)
    }

    /// The same for e = h Σ aⱼ kⱼ, which is never stored.
    #[inline]
    pub fn squares_of_sum<S: Field>(
        &self,
        (h, a, k): (S, &[Weight], &Vectors<S>),
        y: &[S],
        y_new: &[S],
    ) -> f64 {
        self.measure(k.sum(h.modulus().into(), a), y, y_new)
    }

    #[inline]
    fn measure<S: Field>(&self, e: Sum, y: &[S], y_new: &[S]) -> f64 {
        let measure = if S::IS_COMPLEX { complex_squares } else { real_squares };
        let (y, y_new) = (S::doubles(y), S::doubles(y_new));
        if e.doubles() <= parallel::GRAIN {
            return measure(self, &e, y, y_new);
        }
        let part = |range: Range<usize>| {
            let first =
                if self.atol.len() > 1 { range.start >> u8::from(S::IS_COMPLEX) } else { 0 };
            let (tolerance, start) = (Self { atol: &self.atol[first..], ..*self }, range.start);
            measure(&tolerance, &e.within(range), &y[start..], &y_new[start..])
        };
        parallel::reduce(e.doubles(), part, |a, b| a + b)
    }
}

fn real_squares(tolerance: &Tolerance, e: &Sum, y: &[f64], y_new: &[f64]) -> f64 {
    Squares::<1> { tolerance: *tolerance, e: *e, y, y_new, lanes: [0.0; LANES] }.total()
}

fn complex_squares(tolerance: &Tolerance, e: &Sum, y: &[f64], y_new: &[f64]) -> f64 {
    Squares::<2> { tolerance: *tolerance, e: *e, y, y_new, lanes: [0.0; LANES] }.total()
}

/// Partial sums kept side by side.
const LANES: usize = 8;

/// The sum of squares for components of `D` doubles each.
struct Squares<'a, const D: usize> {
    tolerance: Tolerance<'a>,
    e: Sum<'a>,
    y: &'a [f64],
    y_new: &'a [f64],
    lanes: [f64; LANES],
}

impl<const D: usize> Squares<'_, D> {
    #[inline(always)]
    fn total(self) -> f64 {
        let Self { lanes: [a, b, c, d, e, f, g, h], .. } = sweep(self.e.doubles(), self);
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

impl<const D: usize> Blockwise for Squares<'_, D> {
    #[inline(always)]
    fn block<V: Simd, const W: usize>(&mut self, simd: V, start: usize) {
        let (y, y_new) = (Block::load(simd, self.y, start), Block::load(simd, self.y_new, start));
        let size = if D == 1 {
            y.abs().max(y_new.abs())
        } else {
            let (y, y_new) = (y * y, y_new * y_new);
            (y + y.swapped()).max(y_new + y_new.swapped()).sqrt()
        };
        let atol = match self.tolerance.atol {
            &[atol] => Block::splat(simd, atol),
            each if D == 1 => Block::load(simd, each, start),
            each => Block(simd, array::from_fn(|i| each[(start + i) / D])),
        };
        let e = self.e.block::<V, W>(simd, start) / (atol + size * self.tolerance.rtol);
        (e * e).add_into(&mut self.lanes);
    }
}

/// The largest absolute value among the real and imaginary parts. It is NaN if any of them is.
#[inline]
pub fn peak<S: Field>(x: &[S]) -> f64 {
    let x = S::doubles(x);
    // Without their signs, doubles are ordered like their bits, with infinity and NaN last.
    let bits = |range: Range<usize>| {
        vectorized(
            range.len(),
            #[inline(always)]
            || x[range].iter().fold(0, |peak, x| i64::max(peak, x.abs().to_bits() as i64)),
        )
    };
    f64::from_bits(parallel::reduce(x.len(), bits, i64::max) as u64)
}

/// Whether no component is infinite or NaN.
#[inline]
pub fn all_finite<S: Field>(x: &[S]) -> bool {
    match S::doubles(x) {
        short if short.len() < SHORT => short.iter().all(|x| x.is_finite()),
        _ => peak(x).is_finite(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex;

    #[test]
    fn the_error_norm_uses_the_modulus_and_each_tolerance() {
        for len in [1, 3, 21, 100, parallel::GRAIN + 5] {
            let z = |i: usize, scale: f64| Complex::new(3.0, -4.0) * scale * (i + 1) as f64;
            let vector = |scale| (0..len).map(|i| z(i, scale)).collect::<Vec<_>>();
            let atol: Vec<f64> = (1..=len).map(|i| i as f64).collect();
            // |e| = 15k and the allowed error is k + 0.2·10k, so each term is 25.
            let tolerance = Tolerance { rtol: 0.2, atol: &atol };
            let complex = tolerance.squares(&vector(3.0), &vector(1.0), &vector(-2.0));
            let moduli = |scale| vector(scale).iter().map(|z| -z.norm()).collect::<Vec<_>>();
            let real = tolerance.squares(&moduli(3.0), &moduli(2.0), &moduli(1.0));
            for squares in [complex, real] {
                assert!((squares / (25.0 * len as f64) - 1.0).abs() < 1e-14, "{squares}");
            }
        }
    }

    #[test]
    fn the_peak_misses_no_nan() {
        let mut x = vec![1.0; 100];
        x[37] = -3.0;
        assert_eq!(peak(&x), 3.0);
        for bad in [f64::NAN, -f64::NAN, f64::NEG_INFINITY] {
            x[5] = bad;
            assert!(!all_finite(&x));
        }
    }
}
