//! What multirate methods save: fast steps that touch few components, and few slow evaluations.

mod field;

use splitflow_benches::{Result, fastest, solve};

fn main() -> Result<()> {
    chain()?;
    field::compare()
}

/// The cost of a fast step, as what further fast steps add to a run.
fn chain() -> Result<()> {
    const LENGTHS: [usize; 2] = [100, 1000];
    let run = |inverters: usize, substeps: u32| {
        let problem = format!(r#"(name: "inverter-chain", params: {{"inverters": {inverters}}})"#);
        let method = format!(
            r#"(name: "rmis-38", step: Fixed(0.0025), parts: [(role: "slow", operator: "slow"),
                (role: "fast", operator: "fast", method: (name: "rk38", step: Steps({substeps})))])"#
        );
        solve(&problem, 7.0, &method).map(|outcome| outcome.elapsed.as_secs_f64())
    };
    let [short, short_fine, long, long_fine] = fastest(9, || {
        Ok([
            run(LENGTHS[0], 34)?,
            run(LENGTHS[0], 340)?,
            run(LENGTHS[1], 34)?,
            run(LENGTHS[1], 340)?,
        ])
    })?;
    let further_steps = 2800.0 * 3.0 * (340.0 - 34.0);
    let costs = [short_fine - short, long_fine - long].map(|seconds| 1e9 * seconds / further_steps);
    println!("inverters  ns per fast step");
    LENGTHS.iter().zip(costs).for_each(|(length, cost)| println!("{length:9}  {cost:16.1}"));
    println!("    ratio  {:16.2}\n", costs[1] / costs[0]);
    Ok(())
}
