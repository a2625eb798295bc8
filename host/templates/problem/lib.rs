//! y′ = rate·y(1 − y) − y sin²t

use splitflow_sdk::prelude::*;

struct Growth(f64);
struct Harvest;

impl Operator for Growth {
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        f[0] = y[0] * (S::ONE - y[0]) * self.0;
        Ok(())
    }
}

impl Operator for Harvest {
    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        f[0] = -y[0] * t.sin().powi(2);
        Ok(())
    }
}

fn problem(params: &Options) -> Result<Problem> {
    let growth = Growth(params.get("rate")?);
    Ok(Problem::new(vec![0.1]).operator("growth", growth).operator("harvest", Harvest))
}

export_plugin!(my_plugin_entry, problems: { "my-plugin" => problem });
