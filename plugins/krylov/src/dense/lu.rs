//! P (I − zH) = L U for a Hessenberg matrix that grows by a row and a column at a time.
//!
//! A new column u of I − zH adds L⁻¹P u to U. Only the new subdiagonal entry has to be
//! eliminated, and for a vector that extends a basis it is zero, so that L and P gain a 1.

use splitflow_sdk::{Field, Result, vector::add_scaled};

use super::Hessenberg;

pub struct ShiftedLu<S> {
    z: S,
    u: Hessenberg<S>,
    /// One for each column but the last.
    eliminations: Vec<Elimination<S>>,
    /// The number of columns that are factored.
    size: usize,
}

/// Rows k and k + 1 are exchanged or not, and then a multiple of the first leaves the second.
#[derive(Clone, Copy)]
struct Elimination<S> {
    exchange: bool,
    multiplier: S,
}

impl<S: Field> ShiftedLu<S> {
    pub fn new(capacity: usize) -> Result<Self> {
        let u = Hessenberg::zeros(capacity)?;
        Ok(Self { z: S::ZERO, u, eliminations: Vec::with_capacity(capacity), size: 0 })
    }

    /// Starts again, with another z or another H.
    pub fn reset(&mut self, z: S) {
        (self.z, self.size) = (z, 0);
        self.eliminations.clear();
    }

    /// x ← (I − zH)⁻¹ x, with the leading block of the size of x, which must not have shrunk
    /// since the reset. If the matrix is singular, x is not finite.
    pub fn solve(&mut self, h: &Hessenberg<S>, x: &mut [S]) {
        while self.size < x.len() {
            self.append(h);
        }
        eliminate(&self.eliminations, x);
        for j in (0..x.len()).rev() {
            x[j] /= self.u[j][j];
            let x_j = x[j];
            add_scaled(&mut x[..j], -x_j, &self.u[j][..j]);
        }
    }

    fn append(&mut self, h: &Hessenberg<S>) {
        let j = self.size;
        if let Some(k) = j.checked_sub(1) {
            let (pivot, mut below) = (&mut self.u[k][k], -self.z * h[k][j]);
            let exchange = below.modulus() > pivot.modulus();
            if exchange {
                std::mem::swap(pivot, &mut below);
            }
            self.eliminations.push(Elimination { exchange, multiplier: below / *pivot });
        }
        let column = &mut self.u[j][..=j];
        column.iter_mut().zip(&h[j]).for_each(|(u, &h)| *u = -self.z * h);
        column[j] += S::ONE;
        eliminate(&self.eliminations, column);
        self.size += 1;
    }
}

/// x ← L⁻¹P x.
fn eliminate<S: Field>(eliminations: &[Elimination<S>], x: &mut [S]) {
    for (k, &Elimination { exchange, multiplier }) in eliminations.iter().enumerate() {
        if exchange {
            x.swap(k, k + 1);
        }
        x[k + 1] -= multiplier * x[k];
    }
}

#[cfg(test)]
mod tests {
    use splitflow_sdk::Complex;

    use super::*;

    #[test]
    fn updated_factors_solve_every_leading_block() {
        let (n, z) = (12, Complex::new(2.0, 0.0));
        let mut h = Hessenberg::zeros(n).unwrap();
        for (j, i) in (0..n).flat_map(|j| (0..n.min(j + 2)).map(move |i| (j, i))) {
            h[j][i] = Complex::from_polar(1.0 + (i % 3) as f64, (i * i + 7 * j) as f64);
        }
        // A zero pivot, and two columns that extend the basis.
        (h[0][0], h[9][10], h[10][11]) = (0.5.into(), Complex::ZERO, Complex::ZERO);
        let mut lu = ShiftedLu::new(n).unwrap();
        lu.reset(z);
        for m in [2, 3, 10, 11, 12] {
            let (mut x, mut product) = (vec![Complex::ONE; m], vec![Complex::ZERO; m]);
            lu.solve(&h, &mut x);
            h.add_product(&x, &mut product);
            assert!(x.iter().zip(product).all(|(x, hx)| (x - z * hx - 1.0).norm() < 1e-13));
        }
    }
}
