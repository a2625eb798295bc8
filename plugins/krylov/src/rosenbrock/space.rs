//! The Krylov space of one step, and its size.
//!
//! In a basis of m vectors, λ = (I − hγH)⁻¹ hβe₁ misses the equation of the first stage by the
//! residual hγ λₘ r. An adaptive basis grows until that is small. Exponential methods use the
//! same test: their own first stage converges sooner than their later ones need.
//!
//! If f depends on t, the vectors have the time as a border: the space is that of (f, 1) under
//! (v, τ) ↦ (J v + τ ∂f/∂t, 0).

use splitflow_sdk::{
    Jacobian,
    prelude::*,
    vector::{Tolerance, peak},
};

use super::{
    settings::{Settings, Test},
    table::{Kind, Table},
};
use crate::{
    arnoldi::{Apply, Arnoldi, Bordered, Recurrence, Shape, is_hermitian, norm},
    dense::{Phi, ShiftedLu},
};

/// A step that is too long for the largest basis is tried at powers of this factor.
const SHORTER: f64 = 0.8;
const MOST_TRIALS: i32 = 30;

pub struct Space<S> {
    pub arnoldi: Arnoldi<S>,
    jacobian: Jacobian<S>,
    lu: ShiftedLu<S>,
    /// For an exponential method.
    phi: Option<Phi<S>>,
    gamma: f64,
    test: Option<Test>,
    /// ‖f‖ at the start of the step.
    beta: f64,
    /// hγ.
    shift: S,
}

/// The residual test for one basis: |hγλₘ|·`remainder` ≤ `absolute`, or ≤ `relative`·max |λᵢ|.
#[derive(Clone, Copy)]
pub struct Bound {
    remainder: f64,
    absolute: f64,
    relative: f64,
}

impl<S: Field> Space<S> {
    pub fn new(table: &Table, settings: Settings, setup: &mut Setup<S>) -> Result<Self> {
        setup.use_rhs(Part::WHOLE)?;
        let jacobian = setup.jacobian(Part::WHOLE)?;
        let shape = Shape {
            border: usize::from(!jacobian.traits.autonomous),
            cap: settings.cap,
            extensions: if settings.extend { table.b.len() - 1 } else { 0 },
        };
        let hermitian = is_hermitian::<S>(jacobian.traits) && shape.border == 0;
        let recurrence = if hermitian { Recurrence::Lanczos } else { Recurrence::Full };
        let arnoldi = Arnoldi::new(setup, shape, recurrence)?;
        let lu = ShiftedLu::new(arnoldi.capacity())?;
        let phi = match table.kind {
            Kind::Rosenbrock => None,
            Kind::Exponential => Some(Phi::new(arnoldi.capacity())?),
        };
        let (gamma, test) = (table.diagonal, settings.test);
        Ok(Self { arnoldi, jacobian, lu, phi, gamma, test, beta: 0.0, shift: S::ZERO })
    }

    /// Starts the space of f(t, y).
    pub fn start(&mut self, system: &mut System<S>, t: S, h: S, y: &[S]) -> Result<()> {
        evaluate(system, t, y, &mut self.arnoldi.remainder)?;
        self.jacobian.linearize(system, t, h, y)?;
        self.beta = self.arnoldi.start(system)?;
        Ok(())
    }

    /// Grows the basis for a step h from y, with `lambda` as scratch. Returns the test that has
    /// failed, if the cap came first.
    pub fn fit(
        &mut self,
        system: &mut System<S>,
        (h, y, tolerance): (S, &[S], Option<Tolerance>),
        lambda: &mut [S],
    ) -> Result<Option<Bound>> {
        self.arnoldi.retract();
        self.set_step(h);
        let mut size = match (self.test, self.arnoldi.size()) {
            (None, _) => usize::MAX,
            (_, 0) => self.arnoldi.next_size(),
            (_, kept) => kept,
        };
        loop {
            self.arnoldi.grow(system, &operator(&self.jacobian), size)?;
            let Some(test) = self.test.filter(|_| !self.arnoldi.is_invariant()) else {
                return Ok(None);
            };
            let bound = self.bound(system, test, y, tolerance)?;
            if self.meets(bound, h, lambda) {
                return Ok(None);
            } else if self.arnoldi.is_at_cap() {
                return Ok(Some(bound));
            }
            size = self.arnoldi.next_size();
        }
    }

    /// The share of the step h for which the basis meets the test. `lambda` is overwritten.
    pub fn reach(&mut self, h: S, bound: Bound, lambda: &mut [S]) -> f64 {
        let passes = |&trial: &i32| {
            let h = h * SHORTER.powi(trial);
            self.set_step(h);
            self.meets(bound, h, lambda)
        };
        SHORTER.powi((1..MOST_TRIALS).find(passes).unwrap_or(MOST_TRIALS))
    }

    /// See [`Arnoldi::extend`].
    pub fn extend(
        &mut self,
        system: &mut System<S>,
        w: &mut Bordered<S>,
        length: f64,
    ) -> Result<()> {
        self.arnoldi.extend(system, &operator(&self.jacobian), w, length)
    }

    /// x ← φ(hγH) x.
    pub fn apply(&mut self, x: &mut [S]) {
        match &mut self.phi {
            _ if x.is_empty() => {}
            None => self.lu.solve(&self.arnoldi.h, x),
            Some(phi) => phi.apply(self.shift, &self.arnoldi.h, x),
        }
    }

    /// Sets the start of `lambda` to hβe₁, of the size of the basis, and the rest to zero.
    pub fn first_right_side<'a>(&self, h: S, lambda: &'a mut [S]) -> &'a mut [S] {
        lambda.fill(S::ZERO);
        let lambda = &mut lambda[..self.arnoldi.size()];
        lambda.iter_mut().take(1).for_each(|first| *first = h * self.beta);
        lambda
    }

    /// Whether f is finite at the start of the step.
    pub fn is_finite(&self) -> bool {
        self.beta.is_finite()
    }

    fn set_step(&mut self, h: S) {
        self.shift = h * self.gamma;
        self.lu.reset(self.shift);
    }

    fn bound(
        &self,
        system: &mut System<S>,
        test: Test,
        y: &[S],
        tolerance: Option<Tolerance>,
    ) -> Result<Bound> {
        let (eta, r) = (self.arnoldi.eta(), &self.arnoldi.remainder.state);
        let (remainder, absolute, relative) = match (test, tolerance) {
            (Test::Euclidean(bound), _) => (eta, bound, 0.0),
            (_, Some(tolerance)) => (system.rms(tolerance.squares(r, y, y))?, 1.0, 0.0),
            (Test::Weighted { otherwise }, None) => (eta, otherwise * norm(system, y)?, otherwise),
        };
        Ok(Bound { remainder, absolute, relative })
    }

    fn meets(&mut self, bound: Bound, h: S, lambda: &mut [S]) -> bool {
        let lambda = self.first_right_side(h, lambda);
        self.lu.solve(&self.arnoldi.h, lambda);
        let residual = lambda.last().map_or(0.0, |&last| (self.shift * last).modulus());
        let largest = peak(lambda);
        residual * bound.remainder <= bound.absolute.max(bound.relative * largest)
    }
}

/// Sets `f` to f(t, y), with t' = 1 in its border if it has one.
pub fn evaluate<S: Field>(
    system: &mut System<S>,
    t: S,
    y: &[S],
    f: &mut Bordered<S>,
) -> Result<()> {
    f.border.fill(S::ONE);
    system.eval(Part::WHOLE, t, y, &mut f.state)
}

fn operator<S: Field>(jacobian: &Jacobian<S>) -> impl Apply<S> {
    move |system: &mut System<S>, (v, time): (&[S], &[S]), out: &mut Bordered<S>| {
        out.border.fill(S::ZERO);
        jacobian.product(system, time.first().copied().unwrap_or(S::ZERO), v, &mut out.state)
    }
}
