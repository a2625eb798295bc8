//! The field `figures` of a study, and the figures that compare its runs.

use std::collections::BTreeMap;

use splitflow_kernel::Problem;
use splitflow_notation::{Diagnostic, Node};

use super::{
    Sweep, fit, history,
    quantity::{self, Quantity},
    results::{Curve, Results, Run},
};
use crate::{
    Error,
    manifest::plots,
    plot::{Content, Figure, Grid, Guide, Line, Mark, Point},
    study::{
        Session, grouped,
        vary::{Choices, Variables, only, styles},
    },
};

/// The most runs of which each may have a figure or a line of its own.
const HISTORIES: usize = 64;

/// A fitted order gets a guide if it and its last slope are this near a whole number.
const NEAR: f64 = 0.35;

#[derive(Clone, Debug)]
pub(super) struct Request {
    kind: Kind,
    site: Node,
    title: Option<String>,
    /// The variables that get a figure for each of their values, if the manifest says.
    panels: Option<Vec<usize>>,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Curves {
        x: Quantity,
        y: Quantity,
    },
    Map {
        x: usize,
        y: usize,
        of: Quantity,
    },
    LocalErrors,
    /// A plot such as an experiment has.
    Plot,
}

impl Request {
    pub fn read(node: &Node, variables: &Variables) -> Result<Self, Diagnostic> {
        let kinds = [&["Curves", "Map", "LocalErrors"][..], &plots::KINDS].concat();
        let bare = |kind| Self { kind, site: node.clone(), title: None, panels: None };
        let (name, own): (_, &[&str]) = match node.variant("figure", &kinds)? {
            ("LocalErrors", false) => return Ok(bare(Kind::LocalErrors)),
            (name @ "Curves", _) => (name, &["x", "y"]),
            (name @ "Map", _) => (name, &["x", "y", "of"]),
            (name @ "LocalErrors", _) => (name, &[]),
            _ => return Ok(bare(Kind::Plot)),
        };
        let record = node.record(&[own, &["title", "panels"]].concat())?;
        let quantity = |node| Quantity::read(node, variables);
        let or_error = |name| record.optional(name, quantity).map(|q| q.unwrap_or(Quantity::Error));
        let side = |name| side(record.require(name)?, variables);
        let kind = match name {
            "Curves" => Kind::Curves { x: quantity(record.require("x")?)?, y: or_error("y")? },
            "Map" => Kind::Map { x: side("x")?, y: side("y")?, of: or_error("of")? },
            _ => Kind::LocalErrors,
        };
        Ok(Self {
            title: record.optional("title", Node::parse)?,
            panels: record.optional("panels", |list| variables.all_named(list))?,
            ..bare(kind)
        })
    }

    pub fn needs_timing(&self) -> bool {
        self.shows(Quantity::Seconds)
    }

    fn shows(&self, quantity: Quantity) -> bool {
        match self.kind {
            Kind::Curves { x, y } => [x, y].contains(&quantity),
            Kind::Map { of, .. } => of == quantity,
            Kind::LocalErrors | Kind::Plot => false,
        }
    }

    pub fn check_problem(&self, problem: &Problem) -> Result<(), Diagnostic> {
        match self.kind {
            Kind::Plot => plots::read(&self.site, problem, None).map(drop),
            _ => Ok(()),
        }
    }

    /// Finds what would keep the figure from being drawn, before any run is made.
    pub fn check(&self, sweep: &Sweep) -> Result<(), Diagnostic> {
        let fixed = sweep.cases.iter().filter(|case| case.step.is_some()).count();
        let obstacle = match self.kind {
            Kind::Plot | Kind::LocalErrors if sweep.len() > HISTORIES => {
                format!("this figure follows each run, so the study may have {HISTORIES} at most")
            }
            Kind::LocalErrors if fixed > 0 => "only adaptive steps have error estimates".into(),
            Kind::Map { x, y, .. } if x == y => "`x` and `y` must differ".into(),
            _ if self.shows(Quantity::Step) && fixed == 0 => {
                "no run has a fixed step; try `Tolerance`".into()
            }
            _ if self.shows(Quantity::Tolerance) && fixed == sweep.len() => {
                "no run is adaptive; try `Step`".into()
            }
            _ => return Ok(()),
        };
        Err(self.site.error(obstacle))
    }

    /// The values that decide in which figure a combination is drawn.
    pub fn panel(&self, choices: &Choices, sweep: &Sweep) -> Choices {
        only(choices, |k| {
            self.panels.as_ref().map_or(sweep.of_problem.contains(&k), |list| list.contains(&k))
        })
    }

    pub fn title(&self, panel: &Choices, variables: &Variables) -> String {
        let words = [self.title.clone().unwrap_or_default(), variables.label(panel)];
        words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(": ")
    }

    fn curves(&self, results: &Results, x: Quantity, y: Quantity) -> Vec<Figure> {
        let variables = &results.setting.variables;
        let is_convergence = (x, y) == (Quantity::Step, Quantity::Error);
        let point = |&k: &usize| {
            let run = &results.runs[k];
            let mark = if run.omission.is_some() { Mark::Hollow } else { Mark::Filled };
            let [x, y] = [x, y].map(|quantity| quantity.of(run, variables).unwrap_or(f64::NAN));
            Point { x, y, mark }
        };
        let figure = |(panel, curves): (Choices, Vec<&Curve>)| {
            let styles = styles(&curves.iter().map(|curve| &curve.choices).collect::<Vec<_>>());
            let line = |(curve, (colour, dash)): (&&Curve, _)| {
                let points: Vec<Point> = curve.runs.iter().map(point).collect();
                let name = variables.label(&only(&curve.choices, |k| panel[k].is_none()));
                let label = match curve.order().filter(|_| is_convergence) {
                    Some(order) if name.is_empty() => format!("order {order:.2}"),
                    Some(order) => format!("{name} ({order:.2})"),
                    None if points.iter().all(|p| (p.x + p.y).is_nan()) => {
                        format!("{name} (no result)")
                    }
                    None => name,
                };
                Line { label, points, colour, dash }
            };
            let lines = curves.iter().zip(styles).map(line).collect();
            let content =
                Content::Lines(lines, if is_convergence { guides(&curves) } else { Vec::new() });
            Figure {
                title: self.title(&panel, variables),
                x: x.scale(results),
                y: y.scale(results),
                content,
            }
        };
        let panels = grouped(&results.curves, |curve| self.panel(&curve.choices, results.sweep));
        panels.into_iter().map(figure).collect()
    }

    /// A map for each combination of the other variables.
    fn maps(&self, results: &Results, sides: [usize; 2], of: Quantity) -> Vec<Figure> {
        let variables = &results.setting.variables;
        let figure = |(panel, runs): (Choices, Vec<&Run>)| {
            let [x, y] = sides.map(|k| Quantity::Variable(k).scale(results));
            let [across, up] = [(sides[0], &x), (sides[1], &y)].map(|(k, scale)| {
                let numbers = variables.0[k].values.iter().filter_map(|value| value.number);
                numbers.map(|number| scale.place(number)).collect::<Vec<_>>()
            });
            let mut values = vec![f64::NAN; across.len() * up.len()];
            for run in runs {
                if let [Some(i), Some(j)] = sides.map(|k| run.case.choices[k]) {
                    let cell = rank(&up, j) * across.len() + rank(&across, i);
                    values[cell] = of.of(run, variables).unwrap_or(f64::NAN);
                }
            }
            let grid = Grid { x: edges(&across), y: edges(&up), columns: across.len(), values };
            Figure {
                title: self.title(&panel, variables),
                x,
                y,
                content: Content::Field(grid, of.scale(results)),
            }
        };
        let others = |run: &&Run| only(&run.case.choices, |k| !sides.contains(&k));
        grouped(&results.runs, others).into_iter().map(figure).collect()
    }
}

pub(super) fn draw(results: &Results, session: &Session) -> Result<Vec<Figure>, Error> {
    let requests = match &results.sweep.figures[..] {
        [] => usual(results),
        requests => requests.to_vec(),
    };
    let mut figures = Vec::new();
    for request in &requests {
        figures.extend(match request.kind {
            Kind::Curves { x, y } => request.curves(results, x, y),
            Kind::Map { x, y, of } => request.maps(results, [x, y], of),
            Kind::LocalErrors => history::local_errors(request, results, session)?,
            Kind::Plot => history::plots(request, &request.site, results, session)?,
        });
    }
    Ok(figures)
}

/// The error against what the curves vary, against evaluations, and against time if it is taken.
fn usual(results: &Results) -> Vec<Request> {
    let mut axes = Vec::new();
    for curve in &results.curves {
        let [first, last] = [0, curve.runs.len() - 1].map(|k| results.runs[curve.runs[k]].case);
        let varied = match first.along {
            _ if curve.fitted.is_some() => Some(Quantity::Step),
            _ if first.tolerance != last.tolerance => Some(Quantity::Tolerance),
            along => along.map(Quantity::Variable),
        };
        axes.extend(varied.filter(|varied| !axes.contains(varied)));
    }
    axes.push(Quantity::Evaluations);
    axes.extend(results.sweep.repeats.map(|_| Quantity::Seconds));
    let site = &results.setting.root;
    let kinds = axes.into_iter().map(|x| Kind::Curves { x, y: Quantity::Error });
    kinds.map(|kind| Request { kind, site: site.clone(), title: None, panels: None }).collect()
}

/// A guide for each whole order, beneath the finest fitted run of the lowest curve that has it.
fn guides(curves: &[&Curve]) -> Vec<Guide> {
    let constant = |guide: &Guide| guide.from.1.ln() - f64::from(guide.slope) * guide.from.0.ln();
    let mut guides: BTreeMap<u32, Guide> = BTreeMap::new();
    for curve in curves {
        let order = curve.order().filter(|p| *p > 0.5 && (p - p.round()).abs() <= NEAR);
        if let (Some(order), Some(&[.., before, last])) = (order, curve.fitted.as_deref())
            && fit::slope(&[before, last]).is_some_and(|p| (p - order.round()).abs() <= NEAR)
        {
            let guide = Guide {
                slope: order.round() as u32,
                from: (last.step, last.error),
                to: before.step,
            };
            let lowest = guides.entry(guide.slope).or_insert(guide);
            if constant(&guide) < constant(lowest) {
                *lowest = guide;
            }
        }
    }
    guides.into_values().collect()
}

/// The variable along a side of a map.
fn side(node: &Node, variables: &Variables) -> Result<usize, Diagnostic> {
    let k = quantity::numeric(node, variables)?;
    let numbers: Vec<f64> = variables.0[k].values.iter().filter_map(|value| value.number).collect();
    let logarithms: Vec<f64> = numbers.iter().map(|x| x.ln()).collect();
    let distinct = numbers.len() > 1 && (numbers[1] - numbers[0]).abs() > 1e-9 * numbers[0].abs();
    match distinct && (quantity::is_even(&numbers) || quantity::is_even(&logarithms)) {
        true => Ok(k),
        false => Err(node.error("a map needs two or more values with equal differences or ratios")),
    }
}

/// The place of an entry among rising or falling ones, counted from the lowest.
fn rank(places: &[f64], index: usize) -> usize {
    if places[0] < places[1] { index } else { places.len() - 1 - index }
}

/// The outer edges of cells with these centres.
fn edges(centres: &[f64]) -> (f64, f64) {
    let (first, last, half) =
        (centres[0], centres[centres.len() - 1], (centres[1] - centres[0]).abs() / 2.0);
    (first.min(last) - half, first.max(last) + half)
}
