//! Inner products with a basis, and combinations of it, as Krylov methods need them.

use std::ops::Range;

use pulp::Simd;

use super::{
    Vectors,
    simd::{Block, Blockwise, sweep},
};
use crate::{Complex, Field, parallel};

/// Doubles of the one vector that stay in the first-level cache while the basis streams past.
const TILE: usize = 2048;

/// How many vectors are projected on, and how many are added, in one pass.
const PROJECTED: usize = 32;
const GROUP: usize = 8;

/// Σ conj(xᵢ)·yᵢ over the components at hand. [`System::reduce`](crate::System::reduce) finishes it.
pub fn dot<S: Field>(x: &[S], y: &[S]) -> S {
    assert_eq!(x.len(), y.len(), "the vectors have equal lengths");
    let product = if S::IS_COMPLEX { products::<true> } else { products::<false> };
    let (x, y) = (S::doubles(x), S::doubles(y));
    let part = |range: Range<usize>| product(&x[range.clone()], &y[range]);
    S::from_complex(parallel::reduce(x.len(), part, |a, b| a + b))
}

impl<S: Field> Vectors<S> {
    /// Sets hⱼ to [`dot`] of vector j with `w`, for the first `h.len()` vectors.
    pub fn project(&self, w: &[S], h: &mut [S]) {
        for (index, h) in h.chunks_mut(PROJECTED).enumerate() {
            let (first, count) = (index * PROJECTED, h.len());
            let part = |range: Range<usize>| {
                let mut sums = [S::ZERO; PROJECTED];
                for (tile, start) in w[range.clone()].chunks(TILE).zip(range.step_by(TILE)) {
                    for (j, sum) in sums[..count].iter_mut().enumerate() {
                        *sum += dot(&self[first + j][start..][..tile.len()], tile);
                    }
                }
                sums
            };
            let sums = parallel::reduce(w.len(), part, |a, b| std::array::from_fn(|j| a[j] + b[j]));
            h.copy_from_slice(&sums[..count]);
        }
    }

    /// w ← w + scale·Σ hⱼ vⱼ over the first `h.len()` vectors.
    pub fn accumulate(&self, w: &mut [S], scale: f64, h: &[S]) {
        for (index, group) in h.chunks(GROUP).enumerate() {
            let mut add = |unit: Complex, part: fn(Complex) -> f64| {
                let weight = |k: usize| {
                    (index * GROUP + k, group.get(k).map_or(0.0, |h| part(h.to_complex())))
                };
                let weights: [_; GROUP] = std::array::from_fn(weight);
                self.add_to(w, S::from_complex(unit * scale), &weights[..group.len()]);
            };
            add(Complex::ONE, |h| h.re);
            if S::IS_COMPLEX {
                add(Complex::I, |h| h.im);
            }
        }
    }
}

fn products<const COMPLEX: bool>(x: &[f64], y: &[f64]) -> Complex {
    let Products { straight, crossed, .. } =
        sweep(x.len(), Products::<COMPLEX> { x, y, straight: [0.0; LANES], crossed: [0.0; LANES] });
    let im = crossed.as_chunks().0.iter().map(|[plus, minus]| plus - minus);
    Complex::new(straight.iter().sum(), if COMPLEX { im.sum() } else { 0.0 })
}

/// Partial sums kept side by side.
const LANES: usize = 16;

struct Products<'a, const COMPLEX: bool> {
    x: &'a [f64],
    y: &'a [f64],
    straight: [f64; LANES],
    /// With the real and imaginary parts of y exchanged.
    crossed: [f64; LANES],
}

impl<const COMPLEX: bool> Blockwise for Products<'_, COMPLEX> {
    #[inline(always)]
    fn block<V: Simd, const W: usize>(&mut self, simd: V, start: usize) {
        let (x, y) = (Block::<V, W>::load(simd, self.x, start), Block::load(simd, self.y, start));
        (x * y).add_into(&mut self.straight);
        if COMPLEX {
            (x * y.swapped()).add_into(&mut self.crossed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fourier_basis_takes_a_vector_apart_and_puts_it_together() {
        for len in [11, 43, 2500] {
            let mut basis = Vectors::<Complex>::zeros(11, len).unwrap();
            for (j, i) in (0..11).flat_map(|j| (0..len).map(move |i| (j, i))) {
                let angle = std::f64::consts::TAU * (i * j) as f64 / len as f64;
                basis[j][i] = Complex::from_polar((len as f64).powf(-0.5), angle);
            }
            let h: Vec<_> = (0..11).map(|j| Complex::new(j as f64, 1.0)).collect();
            let (mut w, mut found) = (vec![Complex::ZERO; len], vec![Complex::ONE; 11]);
            basis.accumulate(&mut w, 2.0, &h);
            basis.project(&w, &mut found);
            assert!(found.iter().zip(&h).all(|(found, h)| (found - h * 2.0).norm() < 1e-12));
            let squares: f64 = h.iter().map(|h| 4.0 * h.norm_sqr()).sum();
            assert!((dot(Complex::doubles(&w), Complex::doubles(&w)) - squares).abs() < 1e-10);
        }
    }
}
