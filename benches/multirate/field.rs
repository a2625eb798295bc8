//! A field on a ring whose cells all act on each other, each with a fast oscillator attached:
//!
//! uᵢ' = −uᵢ + Σⱼ Kᵢⱼ tanh uⱼ + (wᵢ − uᵢ)/10,   wᵢ' = ω zᵢ,   zᵢ' = ω (uᵢ − wᵢ).
//!
//! The first two terms are the slow operator, which takes N² products. The rest is the fast one.

use std::f64::consts::TAU;

use splitflow::{Experiment, Method, Outcome, Search, closure, sdk::Problem};
use splitflow_benches::{Result, error, fastest, require};

const N: usize = 1024;
const OMEGA: f64 = 300.0;
const END: f64 = 1.0;
const TARGET: f64 = 1e-4;

const SINGLE_RATE: [&str; 6] = ["dopri5", "tsit5", "tsrk5", "verner76", "verner87", "fehlberg87"];

fn solve(method: &Method) -> Result<Outcome> {
    let angle = |i: usize| TAU * i as f64 / N as f64;
    let weight = |d: f64| (3.0 * d.cos() + d.sin() - 0.5) / N as f64;
    let kernel: Vec<f64> = (0..N * N).map(|k| weight(angle(k / N) - angle(k % N))).collect();
    let slow = closure(move |_, y, f| {
        f[..N].iter_mut().zip(y).for_each(|(f, u)| *f = -u);
        for (column, u) in kernel.chunks(N).zip(y) {
            let rate = u.tanh();
            f.iter_mut().zip(column).for_each(|(f, k)| *f += k * rate);
        }
    });
    let fast = closure(|_, y, f| {
        for i in 0..N {
            let (u, w, z) = (y[i], y[N + i], y[2 * N + i]);
            (f[i], f[N + i], f[2 * N + i]) = (0.1 * (w - u), OMEGA * z, OMEGA * (u - w));
        }
    });
    let initial = (0..3 * N).map(|k| [angle(k).cos(), angle(2 * k).sin(), 0.0][k / N]).collect();
    let problem = Problem::new(initial).operator("slow", slow).operator("fast", fast);
    Ok(Experiment::compose(problem, (0.0, END), method, &Search::default())?.run(|_| ())?)
}

pub fn compare() -> Result<()> {
    let exact = solve(&Method::named("verner87").adaptive(1e-11, 1e-11))?.state;
    println!("method      evaluations of the slow operator    error  seconds");
    // The time of the first setting, from loose to tight, that reaches the target.
    let time = |name: &str, settings: &mut dyn Iterator<Item = Method>| -> Result<f64> {
        for method in settings {
            let outcome = solve(&method)?;
            if error(&outcome, &exact) <= TARGET {
                let [seconds] = fastest(3, || Ok([solve(&method)?.elapsed.as_secs_f64()]))?;
                let slow = outcome.work.parts.first().unwrap_or(&outcome.work).counts.rhs_evals;
                println!("{name:10}  {slow:32}  {:7.1e}  {seconds:7.4}", error(&outcome, &exact));
                return Ok(seconds);
            }
        }
        Err(format!("`{name}` does not reach the target").into())
    };
    let mut best = f64::INFINITY;
    for name in SINGLE_RATE {
        let tolerances = (20..40).map(|k| 10f64.powf(-0.25 * f64::from(k)));
        best = best.min(time(name, &mut tolerances.map(|x| Method::named(name).adaptive(x, x)))?);
    }
    let multirate = |steps| {
        let inner = Method::named("verner87").adaptive(3e-7, 3e-7);
        let outer = Method::named("mri-erk45a").steps(steps);
        outer.role("slow", "slow", None).role("fast", "fast", inner)
    };
    let own = time("mri-erk45a", &mut (1..40).map(|k| multirate(5 * k)))?;
    println!("speed-up over the best single-rate method: {:.1}", best / own);
    require(best >= 5.0 * own, "the multirate method is five times as fast")
}
