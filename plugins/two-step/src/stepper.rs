//! One step from yₙ, given ỹ ≈ y(t − h) and F̃ⱼ ≈ y'(t + (cⱼ − 1)h):
//!
//! Yᵢ = yₙ + uᵢ (ỹ − yₙ) + h Σⱼ (Aᵢⱼ F̃ⱼ + Bᵢⱼ Fⱼ),   Fᵢ = f(t + cᵢh, Yᵢ),   yₙ₊₁ = yₙ + h Σⱼ (vⱼ F̃ⱼ + wⱼ Fⱼ).
//!
//! A step's F̃ and F give zₖ ≈ hᵏ y⁽ᵏ⁺¹⁾, and so the polynomial P(θ) = yₙ + h Σ zₖ θᵏ⁺¹/(k + 1)! with
//! slope Q(θ). A next step of size δh takes ỹ = P(1 − δ) and F̃ⱼ = Q(1 + (cⱼ − 1)δ), which costs no
//! evaluation. The zₖ are never formed: P and Q are combinations of the eight derivatives.

use std::array;

use splitflow_sdk::{Taken, prelude::*, vector::Weight};

use crate::{
    coefficients::{A, B, C, Estimator, Row, SOLUTION, STAGES, TERMS, U, V, W},
    starter::Starter,
};

/// The paper's text has the safety factor 0.9, but its tables were made with 0.8.
const SAFETY: f64 = 0.8;
const SHRINK: f64 = 0.1;
const GROW: f64 = 2.0;

/// Where the vectors are: F̃ and F of this attempt, those of the step before, the state at that
/// step's start, and (ỹ − yₙ)/h.
const NOW: usize = 0;
const BEFORE: usize = 2 * STAGES;
const Y_BEFORE: usize = 4 * STAGES;
const BACK: usize = Y_BEFORE + 1;
/// The state at the start of this attempt.
const Y: usize = BACK + 1;

/// What kind of step an attempt is, or follows.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Starter,
    TwoStep,
}

pub struct TwoStep<S> {
    estimator: [Row; 2],
    starter: Starter<S>,
    vectors: Vectors<S>,
    /// The kind and size of the last attempt, and of the accepted step before it.
    last: (Kind, S),
    before: Option<(Kind, S)>,
    factor: f64,
}

/// Weights for F̃ and F, which are stored from `first` on.
fn weights(first: usize, rows: [Row; 2]) -> [Weight; 2 * STAGES] {
    array::from_fn(|j| (first + j, rows[j / STAGES][j % STAGES]))
}

/// The weights of Q(θ) or, with `integrated`, of (P(θ) − yₙ)/h.
fn taylor(theta: f64, integrated: bool) -> [Row; 2] {
    let (mut rows, mut power) = ([[0.0; STAGES]; 2], if integrated { theta } else { 1.0 });
    for k in 0..TERMS {
        rows = [0, 1].map(|side| array::from_fn(|j| rows[side][j] + power * [V, W][side][k][j]));
        power *= theta / (k + 1 + usize::from(integrated)) as f64;
    }
    rows
}

impl<S: Field> TwoStep<S> {
    pub fn new(estimator: Estimator, setup: &mut Setup<S>) -> Result<Self> {
        setup.use_rhs(Part::WHOLE)?;
        let (starter, vectors) = (Starter::new(setup)?, setup.vectors(Y + 1)?);
        Ok(Self {
            estimator: estimator.weights(),
            starter,
            vectors,
            last: (Kind::Starter, S::ONE),
            before: None,
            factor: 1.0,
        })
    }

    /// Sets F̃ and `BACK` for a step h from t, after an accepted step of this kind and size.
    fn look_back(
        &mut self,
        system: &mut System<S>,
        (t, h): (S, S),
        (kind, h_before): (Kind, S),
        work: &mut [S],
    ) -> Result<()> {
        let (v, delta) = (&mut self.vectors, (h / h_before).re());
        for (j, c) in C.iter().enumerate() {
            let theta = 1.0 + (c - 1.0) * delta;
            if kind == Kind::Starter {
                self.starter.interpolate(h_before, &v[Y_BEFORE], theta, work);
                system.eval(Part::WHOLE, t + h * (c - 1.0), work, &mut v[NOW + j])?;
            } else {
                v.assign(NOW + j, S::ONE, &weights(BEFORE, taylor(theta, false)));
            }
        }
        match kind {
            Kind::Starter => self.starter.interpolate(h_before, &v[Y_BEFORE], 1.0 - delta, work),
            Kind::TwoStep => {
                v.combine(work, &v[Y_BEFORE], h_before, &weights(BEFORE, taylor(1.0 - delta, true)))
            }
        }
        v[BACK].copy_from_slice(work);
        v.assign(BACK, S::ONE / h, &[(BACK, 1.0), (Y, -1.0)]);
        Ok(())
    }
}

impl<S: Field> Stepper<S> for TwoStep<S> {
    fn properties(&self) -> Properties {
        Properties { error_order: Some(5), ..Properties::of_order(5) }
    }

    fn checkpoint(&mut self, archive: &mut Archive) -> bool {
        let mut is_first = self.last.0 == Kind::Starter;
        archive
            .keep(&mut self.vectors)
            .keep(&mut self.starter.k)
            .keep(&mut is_first)
            .keep(&mut self.last.1);
        self.last.0 = if is_first { Kind::Starter } else { Kind::TwoStep };
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, start, tolerance, .. } = step;
        if start != Start::Retry {
            (0..2 * STAGES).for_each(|j| self.vectors.swap(NOW + j, BEFORE + j));
            self.vectors.swap(Y, Y_BEFORE);
            self.vectors[Y].copy_from_slice(y);
            self.before = (start == Start::Continue).then_some(self.last);
        }
        // History cannot be stretched far, as it would have to be after a step cut short.
        let reach = |kind| if kind == Kind::Starter { 1.0 + 1e-9 } else { 1.01 * GROW };
        self.before.take_if(|&mut (kind, h_before)| (h / h_before).re() > reach(kind));
        self.last = (if self.before.is_some() { Kind::TwoStep } else { Kind::Starter }, h);

        let squares = match self.before {
            None => self.starter.step(system, (t, h), y, y_new, tolerance)?,
            Some(before) => {
                self.look_back(system, (t, h), before, y_new)?;
                let v = &mut self.vectors;
                for i in 0..STAGES {
                    let mut terms = weights(NOW, [A[i], B[i]]);
                    terms[STAGES + i] = (BACK, U[i]);
                    v.combine(y_new, y, h, &terms[..=STAGES + i]);
                    system.eval(Part::WHOLE, t + h * C[i], y_new, &mut v[NOW + STAGES + i])?;
                }
                v.combine(y_new, y, h, &weights(NOW, SOLUTION));
                let estimate = weights(NOW, self.estimator);
                tolerance
                    .map_or(0.0, |tolerance| tolerance.squares_of_sum((h, &estimate, v), y, y_new))
            }
        };
        if tolerance.is_some() {
            let error = system.rms(squares)?;
            // The second step is first tried with the size of the first.
            let holds = self.before.is_none() && error <= 1.0;
            self.factor =
                if holds { 1.0 } else { (SAFETY * error.powf(-1.0 / 6.0)).clamp(SHRINK, GROW) };
        }
        Ok(squares)
    }

    fn next_factor(&self) -> Option<f64> {
        Some(self.factor)
    }

    fn dense_order(&self) -> Option<u32> {
        Some(5)
    }

    /// P(θ) + θ (yₙ₊₁ − P(1)), where the last term makes it continuous; ξ(θ) in a first step.
    fn interpolate(
        &mut self,
        _: &mut System<S>,
        step: Taken<S>,
        theta: f64,
        out: &mut [S],
    ) -> Result<()> {
        if self.last.0 == Kind::Starter {
            self.starter.interpolate(step.h, step.y, theta, out);
            return Ok(());
        }
        let (inside, end) = (taylor(theta, true), taylor(1.0, true));
        let rows = [0, 1].map(|side| {
            array::from_fn(|j| inside[side][j] + theta * (SOLUTION[side][j] - end[side][j]))
        });
        self.vectors.combine(out, step.y, step.h, &weights(NOW, rows));
        Ok(())
    }
}
