//! How far the vectors of the Lanczos recurrence have drifted from orthogonality.
//!
//! With the diagonal α and the subdiagonal β of H, the products ωⱼₖ = vⱼᴴvₖ obey
//!
//! βⱼ₊₁ ωⱼ₊₁,ₖ = βₖ₊₁ ωⱼ,ₖ₊₁ + (αₖ − αⱼ) ωⱼₖ + βₖ ωⱼ,ₖ₋₁ − βⱼ ωⱼ₋₁,ₖ + rounding,
//!
//! so they can be estimated without a look at the vectors (Simon, Math. Comp. 42 (1984) 115-142).

use splitflow_sdk::{Field, order::worse};

use crate::dense::Hessenberg;

pub struct Drift {
    /// ωⱼ₋₁,ₖ and ωⱼₖ.
    older: Vec<f64>,
    newer: Vec<f64>,
    /// An estimate of the operator's norm.
    norm: f64,
    /// The largest ω so far.
    pub level: f64,
}

impl Drift {
    pub fn new(capacity: usize) -> Self {
        let row = || vec![0.0; capacity + 1];
        Self { older: row(), newer: row(), norm: 0.0, level: 0.0 }
    }

    pub fn reset(&mut self) {
        (self.newer[0], self.norm, self.level) = (1.0, 0.0, f64::EPSILON);
    }

    /// Takes in column j of H, with the entry `eta` below it.
    pub fn advance<S: Field>(&mut self, h: &Hessenberg<S>, j: usize, eta: f64) {
        let alpha = |k: usize| h[k][k].re();
        let beta = |k: usize| k.checked_sub(1).map_or(0.0, |left| h[left][k].re());
        self.norm = self.norm.max(beta(j) + alpha(j).abs() + eta);
        let Self { older, newer, norm, level } = self;
        let rounding = f64::EPSILON * *norm;
        for k in 0..j {
            let sum = beta(k + 1) * newer[k + 1]
                + (alpha(k) - alpha(j)) * newer[k]
                + beta(k) * newer[k.saturating_sub(1)]
                - beta(j) * older[k];
            older[k] = (sum + rounding.copysign(sum)) / eta;
        }
        (older[j], older[j + 1]) = (rounding / eta, 1.0);
        *level = older[..=j].iter().map(|omega| omega.abs()).fold(*level, worse);
        std::mem::swap(older, newer);
    }
}
