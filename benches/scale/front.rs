//! Tiles against whole-vector steps, on a circular front in a million cells.

use splitflow::Experiment;
use splitflow_benches::{Result, error, fastest};

/// The bistable equation, whose front is a few cells wide.
const PROBLEM: &str = r#"(name: "equations", params: {
    "variables": ["u"],
    "grid": {"x": (range: (0, 250), cells: 1000), "y": (range: (0, 250), cells: 1000)},
    "initial": {"u": "(1 - tanh(2*(sqrt((x - 125)^2 + (y - 125)^2) - 25)))/2"},
    "operators": {"diffusion": {"u": "dxx(u) + dyy(u)"}, "reaction": {"u": "100*u*(u - 0.1)*(1 - u)"}},
})"#;

/// Strang splitting, with this method for the reaction.
pub fn experiment(inner: &str, tolerance: f64, tiled: bool) -> Result<Experiment> {
    let tiles = if tiled { "" } else { "tiles: Whole" };
    let method = format!(
        r#"(name: "strang", step: Fixed(0.02), parts: [
            (operator: "diffusion", method: (name: "heun")),
            (operator: "reaction", method: (name: "{inner}", step: Adaptive({tolerance:e}, {tolerance:e}), {tiles})),
        ])"#
    );
    splitflow_benches::experiment(PROBLEM, 0.5, &method)
}

pub fn compare() -> Result<()> {
    let exact = experiment("dopri5", 1e-12, true)?.run(|_| ())?.state;
    println!("reaction by  tolerance  tiles, s  error    whole, s  error    speed-up");
    for (inner, tolerance) in [("dopri5", 1e-7), ("dopri5", 1e-9), ("rodas4", 1e-7)] {
        let (tiled, whole) =
            (experiment(inner, tolerance, true)?, experiment(inner, tolerance, false)?);
        let [tiled, tiled_error, whole, whole_error] = fastest(3, || {
            let (tiled, whole) = (tiled.run(|_| ())?, whole.run(|_| ())?);
            let seconds = [&tiled, &whole].map(|outcome| outcome.elapsed.as_secs_f64());
            Ok([seconds[0], error(&tiled, &exact), seconds[1], error(&whole, &exact)])
        })?;
        let gain = whole / tiled;
        println!(
            "{inner:11}  {tolerance:9.0e}  {tiled:8.2}  {tiled_error:7.1e}  {whole:8.2}  {whole_error:7.1e}  {gain:8.1}"
        );
    }
    println!();
    Ok(())
}
