//! A bound on the spectral radius of the Jacobian, by power iteration.

use splitflow_sdk::{
    Jacobian, Keep,
    prelude::*,
    vector::{add_scaled, dot, scale_into},
};

/// Power iteration approaches the radius from below, slowly if the spectrum is dense there.
const SAFETY: f64 = 1.2;
const CONVERGED: f64 = 0.005;
const MAX_ITERATIONS: usize = 60;

pub enum Radius<S> {
    Given(f64),
    Estimated(Box<Power<S>>),
}

pub struct Power<S> {
    jacobian: Jacobian<S>,
    /// The iterate, which is kept for the next estimate, its image, and noise.
    vectors: Vectors<S>,
    last: Option<f64>,
}

impl<S: Field> Radius<S> {
    pub fn estimated(setup: &mut Setup<S>) -> Result<Self> {
        let (jacobian, mut vectors) = (setup.jacobian(Part::WHOLE)?, setup.vectors(3)?);
        vectors[2].iter_mut().zip(setup.indices()?).for_each(|(x, i)| *x = noise(i).into());
        Ok(Self::Estimated(Box::new(Power { jacobian, vectors, last: None })))
    }

    /// The bound at (t, y). Unless it is `due` for renewal, the last one will do.
    pub fn at(
        &mut self,
        system: &mut System<S>,
        (t, h): (S, S),
        y: &[S],
        due: bool,
    ) -> Result<f64> {
        match self {
            Self::Given(radius) => Ok(*radius),
            Self::Estimated(power) => match power.last {
                Some(last) if !due || power.jacobian.traits.constant => Ok(SAFETY * last),
                _ => {
                    power.jacobian.linearize(system, t, h, y)?;
                    power.iterate(system).map(|radius| SAFETY * radius)
                }
            },
        }
    }
}

impl<S: Field> Keep for Radius<S> {
    fn keep(&mut self, archive: &mut Archive) {
        if let Self::Estimated(power) = self {
            archive.numbers(&mut power.vectors[0]).keep(&mut power.last);
        }
    }
}

impl<S: Field> Power<S> {
    fn iterate(&mut self, system: &mut System<S>) -> Result<f64> {
        let [v, image, noise] = self.vectors.disjoint([0, 1, 2]);
        let norm = |system: &mut System<S>, x: &[S]| system.rms(dot(x, x).re());
        // A fresh share of every direction lets the iteration find a mode that has newly grown.
        add_scaled(v, (if self.last.is_some() { 0.01 } else { 1.0 }).into(), noise);
        let (mut length, mut previous) = (norm(system, v)?, self.last.take());
        for _ in 0..MAX_ITERATIONS {
            self.jacobian.product(system, S::ZERO, v, image)?;
            let stretched = norm(system, image)?;
            if !stretched.is_finite() {
                v.fill(S::ZERO);
                return Err(Error::retry("the Jacobian is not finite"));
            }
            let radius = stretched / length;
            let converged =
                previous.is_some_and(|previous| (radius - previous).abs() <= CONVERGED * radius);
            previous = Some(radius);
            if stretched == 0.0 {
                break;
            }
            scale_into(v, (1.0 / stretched).into(), image);
            length = 1.0;
            if converged {
                break;
            }
        }
        self.last = previous;
        Ok(previous.unwrap_or(0.0))
    }
}

/// A number from −1 to 1 that follows no pattern in i.
fn noise(i: usize) -> f64 {
    let mixed = (i as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ mixed >> 31).wrapping_mul(0xBF58_476D_1CE4_E5B9) as i64 as f64 / i64::MAX as f64
}
