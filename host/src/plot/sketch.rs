//! Figures of a single run, gathered while it goes on. Memory does not grow with its steps.

use std::{fs, ops::Range, path::PathBuf};

use splitflow_kernel::{Problem, Samples, Solver, keep_list, keep_text, show};
use splitflow_sdk::{Archive, Keep};

use super::{Content, Figure, Grid, Line, Mark, Point, Scale};
use crate::{Error, Experiment};

/// A line keeps at most so many points.
const POINTS: usize = 4096;

/// What a figure of a run shows.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    /// These components against time.
    Series(Vec<usize>),
    /// These components against their position, at several times.
    Profile { components: Range<usize>, x: Option<(f64, f64)>, snapshots: usize },
    /// These components at the end, in rows of `columns`.
    Field { components: Range<usize>, columns: usize, extent: [Option<(f64, f64)>; 2] },
    /// The length of each attempted step.
    StepSizes,
}

#[derive(Clone, Debug)]
pub(crate) struct Plot {
    pub subject: Subject,
    pub title: Option<String>,
    /// Whether the horizontal axis and the values are logarithmic.
    pub log: (bool, bool),
    /// Where a run writes it. A study names the files itself.
    pub file: Option<PathBuf>,
}

/// The plots of a run, as far as it has come.
pub(crate) struct Sketch<'a> {
    experiment: &'a Experiment,
    complex: bool,
    /// The traces of each plot.
    traces: Vec<Vec<Trace>>,
}

/// The points of one line. Of each `stride` in a row it keeps the lowest and the highest, so
/// that no peak is lost.
#[derive(Default)]
struct Trace {
    label: String,
    points: Vec<(f64, f64)>,
    halvings: u32,
    pending: Vec<(f64, f64)>,
    waiting: usize,
}

impl Keep for Sketch<'_> {
    fn keep(&mut self, archive: &mut Archive) {
        self.traces.iter_mut().for_each(|traces| keep_list(archive, traces));
    }
}

impl Keep for Trace {
    fn keep(&mut self, archive: &mut Archive) {
        keep_text(archive, &mut self.label);
        keep_list(archive, &mut self.points);
        keep_list(archive.keep(&mut self.halvings).keep(&mut self.waiting), &mut self.pending);
    }
}

impl<'a> Sketch<'a> {
    pub fn new(experiment: &'a Experiment, solver: &Solver) -> Self {
        let (problem, complex) = (&experiment.problem, solver.is_complex());
        let traces = |plot: &Plot| match &plot.subject {
            Subject::Series(components) => {
                let parts: &[&str] = if problem.is_complex() { &["Re ", "Im "] } else { &[""] };
                let names = components.iter().map(|&k| problem.component(k));
                let labels =
                    names.flat_map(|name| parts.iter().map(move |part| [part, &*name].concat()));
                labels.map(|label| Trace { label, ..Trace::default() }).collect()
            }
            Subject::StepSizes => vec![Trace::default(), Trace::default()],
            _ => Vec::new(),
        };
        // Only the root has the state, so the other ranks draw nothing.
        let plots = experiment.plots.iter().filter(|_| experiment.plan.ranks.is_root());
        let mut sketch = Self { experiment, complex, traces: plots.map(traces).collect() };
        sketch.step(solver);
        sketch
    }

    /// Takes in the last step. Its end is drawn unless the run has output times.
    pub fn step(&mut self, solver: &Solver) {
        for (plot, traces) in self.experiment.plots.iter().zip(&mut self.traces) {
            if let Subject::StepSizes = plot.subject {
                for attempt in solver.attempts() {
                    traces[usize::from(!attempt.accepted)].push((attempt.t, attempt.h.abs()));
                }
            }
        }
        if matches!(self.experiment.plan.samples, Samples::None) {
            self.sample(solver.time(), solver.state());
        }
    }

    /// Takes in the state at a time.
    pub fn sample(&mut self, t: f64, y: &[f64]) {
        let (problem, (start, end)) = (&self.experiment.problem, self.experiment.plan.time);
        for (plot, traces) in self.experiment.plots.iter().zip(&mut self.traces) {
            match &plot.subject {
                Subject::Series(components) => {
                    let (stride, parts) =
                        (1 + usize::from(self.complex), 1 + usize::from(problem.is_complex()));
                    let values = components.iter().flat_map(|k| &y[k * stride..][..parts]);
                    traces.iter_mut().zip(values).for_each(|(trace, &y)| trace.push((t, y)));
                }
                Subject::Profile { components, x, snapshots } => {
                    let due = (traces.len() + usize::from(*snapshots == 1)) as f64
                        / (snapshots - 1).max(1) as f64;
                    if (t - start).abs() >= (due - 1e-9) * (end - start).abs()
                        && traces.len() < *snapshots
                    {
                        let last = (components.len() - 1).max(1) as f64;
                        let (low, high) = x.unwrap_or((0.0, last));
                        let rounded = format!("{t:.3e}").parse().unwrap_or(t);
                        let mut trace =
                            Trace { label: format!("t = {}", show(rounded)), ..Trace::default() };
                        for (i, k) in components.clone().enumerate() {
                            trace.push((
                                low + (high - low) * i as f64 / last,
                                height(problem, self.complex, y, k),
                            ));
                        }
                        traces.push(trace);
                    }
                }
                Subject::Field { .. } | Subject::StepSizes => {}
            }
        }
    }

    /// The figure of each plot, given where the run has ended.
    pub fn figures(self, t: f64, y: &[f64]) -> Vec<Figure> {
        let problem = &self.experiment.problem;
        let figure = |(plot, traces): (&Plot, Vec<Trace>)| {
            let across = |label: &str| Scale { label: label.into(), log: plot.log.0 };
            let values = |label: String| Scale { label, log: plot.log.1 };
            let mut lines: Vec<Line> = traces.into_iter().enumerate().map(Trace::line).collect();
            let mut title = problem.name().to_owned();
            let (x, y, content) = match &plot.subject {
                Subject::Series(_) => {
                    (across("t"), values("solution".into()), Content::Lines(lines, Vec::new()))
                }
                Subject::Profile { components, x, .. } => {
                    let x = across(if x.is_some() { "x" } else { "index" });
                    (x, values(variable(problem, components)), Content::Lines(lines, Vec::new()))
                }
                Subject::Field { components, columns, extent } => {
                    title += &format!(" at t = {}", show(t));
                    let heights = components.clone().map(|k| height(problem, self.complex, y, k));
                    let edges =
                        |k: usize, cells: usize| extent[k].unwrap_or((-0.5, cells as f64 - 0.5));
                    let (x, y) = (edges(0, *columns), edges(1, components.len() / columns));
                    let grid = Grid { x, y, columns: *columns, values: heights.collect() };
                    let [x, y] =
                        [(0, "x", "column"), (1, "y", "row")].map(|(k, given, counted)| {
                            Scale::linear(if extent[k].is_some() { given } else { counted })
                        });
                    (x, y, Content::Field(grid, values(variable(problem, components))))
                }
                Subject::StepSizes => {
                    let rejected = lines.remove(1).points.into_iter();
                    lines[0]
                        .points
                        .extend(rejected.map(|point| Point { mark: Mark::Cross, ..point }));
                    (
                        across("t"),
                        values("step size (× rejected)".into()),
                        Content::Lines(lines, Vec::new()),
                    )
                }
            };
            Figure { title: plot.title.clone().unwrap_or(title), x, y, content }
        };
        self.experiment.plots.iter().zip(self.traces).map(figure).collect()
    }

    /// Writes each plot that has a file.
    pub fn write(self, t: f64, y: &[f64]) -> Result<(), Error> {
        for (plot, figure) in self.experiment.plots.iter().zip(self.figures(t, y)) {
            let Some(path) = &plot.file else { continue };
            let written = figure.svg().and_then(|svg| fs::write(path, svg));
            written.map_err(|source| Error::Output { path: path.clone(), source })?;
        }
        Ok(())
    }
}

/// The modulus of a component of a complex problem, and otherwise its real part.
fn height(problem: &Problem, complex: bool, y: &[f64], k: usize) -> f64 {
    match problem.is_complex() {
        true => y[2 * k].hypot(y[2 * k + 1]),
        false => y[k * (1 + usize::from(complex))],
    }
}

/// What [`height`] is of the variable with these components.
fn variable(problem: &Problem, components: &Range<usize>) -> String {
    let first = problem.component(components.start);
    let name = first.split('[').next().unwrap_or_default();
    if problem.is_complex() { format!("|{name}|") } else { name.into() }
}

impl Trace {
    fn push(&mut self, point: (f64, f64)) {
        self.pending.push(point);
        if self.pending.len() > 2 {
            self.pending = extremes(&self.pending);
        }
        self.waiting += 1;
        if self.waiting == 2 << self.halvings {
            self.points.append(&mut self.pending);
            self.waiting = 0;
        }
        if self.points.len() >= POINTS {
            self.points = self.points.chunks(4).flat_map(extremes).collect();
            self.halvings += 1;
        }
    }

    fn line((colour, trace): (usize, Self)) -> Line {
        Line::plain(trace.label, colour, trace.points.into_iter().chain(trace.pending))
    }
}

/// The lowest and the highest of some points, in their order.
fn extremes(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let by_height = |&a: &usize, &b: &usize| points[a].1.total_cmp(&points[b].1);
    let both = [(0..points.len()).min_by(by_height), (0..points.len()).max_by(by_height)];
    (0..points.len()).filter(|&k| both.contains(&Some(k))).map(|k| points[k]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_trace_is_thinned_evenly_and_keeps_its_peaks() {
        let mut trace = Trace::default();
        for k in 0..100_000 {
            trace.push((f64::from(k), if k == 777 { 9.0 } else { f64::from(k).sin() }));
        }
        let points = Trace::line((0, trace)).points;
        assert!((POINTS / 2..=POINTS + 2).contains(&points.len()));
        assert!(points.windows(2).all(|pair| (0.5..130.0).contains(&(pair[1].x - pair[0].x))));
        assert!(points.iter().any(|point| (point.x, point.y) == (777.0, 9.0)));
    }
}
