//! How near a step of `dopri5` on `adr-2d` comes to the bandwidth of the memory.

use std::{env, hint::black_box, process::Command, time::Instant};

use splitflow_benches::{Result, experiment, fastest, numbers, peak_bytes};

/// The vectors that a fixed step reads or writes: its six sums have 20 terms, a y and a result each,
/// its six evaluations have two, and the check of the result has one.
const MOVED: f64 = 20.0 + 6.0 * 2.0 + 6.0 * 2.0 + 1.0;

pub fn report() -> Result<()> {
    println!("  unknowns  ns per unknown and step   GB/s  of the triad's  vectors held");
    for side in [316usize, 1000, 3162] {
        // Each run has a process of its own, since the peak of a process never falls.
        let [seconds, bytes, triad] = fastest(3, || {
            let figures = numbers(Command::new(env::current_exe()?).arg(side.to_string()))?;
            Ok([figures[0], figures[1], triad()])
        })?;
        let unknowns = (side * side) as f64;
        let (rate, held) = (8.0 * MOVED * unknowns / seconds, bytes / (8.0 * unknowns));
        let (each, share) = (1e9 * seconds / unknowns, 100.0 * rate * triad);
        println!("{unknowns:10.0}  {each:23.1}  {:5.1}  {share:13.0}%  {held:12.1}", rate / 1e9);
    }
    Ok(())
}

/// Prints the seconds of the fastest step, and the bytes that the problem and its run have taken.
pub fn measure(side: usize) -> Result<()> {
    let solve = |side: usize| -> Result<f64> {
        let problem = format!(r#"(name: "adr-2d", params: {{"n": {side}}})"#);
        let mut solver =
            experiment(&problem, 1e-5, r#"(name: "dopri5", step: Steps(8))"#)?.solver()?;
        let [seconds] = fastest(8, || {
            let clock = Instant::now();
            solver.advance()?;
            Ok([clock.elapsed().as_secs_f64()])
        })?;
        Ok(seconds)
    };
    let peak = || peak_bytes().ok_or("this system does not tell the peak memory");
    let (_, idle) = (solve(2)?, peak()?);
    println!("{} {}", solve(side)?, peak()? - idle);
    Ok(())
}

/// Seconds per byte of a ← b + s·c on vectors far larger than the cache, as in the STREAM benchmark.
fn triad() -> f64 {
    let [mut a, b, c] = [1.0, 2.0, 3.0].map(|x: f64| vec![x; 20_000_000]);
    let times = (0..5).map(|_| {
        let clock = Instant::now();
        a.iter_mut().zip(b.iter().zip(&c)).for_each(|(a, (b, c))| *a = b + 3.0 * c);
        black_box(&mut a);
        clock.elapsed().as_secs_f64()
    });
    times.fold(f64::INFINITY, f64::min) / (24.0 * b.len() as f64)
}
