//! The evaluations of `tsrk5` over those of `dopri5`, at equal error in the final state.

use splitflow_benches::{Result, error, solve};

fn main() -> Result<()> {
    println!("problem      estimator   tolerance  evaluations    error  over dopri5");
    for name in ["van-der-pol", "orbit"] {
        let run = |method: &str, tolerance: f64| {
            let method = format!("({method}, step: Adaptive({tolerance:e}, {tolerance:e}))");
            solve(&format!("(name: {name:?})"), 20.0, &method)
        };
        let exact = run(r#"name: "fehlberg87""#, 1e-15)?.state;
        let point = |method: &str, tolerance| {
            let outcome = run(method, tolerance)?;
            Ok((error(&outcome, &exact), outcome.work.total().rhs_evals as f64))
        };
        let tolerances = (4..=26).map(|k| 10f64.powf(-0.5 * f64::from(k)));
        let curve: Vec<_> =
            tolerances.map(|x| point(r#"name: "dopri5""#, x)).collect::<Result<_>>()?;
        for estimator in ["printed", "asymptotic", "section3"] {
            let method = format!(r#"name: "tsrk5", options: {{"estimator": "{estimator}"}}"#);
            for tolerance in [1e-4, 1e-8, 1e-12] {
                let (error, evaluations) = point(&method, tolerance)?;
                let ratio = evaluations / work_at(&curve, error);
                println!(
                    "{name:11}  {estimator:10}  {tolerance:9e}  {evaluations:11}  {error:7.1e}  {ratio:11.2}"
                );
            }
        }
    }
    Ok(())
}

/// The work from which on a curve of (error, work) stays below `error`, interpolated in
/// logarithms; NaN if that is off the curve.
fn work_at(curve: &[(f64, f64)], error: f64) -> f64 {
    let above = curve.iter().rposition(|point| point.0 > error);
    match above.and_then(|k| curve.get(k..k + 2)) {
        Some(&[(e0, w0), (e1, w1)]) => w0 * (w1 / w0).powf((error / e0).ln() / (e1 / e0).ln()),
        _ => f64::NAN,
    }
}
