//! From the smallest run to ten million unknowns: start-up, tiles, threads and memory bandwidth.
//!
//! An argument selects one of these.

mod bandwidth;
mod front;

use std::{env, num::NonZeroUsize, path::Path, process::Command, time::Instant};

use splitflow::Experiment;
use splitflow_benches::{Result, experiment, fastest, require};

fn main() -> Result<()> {
    let wanted: Vec<_> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let Some(side) = wanted.first().and_then(|word| word.parse().ok()) {
        return bandwidth::measure(side);
    }
    let parts: [(&str, fn() -> _); 4] = [
        ("start-up", start_up),
        ("tiles", front::compare),
        ("threads", threads),
        ("bandwidth", bandwidth::report),
    ];
    let chosen =
        parts.iter().filter(|part| wanted.is_empty() || wanted.iter().any(|w| w == part.0));
    chosen.into_iter().try_for_each(|(_, part)| part())
}

fn start_up() -> Result<()> {
    let executable = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("release/splitflow");
    require(executable.exists(), "`cargo build --release` has been run")?;
    let manifest = Path::new(env!("CARGO_TARGET_TMPDIR")).join("small.ron");
    std::fs::write(
        &manifest,
        r#"(format: 1, problem: (name: "orbit"), time: (0, 20), method: (name: "dopri5"))"#,
    )?;
    let plugins = concat!(env!("CARGO_MANIFEST_DIR"), "/../plugins");
    let time = |arguments: &[&str]| -> Result<f64> {
        let clock = Instant::now();
        let output =
            Command::new(&executable).arg("run").arg(&manifest).args(arguments).output()?;
        require(output.status.success(), "the run succeeds")
            .map(|()| 1e3 * clock.elapsed().as_secs_f64())
    };
    let [bundled, dynamic] =
        fastest(20, || Ok([time(&[])?, time(&["--no-bundled", "--plugins", plugins])?]))?;
    println!("A small run, from start to exit: {bundled:.1} ms bundled, {dynamic:.1} ms dynamic\n");
    Ok(())
}

fn threads() -> Result<()> {
    let grid = |name: &str, n: usize, end: f64, method: &str| {
        let title = format!("{name}, n = {n}, {}", method.split('"').nth(1).unwrap_or_default());
        Ok((title, experiment(&format!(r#"(name: "{name}", params: {{"n": {n}}})"#), end, method)?))
    };
    let dopri5 = |steps: u32| format!(r#"(name: "dopri5", step: Steps({steps}))"#);
    let runs: [Result<(String, Experiment)>; 8] = [
        grid("adr-2d", 32, 1e-2, &dopri5(5000)),
        grid("adr-2d", 128, 1e-2, &dopri5(500)),
        grid("adr-2d", 300, 5e-3, &dopri5(500)),
        grid("adr-2d", 1000, 5e-4, &dopri5(50)),
        grid("allen-cahn", 1000, 1e-3, r#"(name: "rkc2", step: Steps(10))"#),
        grid("allen-cahn", 1000, 1e-4, r#"(name: "rok4a", step: Steps(10))"#),
        front::experiment("dopri5", 1e-7, true)
            .map(|run| ("the front, dopri5 in tiles".into(), run)),
        front::experiment("rodas4", 1e-7, true)
            .map(|run| ("the front, rodas4 in tiles".into(), run)),
    ];
    println!("{:32}  one thread, s  speed-up of two", "run");
    for run in runs {
        let (title, mut experiment) = run?;
        let [one, two] = fastest(5, || {
            let mut on = |threads| -> Result<_> {
                experiment.plan.threads = NonZeroUsize::new(threads).ok_or("no threads")?;
                Ok(experiment.run(|_| ())?)
            };
            let outcomes = [on(1)?, on(2)?];
            require(outcomes[0].state == outcomes[1].state, "both give the same bits")?;
            Ok(outcomes.map(|outcome| outcome.elapsed.as_secs_f64()))
        })?;
        println!("{title:32}  {one:13.3}  {:15.2}", one / two);
    }
    println!();
    Ok(())
}
