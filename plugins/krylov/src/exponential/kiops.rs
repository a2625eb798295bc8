//! u = Σₖ φₖ₊₁(τJ) bₖ in Krylov spaces, after KIOPS (Gaudreault, Rainwater and Tokman,
//! J. Comput. Phys. 372 (2018) 236-255).
//!
//! That sum is u(1) for u' = τJ u + Σₖ bₖ θᵏ/k! with u(0) = 0. With the powers θᵏ/k! as a border,
//! this is one linear system w' = A w, and a sub-step σ is
//!
//! w(θ + σ) ≈ β V exp(σH) e₁,   with an error of about σ β η |eₘᵀ φ₁(σH) e₁|.
//!
//! The basis grows until that error is small. If it reaches its cap first, σ shrinks instead.

use splitflow_sdk::{Jacobian, order::worse, prelude::*, vector::vectorized};

use crate::{
    arnoldi::{self, Apply, Arnoldi, Bordered, Recurrence, Shape, norm},
    dense::Phi,
    options,
    series::factorial,
};

/// A sum that needs shorter sub-steps than this is given up.
const SHORTEST: f64 = 1e-6;

pub struct Kiops<S> {
    pub arnoldi: Arnoldi<S>,
    phi: Phi<S>,
    /// The error allowed in a sum, relative to the norm of the state.
    tolerance: f64,
    coordinates: Vec<S>,
}

/// One sum.
pub struct Task<'a, S> {
    pub jacobian: &'a Jacobian<S>,
    pub tau: S,
    /// The bₖ, of which the first `terms` count.
    pub b: &'a Vectors<S>,
    pub terms: usize,
    /// The state that the sum will be added to.
    pub y: &'a [S],
}

impl<S: Field> Kiops<S> {
    /// For sums of up to `terms` terms.
    pub fn new(terms: usize, traits: Traits, options: &Options, setup: &Setup<S>) -> Result<Self> {
        let shape = Shape { border: terms, cap: options::max_basis(options)?, extensions: 0 };
        let short = arnoldi::is_hermitian::<S>(traits);
        let recurrence = if short { Recurrence::Incomplete } else { Recurrence::Full };
        let arnoldi = Arnoldi::new(setup, shape, recurrence)?;
        Ok(Self {
            phi: Phi::new(arnoldi.capacity())?,
            tolerance: options::tolerance(options)?,
            coordinates: vec![S::ZERO; arnoldi.capacity()],
            arnoldi,
        })
    }

    /// Sets `u` to the sum. If that overflows, `u` is not finite.
    pub fn sum(&mut self, system: &mut System<S>, task: &Task<S>, u: &mut [S]) -> Result<()> {
        // The border is scaled by μ, so that it weighs as much as the bₖ.
        let mu = (0..task.terms)
            .try_fold(0.0, |mu, k| norm(system, &task.b[k]).map(|b| worse(mu, b)))?;
        u.fill(if mu.is_finite() { S::ZERO } else { f64::NAN.into() });
        if !mu.is_normal() {
            return Ok(());
        }
        let (a, y_norm) = (task.operator(mu), norm(system, task.y)?);
        let (mut left, mut sigma) = (1.0, 1.0);
        while left > 0.0 {
            let Bordered { state, border } = &mut self.arnoldi.remainder;
            state.copy_from_slice(u);
            border.fill(S::ZERO);
            for (k, power) in border[..task.terms].iter_mut().enumerate() {
                *power = (mu * f64::powi(1.0 - left, k as i32) / factorial(k)).into();
            }
            let beta = self.arnoldi.start(system)?;
            if !beta.is_finite() {
                u.fill(f64::NAN.into());
                break;
            }
            let allowed = self.tolerance * y_norm.max(norm(system, u)?) + f64::EPSILON * mu;
            let (taken, next) = self.sub_step(system, &a, (sigma, left), allowed / beta)?;

            let coordinates = &mut self.coordinates[..self.arnoldi.size()];
            self.phi.exponential_column(coordinates);
            coordinates.iter_mut().for_each(|c| *c = *c * beta);
            u.fill(S::ZERO);
            self.arnoldi.v.expand(coordinates, u);
            (left, sigma) = (left - taken, next);
        }
        Ok(())
    }

    /// Builds the basis and exp(σH) for a sub-step near `sigma` and at most `left`. Returns that
    /// σ, and a guess for the next.
    fn sub_step(
        &mut self,
        system: &mut System<S>,
        a: &impl Apply<S>,
        (sigma, left): (f64, f64),
        allowed: f64,
    ) -> Result<(f64, f64)> {
        let mut sigma = sigma.min(left);
        loop {
            // Only the last sub-step has a use for a basis below the cap.
            let size = if sigma < left { usize::MAX } else { self.arnoldi.next_size() };
            self.arnoldi.grow(system, a, size)?;
            if self.arnoldi.is_invariant() {
                self.estimate(left);
                return Ok((left, left));
            }
            let error = self.estimate(sigma) / allowed;
            // The error goes like σᵐ⁻¹ for a small basis, and less steeply for a stiff problem.
            let slope = (self.arnoldi.size() - 1).min(20) as f64;
            let factor = (0.5 / error).powf(slope.recip());
            if error <= 1.0 {
                return Ok((sigma, sigma * factor.min(2.0)));
            }
            if self.arnoldi.is_at_cap() {
                sigma *= factor.max(0.1);
                if sigma < SHORTEST {
                    return Err(Error::retry("the phi functions need over a million sub-steps")
                        .with_remedy("take shorter steps, or raise `max-basis`"));
                }
            }
        }
    }

    /// The error of a sub-step, relative to σβ.
    fn estimate(&mut self, sigma: f64) -> f64 {
        let x = &mut self.coordinates[..self.arnoldi.size()];
        x.fill(S::ZERO);
        x[0] = S::ONE;
        self.phi.apply(sigma.into(), &self.arnoldi.h, x);
        self.arnoldi.eta() * x[x.len() - 1].modulus()
    }
}

impl<S: Field> Task<'_, S> {
    /// A (u, x) = (τJ u + Σₖ bₖ xₖ/μ, x shifted up by one place).
    fn operator(&self, mu: f64) -> impl Apply<S> {
        move |system: &mut System<S>, (u, x): (&[S], &[S]), out: &mut Bordered<S>| {
            let (state, x) = (&mut *out.state, &x[..self.terms]);
            self.jacobian.product(system, S::ZERO, u, state)?;
            vectorized(
                state.len(),
                #[inline(always)]
                || state.iter_mut().for_each(|z| *z *= self.tau),
            );
            self.b.accumulate(state, mu.recip(), x);
            out.border.fill(S::ZERO);
            out.border[1..x.len()].copy_from_slice(&x[..x.len() - 1]);
            Ok(())
        }
    }
}
