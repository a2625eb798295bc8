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

/// y' = A y + source + 280 y₆y₈·binding.
struct Hires;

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
const SOURCE: f64 = 0.0007;
const BINDING: [(usize, f64); 3] = [(5, -280.0), (6, 280.0), (7, -280.0)];

impl Operator for Hires {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (y, f) = (&y[..8], &mut f[..8]);
        for i in 0..8 {
            f[i] = (0..8).filter(|&j| LINEAR[i][j] != 0.0).map(|j| y[j] * LINEAR[i][j]).sum();
        }
        f[0] = f[0] + SOURCE;
        BINDING.iter().for_each(|&(i, rate)| f[i] += y[5] * y[7] * rate);
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }
}

impl JacobianEntries for Hires {
    fn entries<S: Field>(&self, _t: S, y: &[S], out: &mut [S]) -> Result<()> {
        out.iter_mut().zip(LINEAR.as_flattened()).for_each(|(out, &a)| *out = a.into());
        for (i, rate) in BINDING {
            out[8 * i + 5] += y[7] * rate;
            out[8 * i + 7] += y[5] * rate;
        }
        Ok(())
    }
}
