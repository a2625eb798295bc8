//! The time to an RMS error of 1e-5 on `allen-cahn` with 256 × 256 cells and α = 1.

use splitflow_benches::{Result, fastest, peak_bytes, require};

use crate::{Row, adaptive, allen_cahn};

const N: usize = 256;
const TARGET: f64 = 1e-5;

/// Options with the loosest tolerance among 1e-k and 3e-k that reaches the target.
const RIVALS: [(&str, f64); 5] = [
    (r#""basis": 4"#, 3e-7),
    (r#""max-basis": 48"#, 1e-5),
    (r#""max-basis": 64"#, 1e-5),
    ("", 3e-5),
    (r#""max-basis": 200"#, 3e-5),
];

pub fn compare() -> Result<()> {
    // This comes first, since the peak of a process never falls.
    let before = peak_bytes();
    allen_cahn(N, 1.0, &adaptive("rok4a", TARGET, ""))?;
    if let Some((after, before)) = peak_bytes().zip(before) {
        let vectors = (after - before) / (8 * N * N) as f64;
        println!("Memory with a cap of 100: {vectors:.0} vectors\n");
        require(vectors < 136.0, "memory is within three dozen vectors of the basis")?;
    }

    // An explicit method shares no code with the rivals.
    let exact = allen_cahn(N, 1.0, &adaptive("dopri5", 1e-10, ""))?.state;
    let mut rows = Vec::new();
    let seconds = fastest(3, || {
        let mut seconds = [0.0; RIVALS.len()];
        rows.clear();
        for ((options, tolerance), seconds) in RIVALS.iter().zip(&mut seconds) {
            let outcome = allen_cahn(N, 1.0, &adaptive("rok4a", *tolerance, options))?;
            rows.push(Row::new(&outcome, &exact));
            *seconds = outcome.elapsed.as_secs_f64();
        }
        Ok(seconds)
    })?;
    println!("rok4a with        tolerance  {}  seconds  speed-up", Row::HEADER);
    for (((options, tolerance), row), own) in RIVALS.iter().zip(&rows).zip(seconds) {
        println!("{options:16}  {tolerance:9e}  {row}  {own:7.2}  {:8.1}", seconds[0] / own);
    }
    require(rows.iter().all(|row| row.error <= TARGET), "every rival reaches the target")
}
