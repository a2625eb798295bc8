//! A box of equal cells, numbered with x fastest.

use std::ops::Range;

use splitflow_sdk::{
    Layers,
    memory::admit_unknowns,
    notation::{Node, names},
};

use crate::formulas::{Kind, Parsed, Scope, Side, named};

const AXES: [&str; 3] = ["x", "y", "z"];

/// The most cells. Memory runs out long before, but indices cannot overflow.
const MOST_CELLS: f64 = 1e12;

#[derive(Clone)]
pub struct Grid {
    pub axes: Vec<Axis>,
    pub cells: usize,
}

#[derive(Clone)]
pub struct Axis {
    pub name: &'static str,
    pub range: [f64; 2],
    pub len: usize,
    /// In a piece of the grid: the index of its first cell on the whole axis, and the length of that.
    first: usize,
    whole: usize,
    /// Whether values stand on nodes that include the ends, instead of at the centres of cells.
    pub nodal: bool,
    pub periodic: bool,
    pub spacing: f64,
    /// The difference in index between neighbours.
    pub stride: usize,
    /// The conditions for all variables that have none of their own.
    pub ends: Option<Node>,
}

impl Grid {
    /// Reads `grid`, and declares its coordinates.
    pub fn read(map: &Node, scope: &mut Scope) -> Parsed<Self> {
        let mut grid = Self { axes: Vec::new(), cells: 1 };
        for (index, (name, key, value)) in named(map)?.into_iter().enumerate() {
            let Some(&name) = AXES.get(index).filter(|due| names::same(due, &name)) else {
                return Err(key.error("the axes are `x`, `y` and `z`, in this order"));
            };
            let axis = Axis::read(name, &value, grid.cells, scope)?;
            let coordinate = scope.graph.node(Kind::Given(index, 0), &[]);
            scope.declare(name, &key, coordinate)?;
            scope.spacings.push(axis.spacing);
            grid.cells *= axis.len;
            grid.axes.push(axis);
        }
        let admitted = admit_unknowns(grid.cells.saturating_mul(scope.variables.len()));
        admitted.map(|()| grid).map_err(|error| map.error(error.to_string()))
    }

    /// The grid as layers along its last axis, for an operator that reads its neighbours.
    pub fn layers(&self) -> Layers {
        let (width, periodic) =
            self.axes.last().map_or((1, false), |axis| (axis.stride, axis.periodic));
        Layers { cells: self.cells, width, reach: 1, periodic }
    }

    /// Keeps only some of those layers.
    pub fn cut(&mut self, cells: Range<usize>) {
        self.cells = cells.len();
        if let Some(axis) = self.axes.last_mut() {
            (axis.first, axis.len) = (cells.start / axis.stride, cells.len() / axis.stride);
        }
    }

    /// A coordinate of the place that lies some half cells from a cell along that axis.
    pub fn coordinate(&self, cell: usize, axis: usize, half_cells: i8) -> f64 {
        let Axis { range: [start, end], len, first, whole, nodal, periodic, stride, .. } =
            self.axes[axis];
        let centre = (first + cell / stride % len) as f64 + if nodal { 0.0 } else { 0.5 };
        let steps = centre + f64::from(half_cells) / 2.0;
        let intervals = (whole - usize::from(nodal && !periodic)) as f64;
        start
            + (end - start) * if periodic { steps.rem_euclid(intervals) } else { steps } / intervals
    }

    /// Whether a cell is the last one towards a side.
    pub fn is_last(&self, cell: usize, side: Side) -> bool {
        let Axis { len, stride, .. } = self.axes[side.axis];
        cell / stride % len == if side.upper { len - 1 } else { 0 }
    }

    /// The cell that lies some steps towards a side.
    pub fn towards(&self, cell: usize, side: Side, steps: isize) -> usize {
        let distance = steps * self.axes[side.axis].stride as isize;
        cell.wrapping_add_signed(if side.upper { distance } else { -distance })
    }

    pub fn sides(&self) -> impl Iterator<Item = Side> + use<> {
        (0..self.axes.len()).flat_map(|axis| [false, true].map(|upper| Side { axis, upper }))
    }
}

impl Axis {
    fn read(name: &'static str, node: &Node, stride: usize, scope: &mut Scope) -> Parsed<Self> {
        let record = node.record(&["range", "cells", "points", "ends"])?;
        let [start, end] = record.require("range")?.tuple()?;
        let range = [scope.number(&start)?, scope.number(&end)?];
        if range[0] >= range[1] {
            return Err(end.error("a range must end above its start"));
        }
        let (count, nodal) = match (record.get("cells"), record.get("points")) {
            (Some(cells), None) => (cells, false),
            (None, Some(points)) => (points, true),
            _ => return Err(node.error("give either `cells` or `points`")),
        };
        let len = scope.number(count)?;
        if len < 2.0 || len.fract() != 0.0 {
            return Err(count.error("this must be a whole number, at least 2"));
        }
        if len * stride as f64 > MOST_CELLS {
            return Err(count.error(format!("the grid has more than {MOST_CELLS:e} cells")));
        }
        let ends = record.get("ends");
        let periodic = ends.is_some_and(|ends| names::same(ends.text(), "Periodic"));
        let spacing = (range[1] - range[0]) / (len - f64::from(nodal && !periodic));
        if !spacing.powi(2).is_normal() {
            return Err(
                end.error("the cells of this range are too small or too large to compute with")
            );
        }
        Ok(Self {
            name,
            range,
            len: len as usize,
            first: 0,
            whole: len as usize,
            nodal,
            periodic,
            spacing,
            stride,
            ends: ends.cloned(),
        })
    }
}
