//! Kepler's problem q' = p, p' = −q/|q|³ in the plane, from the pericentre. The period is 2π.

use splitflow_sdk::prelude::*;

pub fn problem(params: &Options) -> Result<Problem> {
    let e: f64 =
        params.get_where("eccentricity", "from 0 to below 1", |e| (0.0..1.0).contains(e))?;
    Ok(Problem::new(vec![1.0 - e, 0.0, 0.0, ((1.0 + e) / (1.0 - e)).sqrt()])
        .variables(&["y1", "y2", "y3", "y4"])
        .operator("drift", Term::from(Half::Drift).with_exact_flow())
        .operator("kick", Term::from(Half::Kick).with_exact_flow())
        .fused(|_| Some(Kepler)))
}

#[inline(always)]
fn force<S: Scalar>(q1: S, q2: S) -> [S; 2] {
    let r_squared = q1 * q1 + q2 * q2;
    let r_cubed = r_squared * r_squared.sqrt();
    [-q1 / r_cubed, -q2 / r_cubed]
}

struct Kepler;

impl Operator for Kepler {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let [a1, a2] = force(y[0], y[1]);
        f.copy_from_slice(&[y[2], y[3], a1, a2]);
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }
}

/// The equations for q alone, or for p alone.
enum Half {
    Drift,
    Kick,
}

impl Operator for Half {
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        f.fill(S::ZERO);
        match self {
            Self::Drift => f[..2].copy_from_slice(&y[2..]),
            Self::Kick => f[2..].copy_from_slice(&force(y[0], y[1])),
        }
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { constant: matches!(self, Self::Drift), ..AUTONOMOUS }
    }
}

impl ExactFlow for Half {
    /// Each half leaves its own right-hand side unchanged, so one Euler step is exact.
    fn flow<S: Field>(&self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        self.eval(t, y, y_new)?;
        y_new.iter_mut().zip(y).for_each(|(f, &y)| *f = y + h * *f);
        Ok(())
    }
}
