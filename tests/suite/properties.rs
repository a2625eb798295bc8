//! Properties that hold for random input. The seeds are fixed; `SPLITFLOW_CASES` asks for more cases.

use fastrand::Rng;
use splitflow::{Error, Experiment, Outcome, Search, registry::Registry};

use crate::harness::*;

/// Calls `check` with a generator for each case.
fn for_cases(usual: u64, check: impl Fn(&mut Rng, &Registry)) {
    let cases = std::env::var("SPLITFLOW_CASES").map_or(usual, |cases| cases.parse().unwrap());
    let registry = Search::default().registry().unwrap();
    (0..cases).for_each(|seed| check(&mut Rng::with_seed(seed), &registry));
}

fn solve(registry: &Registry, problem: &str, end: f64, method: &str) -> Outcome {
    let text = manifest(problem, (0.0, end), method, "");
    Experiment::parse(&text, registry)
        .and_then(|experiment| experiment.run(|_| ()))
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

#[test]
fn a_consistent_scheme_has_order_one_and_keeps_linear_invariants() {
    // The exchanges conserve x + y + z, and their sum is x' = 1 − 3x, and so for y and z.
    let problem = r#"(name: "equations", params: {"variables": ["x", "y", "z"], "initial": [1, 0, 0], "operators": {
        "a": {"x": "y - x + y*z", "y": "x - y - y*z"}, "b": {"y": "z - y + y*z", "z": "y - z - y*z"},
        "c": {"z": "x - z + y*z", "x": "z - x - y*z"}}})"#;
    let exact = [2.0, -1.0, -1.0].map(|start| (1.0 + start * (-3f64).exp()) / 3.0);
    for_cases(40, |rng, registry| {
        let mut stages: Vec<[f64; 3]> =
            (0..rng.usize(1..5)).map(|_| [(); 3].map(|()| between(rng, -0.5, 1.0))).collect();
        stages.push([0, 1, 2].map(|l| 1.0 - stages.iter().map(|stage| stage[l]).sum::<f64>()));
        let inner = named(
            rng.choice(["forward-euler", "rk4", "backward-euler", "rodas4", "epi2"]).unwrap(),
        );
        let error = |steps: u32| {
            let options = format!(r#""scheme": (stages: {stages:?})"#);
            let outer = scheme("splitting", &format!("Steps({steps})"), &["a", "b", "c"], &inner);
            let state = solve(registry, problem, 1.0, &with_options(&outer, &options)).state;
            assert_near(state.iter().sum(), 1.0, 1e-11, &options);
            state.iter().zip(exact).map(|(y, exact)| (y - exact).abs()).fold(0.0, f64::max)
        };
        let (coarse, fine) = (error(100), error(800));
        assert!(fine < coarse / 8f64.powf(0.85), "{stages:?}, {inner}: {coarse:e}, {fine:e}");
    });
}

#[test]
fn an_adaptive_run_meets_its_tolerance() {
    for_cases(120, |rng, registry| {
        // The solution is 2 + sin ωt, and neighbouring ones fall towards it.
        let (rate, omega, end) =
            (between(rng, 1.0, 30.0), between(rng, 0.5, 5.0), between(rng, 0.5, 3.0));
        let problem = format!(
            r#"(name: "equations", params: {{"variables": ["y"], "initial": [2], "operators": {{
                "a": {{"y": "{rate}*((2 + sin({omega}*t))^2 - y^2)/4"}}, "b": {{"y": "{omega}*cos({omega}*t)"}}}}}})"#
        );
        let tolerance = 10f64.powf(between(rng, -9.0, -4.0));
        let method = rng.choice(accurate_families(&adaptive(tolerance))).unwrap();
        let error =
            (solve(registry, &problem, end, &method).state[0] - 2.0 - (omega * end).sin()).abs();
        // A step may err by atol + rtol·|y| ≤ 4·tolerance, and those of the last few steps add up.
        assert!(error <= 10.0 * 4.0 * tolerance, "{problem}, {method}: {error:e}");
    });
}

/// What an edit may put into a manifest.
const SCRAPS: [&str; 36] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    "\"",
    "\\",
    "/*",
    "//",
    "-",
    "+",
    "^",
    "é",
    "\u{FEFF}",
    "\0",
    "0",
    "1",
    "-1",
    "0.5",
    "1e308",
    "1e-320",
    "inf",
    "NaN",
    "18446744073709551616",
    "[]",
    "{}",
    "()",
    "\"\"",
    "\"i\"",
    "\"1/0\"",
    "dx(",
    "if(",
    "true",
];

/// Replaces, removes or repeats a few of the words and marks of a text.
fn edit(rng: &mut Rng, text: &str) -> String {
    let is_word = |c: &char| c.is_alphanumeric() || *c == '.' || *c == '_';
    let characters: Vec<char> = text
        .lines()
        .filter(|line| !line.trim().starts_with("//"))
        .flat_map(|line| line.trim().chars())
        .collect();
    let mut tokens: Vec<String> =
        characters.chunk_by(|a, b| is_word(a) && is_word(b)).map(String::from_iter).collect();
    let words: Vec<usize> =
        (0..tokens.len()).filter(|&k| tokens[k].chars().all(|c| is_word(&c))).collect();
    for _ in 0..rng.usize(1..3) {
        // Most edits keep the brackets, so that they get past the outline.
        let at =
            if rng.u8(..4) == 0 { rng.usize(..tokens.len()) } else { *rng.choice(&words).unwrap() };
        tokens[at] = match rng.u8(..8) {
            0 => String::new(),
            1 => format!("{0},{0}", tokens[at]),
            2..5 => tokens[*rng.choice(&words).unwrap()].clone(),
            _ => rng.choice(SCRAPS).unwrap().into(),
        };
    }
    tokens.concat()
}

#[test]
fn no_edited_manifest_or_formula_causes_a_panic() {
    let paths = ["examples", "examples/typed"]
        .map(|folder| std::fs::read_dir(repository().join(folder)).unwrap());
    let mut paths: Vec<_> = paths.into_iter().flatten().map(|item| item.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ron"));
    paths.sort();
    let texts: Vec<String> =
        paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    for_cases(2000, |rng, registry| {
        let original = rng.choice(&texts).unwrap();
        let text = edit(rng, original);
        let first_steps = || -> Result<(), Error> {
            let mut experiment = Experiment::parse(&text, registry)?;
            if experiment.problem.dimension() > 10_000 {
                return Ok(());
            }
            experiment.plan.limits.steps = 3000;
            let mut solver = splitflow::kernel::Solver::new(&experiment.problem, &experiment.plan)?;
            // An edit can ask for a Krylov basis of the whole space, which takes minutes if that is large.
            (0..if experiment.problem.dimension() < 1000 { 3 } else { 0 })
                .try_for_each(|_| solver.advance().map(drop))
                .map_err(|failure| Error::Failed(failure.to_string()))
        };
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(first_steps)).expect(&text);
        let message = outcome.err().map(|error| error.to_string()).unwrap_or_default();
        assert!(
            !message.contains("panicked") && !message.contains("internal error"),
            "{text}: {message}"
        );
    });
}
