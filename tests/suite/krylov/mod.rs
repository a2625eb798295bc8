//! Krylov and exponential methods, and the problems that come with them.

mod chemistry;
mod edges;
mod exponential;
mod models;
mod rosenbrock;

use std::sync::LazyLock;

use splitflow::{
    Experiment, Outcome, Search,
    registry::{Bundled, Registry},
};
use splitflow_notation::Node;
use splitflow_sdk::{Complex, Field};

use crate::harness::*;

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| {
    let mut registry = Search::default().registry().unwrap();
    registry.add_bundled(Bundled { manifest: models::MANIFEST, entry: models::ENTRY });
    registry
});

/// A run through the library, which also knows the problems of [`models`].
struct Solved(Outcome);

#[track_caller]
fn solve(problem: &str, time: (f64, f64), method: &str) -> Solved {
    solve_with(&manifest(problem, time, method, ""))
}

#[track_caller]
fn solve_with(manifest: &str) -> Solved {
    let outcome = Experiment::parse(manifest, &REGISTRY).and_then(|run| run.run(|_| ()));
    Solved(outcome.unwrap_or_else(|error| panic!("{error}\nin {manifest}")))
}

impl Solved {
    fn state(&self) -> Vec<Complex> {
        match self.0.complex {
            true => Complex::from_doubles(&self.0.state).to_vec(),
            false => self.0.state.iter().map(Complex::from).collect(),
        }
    }

    /// The root mean square of the difference from a real state.
    fn error(&self, reference: &[f64]) -> f64 {
        assert_eq!(self.0.state.len(), reference.len());
        rms(&self.0.state.iter().zip(reference).map(|(y, r)| y - r).collect::<Vec<_>>())
    }

    fn attempts(&self) -> u64 {
        self.0.work.steps + self.0.work.rejected
    }

    fn products(&self) -> u64 {
        self.0.work.total().jacobian_products
    }

    fn figure(&self, name: &str) -> f64 {
        self.0.work.figures.iter().find(|(key, _)| key == name).unwrap().1
    }
}

fn rms(x: &[f64]) -> f64 {
    (x.iter().map(|x| x * x).sum::<f64>() / x.len() as f64).sqrt()
}

fn with_options(name: &str, step: &str, options: &str) -> String {
    format!(r#"(name: "{name}", step: {step}, options: {{{options}}})"#)
}

fn problem(name: &str, params: &str) -> String {
    format!(r#"(name: "{name}", params: {{{params}}})"#)
}

fn allen_cahn(n: usize, alpha: f64) -> String {
    problem("allen-cahn", &format!(r#""n": {n}, "alpha": {alpha}"#))
}

/// A field of `tests/data/krylov.ron`.
fn reference(name: &str) -> Node {
    let file = Node::root("krylov.ron", include_str!("../../data/krylov.ron")).unwrap();
    file.record(&["allen_cahn", "cbm4", "lorenz96"]).unwrap().require(name).unwrap().clone()
}

/// The methods whose names start with `prefix`, with their orders.
fn methods(prefix: &str) -> Vec<(String, u32)> {
    static ALL: LazyLock<Vec<(String, String)>> = LazyLock::new(|| catalogue("krylov"));
    let named = ALL.iter().filter(|(name, _)| name.starts_with(prefix));
    named
        .filter_map(|(name, about)| Some((name.clone(), number_after(about, "of order ")?)))
        .collect()
}
