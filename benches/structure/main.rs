//! Whether cost follows structure: `ark436` on `brusselator-1d` with ten times the points.

use std::{env, process::Command};

use splitflow_benches::{Result, fastest, numbers, peak_bytes, require, solve};

const METHOD: &str = r#"(name: "ark436", parts: [
    (role: "explicit", operator: "advection"),
    (role: "implicit", operator: "diffusion+reaction"),
])"#;

const POINTS: [usize; 2] = [10_001, 100_001];

fn main() -> Result<()> {
    if let Some(points) = env::args().find_map(|argument| argument.parse().ok()) {
        return measure(points);
    }
    // Each run has a process of its own, since the peak of a process never falls.
    let [small_time, small_bytes, small_steps, time, bytes, steps] = fastest(7, || {
        let run =
            |points: usize| numbers(Command::new(env::current_exe()?).arg(points.to_string()));
        let figures = [run(POINTS[0])?, run(POINTS[1])?].concat();
        figures.try_into().map_err(|_| "a run gave no figures".into())
    })?;
    println!(" points  steps  seconds     MB");
    println!("{:7}  {small_steps:5}  {small_time:7.3}  {:5.1}", POINTS[0], small_bytes / 1e6);
    println!("{:7}  {steps:5}  {time:7.3}  {:5.1}", POINTS[1], bytes / 1e6);
    println!("  ratio         {:7.1}  {:5.1}", time / small_time, bytes / small_bytes);
    require(time <= 15.0 * small_time && bytes <= 15.0 * small_bytes, "both ratios are at most 15")
}

fn measure(points: usize) -> Result<()> {
    let problem = format!(r#"(name: "brusselator-1d", params: {{"points": {points}}})"#);
    let outcome = solve(&problem, 3.0, METHOD)?;
    let bytes = peak_bytes().ok_or("this system does not tell the peak memory")?;
    println!("{} {bytes} {}", outcome.elapsed.as_secs_f64(), outcome.work.steps);
    Ok(())
}
