//! Two stiff reaction systems from Hairer and Wanner, Solving ODEs II, section IV.10.

use splitflow_sdk::{JacobianEntries, Matrix, prelude::*};

pub fn robertson(params: &Options) -> Result<Problem> {
    let algebraic: bool = params.get("algebraic")?;
    let problem = Problem::new(vec![1.0, 0.0, 0.0]).variables(&["y1", "y2", "y3"]);
    let problem = problem.operator("reaction", Robertson { algebraic });
    let mass = Matrix::from_triplets(3, vec![(0, 0, 1.0), (1, 1, 1.0)]);
    Ok(if algebraic { problem.mass(mass) } else { problem })
}

struct Robertson {
    /// Whether the last equation is the conservation of mass.
    algebraic: bool,
}

impl Operator for Robertson {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (first, second) = (y[1] * y[2] * 1e4 - y[0] * 0.04, y[1] * y[1] * 3e7);
        let last = if self.algebraic { y[0] + y[1] + y[2] - 1.0 } else { second };
        f.copy_from_slice(&[first, -first - second, last]);
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }
}

pub fn hires(_params: &Options) -> Result<Problem> {
    let problem = Problem::new(vec![1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0057]);
    let names: Vec<String> = (1..=8).map(|i| format!("y{i}")).collect();
    Ok(problem.variables(&names).operator("reaction", Term::from(Hires).with_jacobian_entries()))
}

struct Hires;

/// The Jacobian of the linear terms.
const LINEAR: [[f64; 8]; 8] = [
    [-1.71, 0.43, 8.32, 0.0, 0.0, 0.0, 0.0, 0.0],
    [1.71, -8.75, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, -10.03, 0.43, 0.035, 0.0, 0.0, 0.0],
    [0.0, 8.32, 1.71, -1.12, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, -1.745, 0.43, 0.43, 0.0],
    [0.0, 0.0, 0.0, 0.69, 1.71, -0.43, 0.69, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.81, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.81, 0.0],
];
/// Of the one reaction between two species.
const RATE: f64 = 280.0;

impl Operator for Hires {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (y, f) = (&y[..8], &mut f[..8]);
        let binding = y[5] * y[7] * RATE;
        f[0] = y[1] * 0.43 + y[2] * 8.32 - y[0] * 1.71 + 0.0007;
        f[1] = y[0] * 1.71 - y[1] * 8.75;
        f[2] = y[3] * 0.43 + y[4] * 0.035 - y[2] * 10.03;
        f[3] = y[1] * 8.32 + y[2] * 1.71 - y[3] * 1.12;
        f[4] = y[5] * 0.43 + y[6] * 0.43 - y[4] * 1.745;
        f[5] = y[3] * 0.69 + y[4] * 1.71 - y[5] * 0.43 + y[6] * 0.69 - binding;
        f[6] = binding - y[6] * 1.81;
        f[7] = -f[6];
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }
}

impl JacobianEntries for Hires {
    fn entries<S: Field>(&self, _t: S, y: &[S], out: &mut [S]) -> Result<()> {
        out.iter_mut().zip(LINEAR.as_flattened()).for_each(|(out, &a)| *out = a.into());
        for (i, rate) in [(5, -RATE), (6, RATE), (7, -RATE)] {
            out[8 * i + 5] += y[7] * rate;
            out[8 * i + 7] += y[5] * rate;
        }
        Ok(())
    }
}
