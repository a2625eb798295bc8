//! splitflow beside SUNDIALS, diffsol and SciPy: the time to the same error on the same problem.
//!
//! An argument selects the contests whose titles hold it. `--without-SciPy` leaves out a library.

mod contests;
mod entrant;
mod with_diffsol;

use contests::{Contest, MULTIRATE};
use entrant::{Bracket, Entrant};
use splitflow_benches::{Result, compile, rms, solve};

/// Rivals take turns this often, and the best time of each counts.
const ROUNDS: usize = 7;

/// A problem as every solver gets it.
struct Task {
    name: &'static str,
    size: usize,
    /// As a manifest spells it.
    problem: String,
    end: f64,
    initial: Vec<f64>,
    exact: Vec<f64>,
    /// atol over rtol. If it is below 1, errors are relative to each component.
    small: f64,
}

struct Solved {
    seconds: f64,
    state: Vec<f64>,
}

fn main() -> Result<()> {
    let libraries = ["-lsundials_arkode", "-lsundials_cvode"];
    compile("rivals/sundials.c", env!("CARGO_TARGET_TMPDIR"), &libraries)?;
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let chosen = |title: &str| wanted.is_empty() || wanted.iter().any(|word| title.contains(word));
    contests::all().iter().filter(|contest| chosen(contest.title)).try_for_each(hold)
}

fn hold(contest: &Contest) -> Result<()> {
    let task = Task::new(contest)?;
    println!(
        "\n{}\n  library    method           tolerance    error         ms  over ours",
        contest.title
    );
    let mut finalists = Vec::new();
    for library in contest.entrants.chunk_by(|a, b| a.label().0 == b.label().0) {
        if std::env::args().all(|word| word != format!("--without-{}", library[0].label().0)) {
            finalists.extend(qualify(contest, &task, library)?);
        }
    }
    let mut times = vec![[f64::INFINITY; 2]; finalists.len()];
    let mut errors = vec![0.0; finalists.len()];
    for round in 0..ROUNDS {
        for (k, (entrant, bracket)) in finalists.iter().enumerate() {
            // A long solve averages the noise by itself.
            let runs = times[k].iter_mut().zip(bracket.tolerances);
            for (time, tolerance) in runs.filter(|_| round == 0 || bracket.seconds < 0.7) {
                let solved = entrant.solve(&task, tolerance)?;
                (*time, errors[k]) = (time.min(solved.seconds), task.error(&solved.state));
            }
        }
    }
    let at_target = |k: usize| times[k][0] * (times[k][1] / times[k][0]).powf(finalists[k].1.share);
    let ours = (0..finalists.len()).filter(|&k| matches!(finalists[k].0, Entrant::Splitflow(..)));
    let ours = ours.map(at_target).fold(f64::NAN, f64::min);
    for (k, (entrant, bracket)) in finalists.iter().enumerate() {
        let ((library, method), tolerance) = (entrant.label(), bracket.tolerances[1]);
        let (error, time, ratio) = (errors[k], 1e3 * at_target(k), at_target(k) / ours);
        println!(
            "  {library:9}  {method:15}  {tolerance:9.0e}  {error:7.1e}  {time:9.3}  {ratio:9.2}"
        );
    }
    Ok(())
}

/// Those of one library's entrants that reach the target in at most twice the time of its best.
fn qualify(
    contest: &Contest,
    task: &Task,
    entrants: &[Entrant],
) -> Result<Vec<(Entrant, Bracket)>> {
    let (mut found, mut best) = (Vec::new(), f64::INFINITY);
    for &entrant in entrants {
        let given = Bracket { tolerances: [1e-10; 2], share: 1.0, seconds: 0.0 };
        let bracket = match contest.title {
            MULTIRATE => Some(given),
            _ => entrant.bracket(task, contest.target, 2.0 * best),
        };
        best = bracket.iter().fold(best, |best, bracket| best.min(bracket.seconds));
        found.extend(bracket.map(|bracket| (entrant, bracket)));
    }
    found.retain(|(_, bracket)| bracket.seconds <= 2.0 * best);
    if found.is_empty() {
        Err(format!("none of {entrants:?} reaches the target").into())
    } else {
        Ok(found)
    }
}

impl Task {
    fn new(&Contest { problem: (name, size, end), .. }: &Contest) -> Result<Self> {
        let alpha = if name == "allen-cahn" { r#", "alpha": 1"# } else { "" };
        let params = size.map(|(key, size)| format!("{key:?}: {size}{alpha}")).unwrap_or_default();
        let problem = format!("(name: {name:?}, params: {{{params}}})");
        let (method, small) = match name {
            "robertson" => ("radau-iia5", 1e-12),
            "hires" => ("radau-iia5", 1e-4),
            _ => ("fehlberg87", 1.0),
        };
        // Every rival must come near this solution, which would show if it were wrong.
        let tight = format!("(name: {method:?}, step: Adaptive(1e-13, {:e}))", 1e-13 * small);
        let (initial, exact) =
            (solve(&problem, 0.0, &tight)?.state, solve(&problem, end, &tight)?.state);
        Ok(Self {
            name,
            size: size.map_or(0, |(_, size)| size),
            problem,
            end,
            initial,
            exact,
            small,
        })
    }

    fn error(&self, state: &[f64]) -> f64 {
        let scale = |exact: f64| if self.small < 1.0 { exact } else { 1.0 };
        rms(state.iter().zip(&self.exact).map(|(y, &exact)| (y - exact) / scale(exact)))
    }
}
