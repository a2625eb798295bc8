//! One solve by diffsol, on the problems that have a few unknowns.

use std::time::Instant;

use diffsol::{
    NalgebraLU, NalgebraMat, NalgebraVec, OdeBuilder, OdeEquations, OdeSolverMethod,
    OdeSolverStopReason, Vector,
};
use splitflow_benches::Result;

use crate::{Solved, Task, entrant::MOST_STEPS};

type V = NalgebraVec<f64>;

pub fn solve(task: &Task, method: &str, tolerances: (f64, f64)) -> Result<Solved> {
    match task.name {
        // An explicit method takes no products.
        "orbit" => run(task, method, tolerances, orbit, |_, _| [0.0; 4]),
        "robertson" => run(task, method, tolerances, robertson, robertson_product),
        _ => run(
            task,
            method,
            tolerances,
            |y| hires(y, 0.0007, y[5] * y[7]),
            |y, v| hires(v, 0.0, y[5] * v[7] + v[5] * y[7]),
        ),
    }
}

fn run<const N: usize>(
    task: &Task,
    method: &str,
    (rtol, atol): (f64, f64),
    rates: impl Fn([f64; N]) -> [f64; N],
    product: impl Fn([f64; N], [f64; N]) -> [f64; N],
) -> Result<Solved> {
    let read = |y: &[f64]| std::array::from_fn(|i| y[i]);
    let clock = Instant::now();
    let problem = OdeBuilder::<NalgebraMat<f64>>::new()
        .rtol(rtol)
        .atol([atol])
        .rhs_implicit(
            |y, _, _, f| f.copy_from_slice(&rates(read(y))),
            |y, _, _, v, out| out.copy_from_slice(&product(read(y), read(v))),
        )
        .init(|_, _, y| y.copy_from_slice(&task.initial), N)
        .build()?;
    let state = match method {
        "tsit45" => finish(problem.tsit45()?, task.end),
        "bdf" => finish(problem.bdf::<NalgebraLU<f64>>()?, task.end),
        _ => finish(problem.esdirk34::<NalgebraLU<f64>>()?, task.end),
    }?;
    Ok(Solved { seconds: clock.elapsed().as_secs_f64(), state })
}

/// Steps to the end, and stores nothing on the way.
fn finish<'a, E: OdeEquations<T = f64, V = V> + 'a>(
    mut solver: impl OdeSolverMethod<'a, E>,
    end: f64,
) -> Result<Vec<f64>> {
    solver.set_stop_time(end)?;
    for _ in 0..MOST_STEPS {
        if matches!(solver.step()?, OdeSolverStopReason::TstopReached) {
            return Ok(solver.state().y.clone_as_vec());
        }
    }
    Err("too many steps".into())
}

fn orbit([q1, q2, p1, p2]: [f64; 4]) -> [f64; 4] {
    let square = q1 * q1 + q2 * q2;
    let cube = square * square.sqrt();
    [p1, p2, -q1 / cube, -q2 / cube]
}

fn robertson([a, b, c]: [f64; 3]) -> [f64; 3] {
    let (first, last) = (1e4 * b * c - 0.04 * a, 3e7 * b * b);
    [first, -first - last, last]
}

fn robertson_product([_, b, c]: [f64; 3], v: [f64; 3]) -> [f64; 3] {
    let (first, last) = (1e4 * (b * v[2] + v[1] * c) - 0.04 * v[0], 6e7 * b * v[1]);
    [first, -first - last, last]
}

/// The linear terms of HIRES, with its source and the product y₆y₈ given.
fn hires(y: [f64; 8], source: f64, pair: f64) -> [f64; 8] {
    [
        -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + source,
        1.71 * y[0] - 8.75 * y[1],
        -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
        8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
        -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
        0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6] - 280.0 * pair,
        280.0 * pair - 1.81 * y[6],
        1.81 * y[6] - 280.0 * pair,
    ]
}
