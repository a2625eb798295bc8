//! Boundary conditions, as the value of a ghost cell beyond each end. With u₀ the last value,
//! u₁ the one before it and g the prescribed value or outward derivative:
//!
//! |           | `cells`  | `points`                   |
//! |-----------|----------|----------------------------|
//! | Dirichlet | 2g − u₀  | 2u₀ − u₁, and u₀ stays put |
//! | Neumann   | u₀ + hg  | u₁ + 2hg                   |

use std::ops::Range;

use splitflow_sdk::{Complex, Result, notation::Node};

use super::{Grid, grid::Axis};
use crate::formulas::{Graph, Id, Parsed, Read, Scope, Side, by_name};

/// A grid with the conditions of each variable at each of its sides.
#[derive(Clone)]
pub struct Ends {
    pub grid: Grid,
    /// By variable and axis, lower end first.
    conditions: Vec<Vec<[Condition; 2]>>,
}

#[derive(Clone, Copy)]
enum Condition {
    Periodic,
    Dirichlet(Id),
    Neumann(Id),
    /// The end node keeps a value: this one, or else its initial one.
    Held(Option<Id>),
}

/// own·u₀ + other·u[`steps` outwards from u₀] + Σ factor·g over `source`.
#[derive(Clone, Copy)]
pub struct Ghost {
    pub own: f64,
    pub other: f64,
    pub steps: isize,
    pub source: Option<(f64, Id)>,
}

impl Ends {
    /// Reads the `ends` of each axis, and the `boundaries` that replace them.
    pub fn read(grid: Grid, boundaries: &Node, scope: &mut Scope) -> Parsed<Self> {
        let no_flux = Condition::Neumann(scope.graph.constant(0.0));
        let mut common = Vec::new();
        for axis in &grid.axes {
            common.push(match &axis.ends {
                _ if axis.periodic => [Condition::Periodic; 2],
                Some(node) => pair(node, axis, scope)?,
                None => [no_flux; 2],
            });
        }
        let mut conditions = vec![common; scope.variables.len()];
        let names: Vec<&str> = grid.axes.iter().map(|axis| axis.name).collect();
        for (variable, axes) in by_name(boundaries, "variable", &scope.variables)? {
            for (axis, node) in by_name(&axes, "axis", &names)? {
                if grid.axes[axis].periodic {
                    return Err(node.error("a periodic axis has no ends"));
                }
                conditions[variable][axis] = pair(&node, &grid.axes[axis], scope)?;
            }
        }
        Ok(Self { grid, conditions })
    }

    /// Whether a variable stays put in a cell.
    pub fn is_held(&self, variable: usize, cell: usize) -> bool {
        let holds = |side| matches!(self.condition(variable, side), Condition::Held(_));
        self.grid.sides().any(|side| holds(side) && self.grid.is_last(cell, side))
    }

    /// Those of some cells in which a variable stays put.
    pub fn held(&self, variable: usize, cells: Range<usize>) -> impl Iterator<Item = usize> {
        let holds = |side| matches!(self.condition(variable, side), Condition::Held(_));
        let cells = if self.grid.sides().any(holds) { cells } else { 0..0 };
        cells.filter(move |&cell| self.is_held(variable, cell))
    }

    /// The initial values of a variable: those of its formula, but on end nodes those prescribed.
    pub fn initial(&self, graph: &Graph, variable: usize, formula: Id) -> Result<Vec<Complex>> {
        let grid = &self.grid;
        let mut values =
            graph.tabulate(formula, grid.cells, &|k, axis, by| grid.coordinate(k, axis, by))?;
        for side in grid.sides() {
            let Condition::Held(Some(g)) = self.condition(variable, side) else { continue };
            let cells: Vec<usize> = (0..grid.cells).filter(|&k| grid.is_last(k, side)).collect();
            let g = graph
                .tabulate(g, cells.len(), &|k, axis, by| grid.coordinate(cells[k], axis, by))?;
            cells.iter().zip(g).for_each(|(&cell, g)| values[cell] = g);
        }
        Ok(values)
    }

    pub fn ghost(&self, variable: usize, side: Side) -> Ghost {
        let Axis { nodal, len, spacing: h, .. } = self.grid.axes[side.axis];
        let (own, other, steps, source) = match self.condition(variable, side) {
            Condition::Periodic => (0.0, 1.0, 1 - len as isize, None),
            Condition::Dirichlet(g) => (0.0, -1.0, 0, Some((2.0, g))),
            Condition::Neumann(g) if nodal => (0.0, 1.0, -1, Some((2.0 * h, g))),
            Condition::Neumann(g) => (0.0, 1.0, 0, Some((h, g))),
            Condition::Held(_) => (2.0, -1.0, -1, None),
        };
        Ghost { own, other, steps, source }
    }

    /// The component that a read takes in a cell. Beyond an end it is the ghost's `other`.
    pub fn component(&self, Read { variable, side }: Read, cell: usize) -> usize {
        let beside = |side| {
            let beyond = self.grid.is_last(cell, side);
            self.grid.towards(cell, side, if beyond { self.ghost(variable, side).steps } else { 1 })
        };
        variable * self.grid.cells + side.map_or(cell, beside)
    }

    fn condition(&self, variable: usize, side: Side) -> Condition {
        self.conditions[variable][side.axis][usize::from(side.upper)]
    }
}

/// One condition for both ends, or `[lower, upper]`.
fn pair(node: &Node, axis: &Axis, scope: &mut Scope) -> Parsed<[Condition; 2]> {
    if !node.text().starts_with(['[', '(']) {
        return Ok([condition(node, axis, scope)?; 2]);
    }
    let [lower, upper] = node.tuple()?;
    Ok([condition(&lower, axis, scope)?, condition(&upper, axis, scope)?])
}

fn condition(node: &Node, axis: &Axis, scope: &mut Scope) -> Parsed<Condition> {
    let kind = match node.variant("condition", &["Dirichlet", "Neumann", "Fixed", "Periodic"])? {
        ("Periodic", _) => return Err(node.error("write `ends: Periodic` in `grid`; it holds for both ends and all variables")),
        ("Fixed", false) if axis.nodal => return Ok(Condition::Held(None)),
        ("Fixed", _) => return Err(node.error("`Fixed` keeps the initial value of an end node, so it needs `points` and takes no value")),
        (kind, false) => return Err(node.error(format!("give its value, as in `{kind}(0)`"))),
        (kind, true) => kind,
    };
    let [value] = node.tuple()?;
    let g = scope.formula(&value)?;
    let dependence = scope.graph.dependence(&[g]);
    match kind {
        _ if dependence.state => Err(value.error("a boundary value cannot hold a variable")),
        "Neumann" => Ok(Condition::Neumann(g)),
        _ if !axis.nodal => Ok(Condition::Dirichlet(g)),
        _ if dependence.time => {
            Err(value.error("a Dirichlet value that changes with `t` needs `cells`, not `points`"))
        }
        _ => Ok(Condition::Held(Some(g))),
    }
}
