//! What a Krylov basis costs and saves: the speed of `rok4a` on a fine Allen-Cahn grid, and the
//! work of each kind of basis beside that of an independent implementation.
//!
//! The argument `speed` or `work` selects one half.

mod speed;
mod work;

use splitflow::Outcome;
use splitflow_benches::{Result, error, require, rms, solve};

fn main() -> Result<()> {
    let given = |word: &str| std::env::args().any(|argument| argument == word);
    if !given("work") {
        speed::compare()?;
    }
    if !given("speed") {
        work::allen_cahn_table()?;
        work::shallow_water_table()?;
    }
    Ok(())
}

fn adaptive(name: &str, tolerance: f64, options: &str) -> String {
    let step = format!("Adaptive(rtol: {tolerance:e}, atol: {tolerance:e})");
    format!(r#"(name: "{name}", step: {step}, options: {{{options}}})"#)
}

fn allen_cahn(n: usize, alpha: f64, method: &str) -> Result<Outcome> {
    solve(&format!(r#"(name: "allen-cahn", params: {{"n": {n}, "alpha": {alpha}}})"#), 0.2, method)
}

/// The figures of one run.
#[derive(Clone, Copy)]
struct Row {
    attempts: f64,
    products: f64,
    error: f64,
}

impl Row {
    const HEADER: &str = "attempts  products    error";

    fn new(outcome: &Outcome, exact: &[f64]) -> Self {
        Self {
            attempts: (outcome.work.steps + outcome.work.rejected) as f64,
            products: outcome.work.total().jacobian_products as f64,
            error: error(outcome, exact),
        }
    }
}

impl std::fmt::Display for Row {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:8}  {:8}  {:7.1e}", self.attempts, self.products, self.error)
    }
}
