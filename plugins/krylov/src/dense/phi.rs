//! φ₁(A) x and eᴬ for A = zH, by scaling and squaring.
//!
//! With E(A) = eᴬ − I = φ₁(A) A, a Taylor polynomial gives both at A/2ˢ, and then s times
//!
//! φ₁(2A) x = φ₁(A) x + ½ E(A) φ₁(A) x,   E(2A) = E(A)² + 2 E(A).
//!
//! Squaring E in place of eᴬ keeps the digits of the slow modes of a stiff matrix.

use splitflow_sdk::{
    Field, Result,
    order::worse,
    vector::{add_scaled, collect, vectorized},
};

use super::Hessenberg;

/// For a norm up to `RADIUS`, the terms of φ₁ past this degree are below rounding.
const DEGREE: usize = 11;
const RADIUS: f64 = 0.25;

/// Matrices are stored by columns without gaps, at the size in use.
pub struct Phi<S> {
    a: Vec<S>,
    e: Vec<S>,
    product: Vec<S>,
}

impl<S: Field> Phi<S> {
    pub fn new(capacity: usize) -> Result<Self> {
        let matrix = || collect(capacity.saturating_mul(capacity), |_| S::ZERO);
        Ok(Self { a: matrix()?, e: matrix()?, product: matrix()? })
    }

    /// x ← φ₁(zH) x, with the leading block of the size of x.
    pub fn apply(&mut self, z: S, h: &Hessenberg<S>, x: &mut [S]) {
        let m = x.len();
        let column_sum = |j| h.column(j, m).iter().map(|h| (z * *h).modulus()).sum();
        let norm = (0..m).map(column_sum).fold(0.0, worse) / RADIUS;
        if !norm.is_finite() {
            self.e.fill(f64::NAN.into());
            return x.fill(f64::NAN.into());
        }
        let squarings = norm.max(1.0).log2().ceil() as i32;
        self.taylor(z * 0.5f64.powi(squarings), h, x);
        for _ in 0..squarings {
            multiply(m, &self.e, x, &mut self.product);
            add_scaled(x, 0.5.into(), &self.product[..m]);
            multiply(m, &self.e, &self.e[..m * m], &mut self.product);
            add_scaled(&mut self.product[..m * m], 2.0.into(), &self.e[..m * m]);
            std::mem::swap(&mut self.e, &mut self.product);
        }
    }

    /// Sets `x` to the first column of exp(zH), for the last [`Self::apply`].
    pub fn exponential_column(&self, x: &mut [S]) {
        x.copy_from_slice(&self.e[..x.len()]);
        x[0] += S::ONE;
    }

    /// Sets E and applies φ₁ for a small zH, by Horner's rule.
    fn taylor(&mut self, z: S, h: &Hessenberg<S>, x: &mut [S]) {
        let m = x.len();
        let Self { a, e, product } = self;
        let a = &mut a[..m * m];
        a.fill(S::ZERO);
        for (j, column) in a.chunks_mut(m).enumerate() {
            column.iter_mut().zip(h.column(j, m)).for_each(|(a, &h)| *a = z * h);
        }
        e[..m * m].copy_from_slice(a);
        for k in (2..=DEGREE + 1).rev() {
            let (phi, share) = (&mut product[..m * m], 1.0 / k as f64);
            phi.iter_mut().zip(&*e).for_each(|(phi, &e)| *phi = e * share);
            phi.iter_mut().step_by(m + 1).for_each(|diagonal| *diagonal += S::ONE);
            multiply(m, phi, a, e);
        }
        multiply(m, product, x, a);
        x.copy_from_slice(&a[..m]);
    }
}

/// c ← a b, for an m × m matrix a and as many columns as b has. Zeros at the ends of a column
/// of b cost nothing.
fn multiply<S: Field>(m: usize, a: &[S], b: &[S], c: &mut [S]) {
    vectorized(
        m,
        #[inline(always)]
        || {
            let column = |k: usize| &a[k * m..][..m];
            for (b, c) in b.chunks(m).zip(c.chunks_mut(m)) {
                let c = &mut c[..m];
                c.fill(S::ZERO);
                let mut k = b.iter().position(|&b| b != S::ZERO).unwrap_or(m);
                let end = b.iter().rposition(|&b| b != S::ZERO).map_or(0, |last| last + 1);
                while let Some(&[p, q, r, s]) = b.get(k..end).and_then(<[S]>::first_chunk) {
                    let (t, u, v, w) = (column(k), column(k + 1), column(k + 2), column(k + 3));
                    for i in 0..m {
                        c[i] += (t[i] * p + u[i] * q) + (v[i] * r + w[i] * s);
                    }
                    k += 4;
                }
                for (k, &b) in b.iter().enumerate().take(end).skip(k) {
                    c.iter_mut().zip(column(k)).for_each(|(c, &a)| *c += a * b);
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use splitflow_sdk::Complex;

    use super::*;

    /// The first column of g([[a, 0], [1, b]]) is g(a) and the divided difference g[a, b].
    #[test]
    fn a_slow_mode_keeps_its_digits_beside_a_stiff_one() {
        for (a, b) in [(-1.0, -1e12), (-0.1, 0.05), (3.0, -40.0)] {
            for z in [Complex::ONE, Complex::new(0.6, -0.8)] {
                let mut h = Hessenberg::<Complex>::zeros(2).unwrap();
                (h[0][0], h[0][1], h[1][1]) = (a.into(), Complex::ONE, b.into());
                let (mut phi, mut x) = (Phi::new(2).unwrap(), [Complex::ONE, Complex::ZERO]);
                let check = |x: [Complex; 2], g: fn(Complex) -> Complex| {
                    let expected = [g(z * a), (g(z * a) - g(z * b)) / (a - b)];
                    assert!((0..2).all(|i| (x[i] / expected[i] - 1.0).norm() < 2e-13), "{x:?}");
                };
                phi.apply(z, &h, &mut x);
                check(x, |z| (z.exp() - 1.0) / z);
                phi.exponential_column(&mut x);
                check(x, Complex::exp);
            }
        }
    }
}
