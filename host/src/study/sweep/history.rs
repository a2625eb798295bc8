//! Figures that follow each run of a study from step to step. They make the runs once more.

use splitflow_kernel::{Samples, StepPlan};
use splitflow_notation::Node;
use splitflow_sdk::Complex;

use super::{
    DEFAULT_TOLERANCES,
    figures::Request,
    reference::{Reference, by_method},
    results::{Results, Run},
    trajectory::{Trajectory, follow},
    trial::Status,
};
use crate::{
    Error, Experiment, manifest,
    plot::{Content, Figure, Line, Mark, Point, Scale, Sketch, Subject},
    study::{
        Session, grouped, parallel,
        vary::{Choices, only, styles},
    },
};

/// The true local error is found for at most so many steps of a run, evenly chosen.
const SOLVED_STEPS: u64 = 500;

/// A plot of each run. Step sizes are drawn together.
pub(super) fn plots(
    request: &Request,
    node: &Node,
    results: &Results,
    session: &Session,
) -> Result<Vec<Figure>, Error> {
    let Results { setting, .. } = results;
    let drawn = each_run(results, session, |run, mut experiment| {
        let plot = manifest::plots::read(node, &experiment.problem, None)?;
        let together = matches!(plot.subject, Subject::StepSizes);
        (experiment.plots, experiment.plan.keep_attempts) = (vec![plot], together);
        let mut sketch = Sketch::new(&experiment, &experiment.solver()?);
        let end = follow(&experiment, setting.budget, |solver| sketch.step(solver)).trajectory;
        let mut figure = sketch.figures(end.times[0], &end.doubles).remove(0);
        let label = setting.variables.label(&run.case.choices);
        if !together && !label.is_empty() {
            figure.title += &format!(": {label}");
        }
        Ok((together, figure))
    })?;
    let together = drawn.iter().any(|(_, (together, _))| *together);
    let figures = drawn.into_iter().map(|(choices, (_, figure))| (choices, figure));
    Ok(if together {
        overlay(request, results, figures)
    } else {
        figures.map(|(_, f)| f).collect()
    })
}

/// For each accepted step, the method's estimate of its error as a line, and as a dot its distance
/// from a tight solve over that step. Both are in the norm of the step control, times rtol.
pub(super) fn local_errors(
    request: &Request,
    results: &Results,
    session: &Session,
) -> Result<Vec<Figure>, Error> {
    let drawn = each_run(results, session, |run, mut experiment| {
        experiment.plan.keep_attempts = true;
        let stride = run.measured.counts.map_or(1, |counts| counts.steps.div_ceil(SOLVED_STEPS));
        let (mut steps, mut count) = (Vec::new(), 0);
        let solver = experiment.solver()?;
        let mut before = Trajectory { complex: solver.is_complex(), ..Trajectory::default() };
        before.push(solver.time(), solver.state());
        follow(&experiment, results.setting.budget, |solver| {
            let now =
                Trajectory { times: vec![solver.time()], doubles: solver.state().into(), ..before };
            let start = std::mem::replace(&mut before, now.clone());
            if count % stride == 0 {
                steps.push((start, now, solver.attempts().last().map_or(f64::NAN, |a| a.error)));
            }
            count += 1;
        });

        let (rtol, atol) = tolerances(&experiment);
        let unit = if rtol > 0.0 { rtol } else { atol(0) };
        let mut points = Vec::new();
        for (start, end, estimate) in &steps {
            let x = end.times[0];
            points.push(Point { x, y: estimate * unit, mark: Mark::None });
            let Some(exact) = tight_step(run, results, start, x)? else { continue };
            let triples = start.values().zip(end.values()).zip(exact.values()).enumerate();
            let weighted = triples.map(|(i, ((y, y_new), exact)): (_, ((Complex, Complex), _))| {
                (y_new - exact).norm() / (atol(i) + rtol * y.norm().max(y_new.norm()))
            });
            let rms = weighted.fold(0.0, f64::hypot) / (exact.values().len() as f64).sqrt();
            points.push(Point { x, y: rms * unit, mark: Mark::Dot });
        }
        Ok(Figure {
            title: experiment.problem.name().into(),
            x: Scale::linear("t"),
            y: Scale::log("local error (dots) and its estimate (line)"),
            content: Content::Lines(vec![Line { points, ..Line::default() }], Vec::new()),
        })
    })?;
    Ok(overlay(request, results, drawn))
}

/// The solution at `t` through the state `from`, unless no tight solve comes through.
fn tight_step(
    run: &Run,
    results: &Results,
    from: &Trajectory,
    t: f64,
) -> Result<Option<Trajectory>, Error> {
    let Results { sweep, setting, .. } = results;
    // A problem takes another initial state only while nothing shares it, so it is made anew.
    let mut experiment = sweep.prepare(run.case, setting)?.0.experiment;
    let Some(problem) = experiment.problem.starting_from(from.doubles.clone()) else {
        return Ok(None);
    };
    (experiment.problem, experiment.plan.time) = (problem, (from.times[0], t));
    let Reference::Solve(methods) =
        Reference::automatic(&experiment, &setting.registry, &setting.root)?
    else {
        return Ok(None);
    };
    Ok(methods.iter().find_map(|(method, steps)| {
        follow(&by_method(&experiment, method, *steps, &[]), setting.budget, |_| ())
            .completed()
            .ok()
    }))
}

/// The rtol of the outermost method, and its atol for each component.
fn tolerances(experiment: &Experiment) -> (f64, impl Fn(usize) -> f64) {
    let given = match experiment.plan.method.step.as_ref().map(|step| &step.value) {
        Some(StepPlan::Adaptive(given)) => given.clone(),
        _ => Default::default(),
    };
    let (rtol, atol) = DEFAULT_TOLERANCES;
    let rtol = given.rtol.unwrap_or(rtol);
    (rtol, move |i| given.atol.get(i).or(given.atol.first()).copied().flatten().unwrap_or(atol))
}

/// What `draw` makes of each run that can be made, given its experiment.
fn each_run<'a, T: Send>(
    results: &'a Results,
    session: &Session,
    draw: impl Fn(&Run, Experiment) -> Result<T, Error> + Sync,
) -> Result<Vec<(&'a Choices, T)>, Error> {
    let runs: Vec<&Run> =
        results.runs.iter().filter(|run| run.measured.status == Status::Ok).collect();
    parallel::map(&runs, session.jobs, |&run| {
        let mut experiment = results.sweep.prepare(run.case, results.setting)?.0.experiment;
        experiment.plan.samples = Samples::None;
        Ok((&run.case.choices, draw(run, experiment)?))
    })
}

/// Puts the lines of the runs in each panel on the axes of the first.
fn overlay<'a>(
    request: &Request,
    results: &Results,
    figures: impl IntoIterator<Item = (&'a Choices, Figure)>,
) -> Vec<Figure> {
    let variables = &results.setting.variables;
    let merge = |(panel, runs): (Choices, Vec<(&Choices, Figure)>)| {
        let styles = styles(&runs.iter().map(|(choices, _)| *choices).collect::<Vec<_>>());
        let mut all = Vec::new();
        for ((choices, figure), (colour, dash)) in runs.iter().zip(styles) {
            let label = variables.label(&only(choices, |k| panel[k].is_none()));
            if let Content::Lines(lines, _) = &figure.content {
                all.extend(lines.iter().map(|line| Line {
                    label: label.clone(),
                    colour,
                    dash,
                    ..line.clone()
                }));
            }
        }
        let Figure { title, x, y, .. } = runs[0].1.clone();
        let title =
            Some(request.title(&panel, variables)).filter(|own| !own.is_empty()).unwrap_or(title);
        Figure { title, x, y, content: Content::Lines(all, Vec::new()) }
    };
    let panels = grouped(figures, |(choices, _)| request.panel(choices, results.sweep));
    panels.into_iter().map(merge).collect()
}
