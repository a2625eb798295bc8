//! One step, with as many stages as its size and the spectral radius call for. Five vectors
//! serve for any number of stages.
//!
//! The error estimate compares the step with the trapezoidal rule, as the code RKC does:
//! e = 0.8 [y − y_new + h (f(y) + f(y_new))/2].

use splitflow_sdk::{Control, prelude::*, vector::copy};

use crate::{polynomial::Family, radius::Radius};

/// Rounding errors grow like s² within a step.
const MAX_STAGES: f64 = 5000.0;

/// An adaptive run renews its estimate of the radius after so many steps, or after a rejection.
/// A fixed step cannot be rejected, so there it is renewed each time.
const RENEWAL: u64 = 25;

const Y: usize = 0;
const F_START: usize = 1;
const F: usize = 2;
const LAST: usize = 3;
const BEFORE: usize = 4;

pub struct Recurrence<S> {
    family: Family,
    radius: Radius<S>,
    vectors: Vectors<S>,
    /// Whether `F_START` is f at the start of the last attempt, and `F` is f at its end.
    known: (bool, bool),
    attempts: u64,
    /// The sum and the largest of the numbers of stages.
    stages: (u64, usize),
}

impl<S: Field> Recurrence<S> {
    pub fn new(family: Family, radius: Radius<S>, setup: &mut Setup<S>) -> Result<Self> {
        setup.use_rhs(Part::WHOLE)?;
        Ok(Self {
            family,
            radius,
            vectors: setup.vectors(5)?,
            known: (false, false),
            attempts: 0,
            stages: (0, 0),
        })
    }

    fn stages_for(&self, h: S, radius: f64) -> Result<usize> {
        let reach = h.modulus() * radius;
        if h.to_complex().im != 0.0 && reach > 1.0 {
            return Err(Error::retry(
                "its stages are stable only along the real axis, and this step is complex",
            )
            .with_remedy("choose an implicit or exponential method for this operator"));
        }
        if reach > MAX_STAGES * MAX_STAGES / 2.0 {
            return Err(Error::retry(format!("a step would need over {MAX_STAGES} stages"))
                .with_remedy("take smaller steps, or choose an implicit method"));
        }
        Ok(self.family.stages_for(reach))
    }
}

impl<S: Field> Stepper<S> for Recurrence<S> {
    fn properties(&self) -> Properties {
        let order = self.family.order;
        Properties {
            order,
            error_order: Some(order),
            control: Control { safety: 0.8, grow: 10.0, ..Control::default() },
        }
    }

    fn checkpoint(&mut self, archive: &mut Archive) -> bool {
        archive.numbers(&mut self.vectors[F]).keep(&mut self.known).keep(&mut self.radius);
        archive.keep(&mut self.attempts).keep(&mut self.stages);
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, start, tolerance, .. } = step;
        match (start, std::mem::take(&mut self.known)) {
            (Start::Continue, (_, true)) => self.vectors.swap(F_START, F),
            (Start::Retry, (true, _)) => {}
            _ => system.eval(Part::WHOLE, t, y, &mut self.vectors[F_START])?,
        }
        self.known.0 = true;
        let due = start != Start::Continue
            || tolerance.is_none()
            || self.attempts.is_multiple_of(RENEWAL);
        let radius = self.radius.at(system, (t, h), y, due)?;
        let s = self.stages_for(h, radius)?;
        self.attempts += 1;
        self.stages = (self.stages.0 + s as u64, self.stages.1.max(s));

        let v = &mut self.vectors;
        copy(&mut v[Y], y);
        let (mut last, mut before, mut f, mut c) = (Y, Y, F_START, 0.0);
        for (j, stage) in self.family.stages(s).enumerate() {
            if j > 0 {
                let [state, derivative] = v.disjoint([last, F]);
                system.eval(Part::WHOLE, t + h * c, state, derivative)?;
                f = F;
            }
            let target = [LAST, BEFORE][j % 2];
            let states = [(Y, 1.0 - stage.mu - stage.nu), (last, stage.mu), (before, stage.nu)];
            combine(v, target, states, h, [(f, stage.mu_tilde), (F_START, stage.gamma_tilde)]);
            (before, last, c) = (last, target, stage.c);
        }
        copy(y_new, &v[last]);

        let Some(tolerance) = tolerance else { return Ok(0.0) };
        system.eval(Part::WHOLE, t + h, y_new, &mut v[F])?;
        self.known.1 = true;
        combine(v, Y, [(Y, 0.8), (last, -0.8), (last, 0.0)], h, [(F_START, 0.4), (F, 0.4)]);
        Ok(tolerance.squares(&v[Y], y, y_new))
    }

    fn statistics(&self) -> Vec<(&'static str, f64)> {
        let mean = self.stages.0 as f64 / self.attempts.max(1) as f64;
        vec![("mean_stages", mean), ("most_stages", self.stages.1 as f64)]
    }
}

/// target ← Σ states + h Σ derivatives, in one pass if h is real.
fn combine<S: Field>(
    v: &mut Vectors<S>,
    target: usize,
    states: [(usize, f64); 3],
    h: S,
    derivatives: [(usize, f64); 2],
) {
    let Complex { re, im } = h.to_complex();
    let ([a, b, c], [d, e]) = (states, derivatives.map(|(j, weight)| (j, weight * re)));
    v.assign(target, S::ONE, &[a, b, c, d, e]);
    for (j, weight) in derivatives.into_iter().filter(|_| im != 0.0) {
        let [target, derivative] = v.disjoint([target, j]);
        splitflow_sdk::vector::add_scaled(
            target,
            S::from_complex(Complex::new(0.0, im * weight)),
            derivative,
        );
    }
}
