//! Figures: what they hold, how they become SVG, and those that follow a single run.

mod axis;
mod canvas;
mod fields;
mod lines;
mod sketch;

use std::io;

pub(crate) use sketch::{Plot, Sketch, Subject};

/// One pair of axes with what is drawn on them.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub title: String,
    pub x: Scale,
    pub y: Scale,
    pub content: Content,
}

/// A quantity along an axis or a colour bar.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    pub label: String,
    pub log: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    /// Lines, and slope triangles beneath them.
    Lines(Vec<Line>, Vec<Guide>),
    /// Values as colours.
    Field(Grid, Scale),
    /// For each label, where the values are at most 1. All grids have the same extent.
    Regions(Vec<(String, Grid)>),
}

/// A line through points, with a break at each that its axes cannot show.
#[derive(Clone, Debug, Default)]
pub(crate) struct Line {
    pub label: String,
    pub points: Vec<Point>,
    /// Chooses the colour and the shape of the marks.
    pub colour: usize,
    /// Chooses the dashes; 0 is solid.
    pub dash: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
    pub mark: Mark,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    None,
    Filled,
    Hollow,
    /// These two stand beside the line, which does not pass through them.
    Cross,
    Dot,
}

/// A slope on logarithmic axes, shown beneath the point `from` and on to the abscissa `to`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guide {
    pub slope: u32,
    pub from: (f64, f64),
    pub to: f64,
}

/// Values at the centres of equal cells, with x fastest. The ranges are the outer edges, as
/// logarithms on a logarithmic axis.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub x: (f64, f64),
    pub y: (f64, f64),
    pub columns: usize,
    pub values: Vec<f64>,
}

impl Scale {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: false }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: true }
    }

    /// Where a value lies along the scale. It is not finite if the scale cannot show it.
    pub fn place(&self, value: f64) -> f64 {
        // The difference of two places must be finite too.
        if self.log { value.log10() } else { value.clamp(-1e300, 1e300) }
    }
}

impl Line {
    /// A solid line without marks.
    pub fn plain(
        label: String,
        colour: usize,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let points = points.into_iter().map(|(x, y)| Point { x, y, mark: Mark::None }).collect();
        Self { label, points, colour, dash: 0 }
    }
}

impl Figure {
    /// The figure as an SVG document.
    pub fn svg(&self) -> io::Result<String> {
        match &self.content {
            Content::Lines(lines, guides) => lines::draw(self, lines, guides),
            Content::Field(grid, scale) => fields::colours(self, grid, scale),
            Content::Regions(regions) => fields::regions(self, regions),
        }
        .map_err(io::Error::other)
    }
}
