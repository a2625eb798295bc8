//! Steps, products and errors of `rok4a` with each kind of basis. A figure out of bounds is an error.

use splitflow_benches::{Result, solve};

use crate::{Row, adaptive, allen_cahn, require, rms};

/// In `residual`, TOL stands for the tolerance.
const FOUR: &str = r#""basis": 4"#;
const SIXTEEN: &str = r#""basis": 16"#;
const FOUR_EXTENDED: &str = r#""basis": 4, "extend": true"#;
const EUCLIDEAN: &str = r#""residual": TOL, "extend": false"#;
const EUCLIDEAN_EXTENDED: &str = r#""residual": TOL"#;
const WEIGHTED: &str = r#""extend": false"#;

/// Options, the error allowed in tolerances, and the attempts and products of an independent
/// implementation at the tolerances 1e-3, 1e-5 and 1e-7.
type Expected = (&'static str, f64, [(f64, f64); 3]);

const MILD: [Expected; 5] = [
    (FOUR, 20.0, [(67.0, 228.0), (93.0, 300.0), (150.0, 500.0)]),
    (SIXTEEN, 10.0, [(20.0, 288.0), (32.0, 448.0), (66.0, 1040.0)]),
    (FOUR_EXTENDED, 20.0, [(11.0, 76.0), (29.0, 194.0), (66.0, 461.0)]),
    (EUCLIDEAN, 5.0, [(13.0, 226.0), (23.0, 349.0), (65.0, 590.0)]),
    (EUCLIDEAN_EXTENDED, 1.0, [(10.0, 164.0), (22.0, 324.0), (65.0, 693.0)]),
];

const STIFF: [Expected; 6] = [
    (FOUR, 150.0, [(500.0, 1636.0), (684.0, 2208.0), (889.0, 2872.0)]),
    (SIXTEEN, 10.0, [(135.0, 1728.0), (190.0, 2416.0), (254.0, 3248.0)]),
    (FOUR_EXTENDED, 600.0, [(15.0, 105.0), (117.0, 723.0), (240.0, 1648.0)]),
    (EUCLIDEAN, 5.0, [(103.0, 1659.0), (107.0, 2071.0), (142.0, 2573.0)]),
    (EUCLIDEAN_EXTENDED, 1.0, [(12.0, 428.0), (30.0, 883.0), (90.0, 1731.0)]),
    ("", 0.5, [(13.0, 244.0), (31.0, 495.0), (91.0, 1072.0)]),
];

fn rok4a(tolerance: f64, options: &str) -> String {
    adaptive("rok4a", tolerance, &options.replace("TOL", &format!("{tolerance:e}")))
}

pub fn allen_cahn_table() -> Result<()> {
    for (alpha, table) in [(0.1, &MILD[..]), (1.0, &STIFF)] {
        let exact = allen_cahn(64, alpha, &adaptive("dopri5", 1e-12, ""))?.state;
        println!(
            "\nallen-cahn, alpha = {alpha:<15}  tol  {}  share of the expected work",
            Row::HEADER
        );
        for (k, tolerance) in [1e-3, 1e-5, 1e-7].into_iter().enumerate() {
            let mut attempts = Vec::new();
            for (options, error, work) in table {
                let row = Row::new(&allen_cahn(64, alpha, &rok4a(tolerance, options))?, &exact);
                let share = f64::max(row.attempts / work[k].0, row.products / work[k].1);
                println!("{options:34}  {tolerance:e}  {row}  {share:.2}");
                require(
                    share <= 1.5 && row.error <= error * tolerance,
                    "this row is within bounds",
                )?;
                attempts.push(row.attempts);
            }
            let saves = |row: usize, factor: f64| attempts[0] >= factor * attempts[row];
            let all_save = saves(1, 2.5) && saves(2, 2.0) && saves(4, 6.0);
            require(alpha < 1.0 || all_save, "larger and extended bases save steps")?;
        }
    }
    Ok(())
}

pub fn shallow_water_table() -> Result<()> {
    let day = |method: &str| solve(r#"(name: "shallow-water")"#, 86400.0, method);
    let exact = day(&adaptive("verner87", 1e-12, ""))?.state;
    let size = rms(exact.iter().copied());
    println!("\n{:34}   tol  {}", "shallow-water, relative error", Row::HEADER);
    for (tolerance, attempts) in [(1e-5, 220.0), (1e-7, 700.0)] {
        let mut products = Vec::new();
        for options in [FOUR, FOUR_EXTENDED, EUCLIDEAN, EUCLIDEAN_EXTENDED, WEIGHTED, ""] {
            let row = Row::new(&day(&rok4a(tolerance, options))?, &exact);
            let row = Row { error: row.error / size, ..row };
            println!("{options:34}  {tolerance:e}  {row}");
            require(
                row.attempts <= attempts && row.error <= 5.0 * tolerance,
                "this row is within bounds",
            )?;
            products.push(row.products);
        }
        require(
            products[1..4].iter().all(|&other| products[0] < other),
            "four vectors are cheapest",
        )?;
    }
    Ok(())
}
