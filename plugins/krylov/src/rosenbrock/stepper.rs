//! One step of a Rosenbrock-Krylov method, in a basis V with H = VᴴJV:
//!
//! Fᵢ = f(t + cᵢh, y + Σ_{j<i} αᵢⱼ kⱼ),   ψᵢ = VᴴFᵢ,   λᵢ = φ(hγH) h (ψᵢ + H Σ_{j<i} γᵢⱼ λⱼ),
//!
//! kᵢ = V λᵢ + h (Fᵢ − V ψᵢ),   y_new = y + Σ bᵢ kᵢ,   e = Σ (bᵢ − b̂ᵢ) kᵢ.
//!
//! With extension, each Fᵢ first joins the basis, so that no part of it is treated explicitly.

use splitflow_sdk::{
    Control,
    prelude::*,
    tracing,
    vector::{Weight, add_scaled, scale_into, sparse},
};

use super::{
    settings::Settings,
    space::{Space, evaluate},
    table::Table,
};
use crate::arnoldi::Bordered;

const CONTROL: Control = Control { safety: 0.9, shrink: 0.2, grow: 6.0, memory: 0.0, hold: 0.0 };

/// The estimate for a stiff component that is off its slow solution hardly falls with h, until h
/// nears that component's time scale. After this many retries in a row, h shrinks all it may.
const PATIENCE: u32 = 2;

pub struct Rok<S> {
    properties: Properties,
    /// From the second on.
    stages: Vec<Stage>,
    b: Vec<Weight>,
    error: Vec<Weight>,
    extend: bool,
    space: Space<S>,
    /// Whether the space is that of the last attempt's t and y.
    space_is_valid: bool,
    f: Bordered<S>,
    k: Vectors<S>,
    /// Coordinates in the basis, with zeros beyond its size.
    lambda: Vectors<S>,
    psi: Vec<S>,
    work: Vec<S>,
    /// The factor for the next attempt, where the controller would not know it.
    shrink: Option<f64>,
    retries: u32,
    extensions: u64,
    capped: u64,
}

struct Stage {
    /// `None` if Fᵢ is that of the stage before.
    argument: Option<(f64, Vec<Weight>)>,
    gamma: Vec<Weight>,
}

/// What is left in `f` once ψ is known.
#[derive(Clone, Copy)]
enum Left {
    /// F itself.
    Whole,
    /// F − V ψ.
    Outside,
    /// Nothing of use, since F = V ψ.
    Nothing,
}

impl<S: Field> Rok<S> {
    pub fn new(table: &Table, settings: Settings, setup: &mut Setup<S>) -> Result<Self> {
        let space = Space::new(table, settings, setup)?;
        let (capacity, border) = (space.arnoldi.capacity(), space.arnoldi.remainder.border.len());
        let mut order = table.order;
        if settings.cap.max(2) < order as usize && settings.cap < setup.total_dimension()? + border
        {
            order = settings.cap.max(2) as u32;
            tracing::warn!("a `basis` of {} vectors lowers the order to {order}", settings.cap);
        }
        let stage = |i: usize| {
            let (alpha, is_new) = (&table.alpha[i], i == 1 || table.alpha[i] != table.alpha[i - 1]);
            let argument = is_new.then(|| (alpha.iter().sum(), sparse(alpha)));
            Stage { argument, gamma: sparse(&table.gamma[i]) }
        };
        let (s, embedded) = (table.b.len(), table.embedded.as_ref());
        let error = embedded.iter().flat_map(|(b_hat, _)| (0..s).map(|i| table.b[i] - b_hat[i]));
        let error_order = embedded.map(|&(_, embedded)| embedded.min(order));
        Ok(Self {
            properties: Properties { order, error_order, control: CONTROL },
            stages: (1..s).map(stage).collect(),
            b: sparse(&table.b),
            error: sparse(&error.collect::<Vec<_>>()),
            extend: settings.extend,
            space,
            space_is_valid: false,
            f: Bordered::zeros(setup, border)?,
            k: setup.vectors(s)?,
            lambda: Vectors::zeros(s, capacity)?,
            psi: vec![S::ZERO; capacity],
            work: vec![S::ZERO; capacity],
            shrink: None,
            retries: 0,
            extensions: 0,
            capped: 0,
        })
    }

    /// Makes the basis fit the step, or else sets `shrink`.
    fn prepare(&mut self, system: &mut System<S>, step: &Step<S>) -> Result<()> {
        let Step { t, h, y, start, tolerance, .. } = *step;
        if !std::mem::take(&mut self.space_is_valid) || start != Start::Retry {
            self.space.start(system, t, h, y)?;
        }
        let unmet = self.space.fit(system, (h, y, tolerance), &mut self.work)?;
        self.space_is_valid = true;
        let Some(bound) = unmet else { return Ok(()) };
        self.capped += 1;
        if tolerance.is_some() {
            self.shrink = Some(self.space.reach(h, bound, &mut self.work));
        } else if self.capped == 1 {
            tracing::warn!(
                "at t = {} the Krylov basis reached its cap of {} vectors without meeting the \
                 residual test, so the result may be inaccurate; raise `max-basis`, or take \
                 shorter or adaptive steps",
                t.re(),
                self.space.arnoldi.size(),
            );
        }
        Ok(())
    }

    /// Sets ψ from the F in `f`.
    fn split(&mut self, system: &mut System<S>) -> Result<Left> {
        let arnoldi = &mut self.space.arnoldi;
        if !self.extend && arnoldi.is_orthonormal() {
            arnoldi.v.project(system, &self.f, &mut self.psi[..arnoldi.size()])?;
            return Ok(Left::Whole);
        }
        let outside = arnoldi.separate(system, &mut self.f, &mut self.psi)?;
        let Some(length) = outside.filter(|_| self.extend) else { return Ok(Left::Outside) };
        self.psi[arnoldi.size()] = length.into();
        self.space.extend(system, &mut self.f, length)?;
        self.extensions += 1;
        Ok(Left::Nothing)
    }

    /// Sets λᵢ for a stage after the first.
    fn solve_stage(&mut self, i: usize, h: S) {
        let m = self.space.arnoldi.size();
        self.lambda.sum_into(&mut self.work, h, &self.stages[i - 1].gamma);
        self.lambda[i].fill(S::ZERO);
        let lambda = &mut self.lambda[i][..m];
        scale_into(lambda, h, &self.psi[..m]);
        self.space.arnoldi.h.add_product(&self.work[..m], lambda);
        self.space.apply(lambda);
    }

    /// Sets kᵢ, in one pass over the basis.
    fn expand_stage(&mut self, i: usize, h: S, left: Left) {
        let m = self.space.arnoldi.size();
        let (k, coordinates) = (&mut self.k[i], &mut self.work[..m]);
        coordinates.copy_from_slice(&self.lambda[i][..m]);
        match left {
            Left::Nothing => k.fill(S::ZERO),
            Left::Outside => scale_into(k, h, &self.f.state),
            Left::Whole => {
                scale_into(k, h, &self.f.state);
                add_scaled(coordinates, -h, &self.psi[..m]);
            }
        }
        self.space.arnoldi.v.expand(coordinates, k);
    }
}

impl<S: Field> Stepper<S> for Rok<S> {
    fn properties(&self) -> Properties {
        self.properties
    }

    fn checkpoint(&mut self, archive: &mut Archive) -> bool {
        archive.keep(&mut self.space.arnoldi).keep(&mut self.extensions).keep(&mut self.capped);
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        self.shrink = None;
        self.retries = if step.start == Start::Retry { self.retries.saturating_add(1) } else { 0 };
        self.prepare(system, &step)?;
        let Step { t, h, y, y_new, tolerance, .. } = step;
        if self.shrink.is_some() {
            // The attempt has cost only the basis, which the next one keeps.
            y_new.copy_from_slice(y);
            return Ok(f64::INFINITY);
        }
        if !self.space.is_finite() {
            y_new.fill(f64::NAN.into());
            return Ok(f64::NAN);
        }
        let lambda = self.space.first_right_side(h, &mut self.lambda[0]);
        self.space.apply(lambda);
        let mut left = Left::Nothing;
        self.expand_stage(0, h, left);
        for i in 1..=self.stages.len() {
            if let Some((c, alpha)) = &self.stages[i - 1].argument {
                self.k.combine(y_new, y, S::ONE, alpha);
                evaluate(system, t + h * *c, y_new, &mut self.f)?;
                left = self.split(system)?;
            }
            self.solve_stage(i, h);
            self.expand_stage(i, h, left);
        }
        self.k.combine(y_new, y, S::ONE, &self.b);
        let e = (S::ONE, &self.error[..], &self.k);
        let squares = tolerance.map_or(0.0, |tolerance| tolerance.squares_of_sum(e, y, y_new));
        if self.retries >= PATIENCE && system.rms(squares)? > 1.0 {
            self.shrink = Some(CONTROL.shrink);
        }
        Ok(squares)
    }

    fn next_factor(&self) -> Option<f64> {
        self.shrink
    }

    fn statistics(&self) -> Vec<(&'static str, f64)> {
        let own = [("extensions", self.extensions as f64), ("capped_attempts", self.capped as f64)];
        [&self.space.arnoldi.statistics()[..], &own].concat()
    }
}
