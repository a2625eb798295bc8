//! The cost of a `dopri5` step on `adr-2d`, beside a hand-fused C loop built for this CPU.

use std::{path::Path, process::Command};

use splitflow_benches::{Result, compile, fastest, numbers, solve};

/// Unknowns times steps in one measurement.
const WORK: usize = 10_000_000;

fn main() -> Result<()> {
    let fused = compile("step_cost/fused.c", env!("CARGO_TARGET_TMPDIR"), &["-fopenmp-simd"])?;
    println!("unknowns  step      splitflow   fused C  ratio   (ns per unknown and step)");
    for n in [8, 32, 64, 256, 1024] {
        for adaptive in [false, true] {
            let [ours, theirs] = fastest(9, || measure(&fused, n, adaptive))?;
            let step = if adaptive { "adaptive" } else { "fixed" };
            println!("{:8}  {step:8}  {ours:9.2}  {theirs:8.2}  {:5.2}", n * n, ours / theirs);
        }
    }
    Ok(())
}

/// Nanoseconds per unknown and attempted step, for splitflow and for the C loop.
fn measure(fused: &Path, n: usize, adaptive: bool) -> Result<[f64; 2]> {
    let unknowns = n * n;
    let steps = (WORK / unknowns).max(100);
    // Just below the stability limit, so that adaptive steps are about as many as fixed ones.
    let h = 1.0 / (20.0 * n as f64 + 0.04 * unknowns as f64);
    let end = h * steps as f64;
    let step = if adaptive {
        "Adaptive(rtol: 1e-6, atol: 1e-9)".into()
    } else {
        format!("Steps({steps})")
    };
    let problem = format!(r#"(name: "adr-2d", params: {{"n": {n}}})"#);
    let ours = solve(&problem, end, &format!(r#"(name: "dopri5", step: {step})"#))?;

    let arguments =
        [n.to_string(), steps.to_string(), h.to_string(), u8::from(adaptive).to_string()];
    let [seconds, sum, _error] = numbers(Command::new(fused).args(arguments))?[..] else {
        return Err("expected three numbers".into());
    };
    let difference = (ours.state.iter().sum::<f64>() - sum).abs() / unknowns as f64;
    if difference.is_nan() || difference > if adaptive { 1e-3 } else { 1e-9 } {
        return Err(format!("the two solutions differ by {difference:e}").into());
    }
    let attempts = (ours.work.steps + ours.work.rejected) as f64;
    Ok([ours.elapsed.as_secs_f64() / attempts, seconds / steps as f64]
        .map(|s| 1e9 * s / unknowns as f64))
}
