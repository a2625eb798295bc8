//! Problems for these tests alone, as a plugin that is linked in.

use std::f64::consts::PI;

use splitflow_sdk::{Matrix, prelude::*};

export_plugin!(krylov_models, problems: { "lorenz96" => lorenz96, "ring" => ring, "rates" => rates });

pub const MANIFEST: &str = r#"(
    format: 1,
    name: "models",
    library: (name: "models", entry: "krylov_models"),
    provides: [
        (name: "lorenz96", kind: Problem, about: "Chaos.", options: [(name: "forced", type: Bool)]),
        (name: "ring", kind: Problem, about: "Transport.", options: [(name: "wind", type: Number)]),
        (name: "rates", kind: Problem, about: "Decay.", options: [(name: "rates", type: List)]),
    ],
)"#;

/// yⱼ' = (yⱼ₊₁ − yⱼ₋₂) yⱼ₋₁ − yⱼ + 8, perhaps forced by 4 cos(10t + j).
struct Lorenz96 {
    forced: bool,
}

fn lorenz96(params: &Options) -> Result<Problem> {
    let initial = (0..40).map(|j| 2.0 + 4.0 * f64::from(j * j).sin()).collect();
    Ok(Problem::new::<f64>(initial).operator("all", Lorenz96 { forced: params.get("forced")? }))
}

impl Operator for Lorenz96 {
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        for (j, f) in f.iter_mut().enumerate() {
            let at = |shift: usize| y[(j + shift) % 40];
            *f = (at(1) - at(38)) * at(39) - y[j] + 8.0;
            if self.forced {
                *f += (t * 10.0 + j as f64).cos() * 4.0;
            }
        }
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { autonomous: !self.forced, ..Traits::default() }
    }
}

const CELLS: usize = 200;
const COUPLING: f64 = 1000.0;

/// Diffusion and advection round a ring, from a pulse in one cell. Each is a matrix.
fn ring(params: &Options) -> Result<Problem> {
    let stencil = |weights: [f64; 3]| {
        let row = |i: usize| (0..3).map(move |k| (i, (i + CELLS + k - 1) % CELLS, weights[k]));
        Matrix::from_triplets(CELLS, (0..CELLS).flat_map(row).collect())
    };
    let (wind, pulse): (f64, _) = (params.get("wind")?, (0..CELLS).map(|i| f64::from(i == 0)));
    Ok(Problem::new(pulse.collect())
        .operator("diffusion", stencil([COUPLING, -2.0 * COUPLING, COUPLING]))
        .operator("advection", stencil([wind, 0.0, -wind])))
}

/// The solution of `ring`, as a Fourier sum.
pub fn ring_solution(wind: f64, t: f64) -> Vec<f64> {
    let wave = |i: usize, k: usize| {
        let angle = 2.0 * PI * k as f64 / CELLS as f64;
        let decay = -4.0 * COUPLING * (angle / 2.0).sin().powi(2) * t;
        decay.exp() * (angle * i as f64 - 2.0 * wind * angle.sin() * t).cos()
    };
    (0..CELLS).map(|i| (0..CELLS).map(|k| wave(i, k)).sum::<f64>() / CELLS as f64).collect()
}

/// yᵢ' = −rateᵢ·yᵢ from 1.
fn rates(params: &Options) -> Result<Problem> {
    let rates: Vec<f64> = params.get("rates")?;
    let diagonal = rates.iter().enumerate().map(|(i, rate)| (i, i, -rate)).collect();
    let decay = Matrix::from_triplets(rates.len(), diagonal);
    Ok(Problem::new(vec![1.0; rates.len()]).operator("decay", decay))
}
