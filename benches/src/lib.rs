//! What the benchmarks share. Each reports ratios of times taken within one run.

use std::{
    error::Error,
    path::{Path, PathBuf},
    process::Command,
};

use splitflow::{Experiment, Outcome, Search};

/// A benchmark stops at the first thing that goes wrong.
pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Solves `problem` from 0 to `end` by `method`, both given as in a manifest.
pub fn solve(problem: &str, end: f64, method: &str) -> Result<Outcome> {
    Ok(experiment(problem, end, method)?.run(|_| ())?)
}

/// The same, not yet run.
pub fn experiment(problem: &str, end: f64, method: &str) -> Result<Experiment> {
    let manifest = format!("(format: 1, problem: {problem}, time: (0, {end:?}), method: {method})");
    Ok(Experiment::parse(&manifest, &Search::default().registry()?)?)
}

/// Builds a C file of this folder for this CPU, and gives the executable.
pub fn compile(source: &str, folder: &str, flags: &[&str]) -> Result<PathBuf> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
    let executable = Path::new(folder).join(source.file_stem().ok_or("no file name")?);
    let mut cc = Command::new("cc");
    cc.args(["-O3", "-march=native"])
        .arg(&source)
        .arg("-o")
        .arg(&executable)
        .args(flags)
        .arg("-lm");
    if cc.status()?.success() { Ok(executable) } else { Err(format!("{cc:?} failed").into()) }
}

/// Runs a program that prints numbers.
pub fn numbers(command: &mut Command) -> Result<Vec<f64>> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    String::from_utf8(output.stdout)?.split_whitespace().map(|word| Ok(word.parse()?)).collect()
}

/// The least of each time over several rounds. Rivals take turns, so that they meet the same noise.
pub fn fastest<const N: usize>(
    rounds: usize,
    mut round: impl FnMut() -> Result<[f64; N]>,
) -> Result<[f64; N]> {
    let mut best = [f64::INFINITY; N];
    for _ in 0..rounds {
        best.iter_mut().zip(round()?).for_each(|(best, time)| *best = best.min(time));
    }
    Ok(best)
}

/// The most memory that this process has held, where the system tells it.
pub fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(1024.0 * kilobytes.parse::<f64>().ok()?)
}

/// Ends the benchmark unless a claim holds.
pub fn require(holds: bool, claim: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(format!("it does not hold that {claim}").into()) }
}

/// The root mean square.
pub fn rms(x: impl ExactSizeIterator<Item = f64>) -> f64 {
    let len = x.len() as f64;
    (x.map(|x| x * x).sum::<f64>() / len).sqrt()
}

/// The root mean square error of a run's final state.
pub fn error(outcome: &Outcome, exact: &[f64]) -> f64 {
    rms(outcome.state.iter().zip(exact).map(|(y, exact)| y - exact))
}
