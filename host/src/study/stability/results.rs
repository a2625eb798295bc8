//! The tables and figures of a study of stability.

use super::{
    Found, Stability, Test,
    plane::{Plane, STABLE},
};
use crate::{
    plot::{Content, Figure, Grid, Line, Scale},
    study::{
        grouped,
        report::{Cell, Findings, Table},
        vary::{Choices, Variables, only, styles},
    },
};

/// A curve of radii ends where it passes this, so that the stable part stays readable.
const CEILING: f64 = 100.0;

pub(super) struct Run<'a> {
    pub choices: &'a Choices,
    pub test: Test,
    pub found: Found,
}

pub(super) fn findings(study: &Stability, variables: &Variables, runs: &[Run]) -> Findings {
    let rivals = grouped(runs, |run| only(run.choices, |k| !study.best.contains(&k)));
    let best = |(_, rivals): (_, Vec<_>)| {
        rivals
            .into_iter()
            .rev()
            .max_by(|a: &&Run, b: &&Run| a.stable_share().total_cmp(&b.stable_share()))
    };
    let drawn: Vec<&Run> = rivals.into_iter().filter_map(best).collect();
    let panels =
        grouped(drawn.iter().copied(), |run| only(run.choices, |k| study.panels.contains(&k)));
    let figures = panels.iter().map(|(panel, runs)| figure(panel, runs, variables)).collect();

    let summary = runs.iter().map(|run| (run.choices, run.summary()));
    let points = drawn.iter().flat_map(|run| run.points().map(|cells| (run.choices, cells)));
    let (summary, points, notes) = match &runs[0].test {
        Test::Plane(plane) => (
            Table::new("runs", variables, &["stable_share", "real_limit"], summary),
            Table::new("points", variables, &["x", "y", "growth"], points),
            [
                plane.note(),
                "In the shaded region no solution grows; the stable share is its part of the rectangle.",
            ],
        ),
        Test::Radius(_) => (
            Table::new("runs", variables, &["stable_up_to"], summary),
            Table::new("points", variables, &["step", "radius"], points),
            [
                "The radius is the spectral radius of one step on y′ = Jy, with any Krylov basis held at that of the first state.",
                "Each method is stable at all the steps that were tried up to the one in the table.",
            ],
        ),
    };
    Findings {
        notes: notes.map(String::from).into(),
        tables: vec![summary],
        appendices: vec![points],
        figures,
        plugins: study.plugins.clone(),
        ..Findings::default()
    }
}

fn figure(panel: &Choices, runs: &[&Run], variables: &Variables) -> Figure {
    let label = |run: &Run| variables.label(&only(run.choices, |k| panel[k].is_none()));
    let (mut regions, mut lines) = (Vec::new(), Vec::new());
    let styles = styles(&runs.iter().map(|run| run.choices).collect::<Vec<_>>());
    for (run, (colour, dash)) in runs.iter().zip(styles) {
        let growth = &run.found.growth;
        match &run.test {
            Test::Plane(Plane { x, y, cells, .. }) => {
                regions.push((
                    label(run),
                    Grid { x: *x, y: *y, columns: cells.0, values: growth.clone() },
                ));
            }
            Test::Radius(radius) => {
                let shown = growth.iter().map(|&rho| if rho <= CEILING { rho } else { f64::NAN });
                lines.push(Line {
                    dash,
                    ..Line::plain(label(run), colour, radius.steps.iter().copied().zip(shown))
                });
            }
        }
    }
    let ([x, y], content) = match &runs[0].test {
        Test::Plane(plane) => (plane.labels().map(Scale::linear), Content::Regions(regions)),
        Test::Radius(_) => {
            (["step size h", "spectral radius"].map(Scale::log), Content::Lines(lines, Vec::new()))
        }
    };
    Figure { title: variables.label(panel), x, y, content }
}

impl Run<'_> {
    fn stable_share(&self) -> f64 {
        let growth = &self.found.growth;
        growth.iter().filter(|&&growth| growth <= STABLE).count() as f64 / growth.len() as f64
    }

    fn summary(&self) -> Vec<Cell> {
        match &self.test {
            Test::Plane(_) => {
                vec![Cell::Plain(Some(self.stable_share())), Cell::Plain(self.found.real_limit)]
            }
            Test::Radius(radius) => {
                let stable = radius
                    .steps
                    .iter()
                    .zip(&self.found.growth)
                    .take_while(|(_, rho)| **rho <= STABLE);
                vec![Cell::Plain(stable.last().map(|(h, _)| *h))]
            }
        }
    }

    fn points(&self) -> impl Iterator<Item = Vec<Cell>> {
        self.found.growth.iter().enumerate().map(|(k, &growth)| {
            let place = match &self.test {
                Test::Plane(plane) => <[f64; 2]>::from(plane.centre(k)).to_vec(),
                Test::Radius(radius) => vec![radius.steps[k]],
            };
            let growth = if growth < f64::MAX { growth } else { f64::INFINITY };
            place.into_iter().chain([growth]).map(|x| Cell::Plain(Some(x))).collect()
        })
    }
}
