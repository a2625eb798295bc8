//! A solver with its settings, and the time that it needs for a given error.

use std::{
    io::Write,
    path::Path,
    process::{Command, Stdio},
    time::Instant,
};

use splitflow_benches::{Result, experiment};

use crate::{Solved, Task, with_diffsol};

/// A solve that takes less than this many seconds is repeated, and its best time counts.
const BRIEF: f64 = 0.02;

/// A solve that goes astray at a loose tolerance is given up here, as in `sundials.c`.
pub const MOST_STEPS: u64 = 100_000;

#[derive(Clone, Copy, Debug)]
pub enum Entrant {
    /// A label, and a method whose `STEP` stands for the adaptive step.
    Splitflow(&'static str, &'static str),
    Sundials(&'static str),
    Diffsol(&'static str),
    Scipy(&'static str),
}

/// Two tolerances that give errors on either side of the target, and where it lies between them.
#[derive(Clone, Copy)]
pub struct Bracket {
    pub tolerances: [f64; 2],
    pub share: f64,
    /// A first measure of the time.
    pub seconds: f64,
}

impl Entrant {
    pub fn label(self) -> (&'static str, &'static str) {
        match self {
            Self::Splitflow(label, _) => ("splitflow", label),
            Self::Sundials(label) => ("SUNDIALS", label),
            Self::Diffsol(label) => ("diffsol", label),
            Self::Scipy(label) => ("SciPy", label),
        }
    }

    pub fn solve(self, task: &Task, rtol: f64) -> Result<Solved> {
        let atol = rtol * task.small;
        let external = |command: &mut Command, method| {
            command.args([task.name, &task.size.to_string(), &task.end.to_string(), method]);
            exchange(command.args([rtol, atol].map(|x| format!("{x:e}"))), &task.initial)
        };
        match self {
            Self::Splitflow(_, method) => {
                let method = method.replace("STEP", &format!("Adaptive({rtol:e}, {atol:e})"));
                let mut experiment = experiment(&task.problem, task.end, &method)?;
                experiment.plan.limits.steps = MOST_STEPS;
                repeated(|| {
                    let outcome = experiment.run(|_| ())?;
                    Ok(Solved { seconds: outcome.elapsed.as_secs_f64(), state: outcome.state })
                })
            }
            Self::Diffsol(method) => repeated(|| with_diffsol::solve(task, method, (rtol, atol))),
            Self::Sundials(method) => {
                let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sundials");
                external(&mut Command::new(program), method)
            }
            Self::Scipy(method) => {
                let script = concat!(env!("CARGO_MANIFEST_DIR"), "/rivals/with_scipy.py");
                external(Command::new("python3").env("OMP_NUM_THREADS", "1").arg(script), method)
            }
        }
    }

    /// Tightens the tolerance until the error is down to the target. `None` if it never is, or
    /// if a solve takes more seconds than `patience` before that.
    pub fn bracket(self, task: &Task, target: f64, patience: f64) -> Option<Bracket> {
        let mut last: Option<(f64, f64)> = None;
        for tolerance in (6..28).map(|k| 10f64.powf(-0.5 * f64::from(k))) {
            let clock = Instant::now();
            let Ok(solved) = self.solve(task, tolerance) else {
                if clock.elapsed().as_secs_f64() > patience.max(0.1) { break } else { continue }
            };
            let (error, seconds) = (task.error(&solved.state), solved.seconds);
            if error <= target {
                let (looser, larger) = last.unwrap_or((tolerance, f64::INFINITY));
                let share = 1.0 - (target / error).ln() / (larger / error).ln();
                return Some(Bracket { tolerances: [looser, tolerance], share, seconds });
            }
            last = error.is_finite().then_some((tolerance, error));
            if seconds > patience {
                break;
            }
        }
        None
    }
}

fn repeated(solve: impl Fn() -> Result<Solved>) -> Result<Solved> {
    let (clock, mut best) = (Instant::now(), solve()?);
    let mut total = best.seconds;
    while total < BRIEF && clock.elapsed().as_secs_f64() < 10.0 * BRIEF {
        let seconds = solve()?.seconds;
        (total, best.seconds) = (total + seconds, best.seconds.min(seconds));
    }
    Ok(best)
}

/// Runs a program that reads a length and a state, and prints seconds and a state.
fn exchange(command: &mut Command, initial: &[f64]) -> Result<Solved> {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let text: String = initial.iter().map(|x| format!(" {x:e}")).collect();
    write!(child.stdin.take().ok_or("no pipe")?, "{}{text}", initial.len())?;
    let output = String::from_utf8(child.wait_with_output()?.stdout)?;
    let mut numbers = output.split_whitespace().map(str::parse);
    let seconds = numbers.next().ok_or_else(|| format!("{command:?} failed"))??;
    Ok(Solved { seconds, state: numbers.collect::<std::result::Result<_, _>>()? })
}
