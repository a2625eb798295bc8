//! Problems that need no compiler: equations, fields, matrices, and states from files.

mod fields;
mod files;
mod formulas;

use splitflow::{Experiment, Search, kernel::Probe};

use crate::harness::{Desk, Ran, manifest, method};

fn equations(params: &str) -> String {
    format!(r#"(name: "equations", params: {{{params}}})"#)
}

fn run(problem: &str, end: f64, method: &str) -> Ran {
    Desk::new().run_with(&manifest(problem, (0.0, end), method, ""), &[])
}

/// The first operator of typed equations, and the initial state.
fn operator(params: &str) -> (Probe, Vec<f64>) {
    let manifest =
        manifest(&equations(params), (0.0, 1.0), &method("forward-euler", "Steps(1)"), "");
    let registry = Search::default().registry().unwrap();
    let problem = Experiment::parse(&manifest, &registry).unwrap_or_else(|e| panic!("{e}")).problem;
    (Probe::each(&problem).remove(0), problem.initial().to_vec())
}

/// The first operator at the initial state.
fn rates(params: &str, t: f64) -> Vec<f64> {
    let (operator, y) = operator(params);
    let mut f = vec![f64::NAN; y.len()];
    operator.eval(t, &y, &mut f).unwrap();
    f
}
