//! Problems typed as equations, beside the same problems as compiled plugins.

use splitflow::Outcome;
use splitflow_benches::{Result, solve};

const ALLEN_CAHN: &str = include_str!("../../examples/typed/allen-cahn.ron");
const BRUSSELATOR: &str = include_str!("../../examples/typed/brusselator-1d.ron");

/// Unknowns times evaluations in one measurement.
const WORK: usize = 10_000_000;

/// The two forms take turns this often, so that each pair meets the same noise.
const ROUNDS: usize = 41;

/// Each method with about the cost of its step in evaluations.
const METHODS: [(&str, usize); 4] =
    [("forward-euler", 1), ("rk4", 4), ("dopri5", 6), ("rodas4", 600)];

fn main() -> Result<()> {
    println!("problem         unknowns  method         typed / compiled: median (quartiles)");
    for n in [64, 256] {
        let h = 1.0 / (n * n) as f64;
        compare(("allen-cahn", ALLEN_CAHN), ("n", 64, n), n * n, h)?;
    }
    for points in [201, 10_001] {
        let h = (10.0 / (points * points) as f64).min(1e-4);
        compare(("brusselator-1d", BRUSSELATOR), ("points", 201, points), 3 * points, h)?;
    }
    Ok(())
}

/// Times both forms of a problem, whose parameter `key` is `size` in place of `usual`.
fn compare(
    (name, manifest): (&str, &str),
    (key, usual, size): (&str, usize, usize),
    unknowns: usize,
    h: f64,
) -> Result<()> {
    let typed = manifest.split_once("problem:").and_then(|(_, rest)| rest.split_once("time:"));
    let typed = typed.ok_or("the example has no problem")?.0.trim().trim_end_matches(',');
    let typed = typed.replace(&format!("{key:?}: {usual}"), &format!("{key:?}: {size}"));
    let compiled = format!("(name: {name:?}, params: {{{key:?}: {size}}})");
    for (method, cost) in METHODS {
        let steps = WORK / (unknowns * cost);
        if steps == 0 {
            continue;
        }
        let plan = format!("(name: {method:?}, step: Steps({steps}))");
        let run = |problem: &str| solve(problem, h * steps as f64, &plan);
        let mut ratios = Vec::new();
        for _ in 0..ROUNDS {
            let runs = [run(&typed)?, run(&compiled)?];
            agree(&runs)?;
            ratios.push(runs[0].elapsed.div_duration_f64(runs[1].elapsed));
        }
        ratios.sort_by(f64::total_cmp);
        let [low, median, high] = [1, 2, 3].map(|quarter| ratios[quarter * ROUNDS / 4]);
        println!("{name:14}  {unknowns:8}  {method:13}  {median:.2} ({low:.2} to {high:.2})");
    }
    Ok(())
}

fn agree([a, b]: &[Outcome; 2]) -> Result<()> {
    let close = a.state.iter().zip(&b.state).all(|(a, b)| (a - b).abs() < 1e-10);
    if close && a.state.len() == b.state.len() {
        Ok(())
    } else {
        Err("the two solutions differ".into())
    }
}
