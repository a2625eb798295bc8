//! Events typed as formulas. On a grid, g is the largest value of its formula in any cell.

use std::sync::Arc;

use splitflow_sdk::{Action, Crossing, Event, Field, Result, notation::Node, parallel::Fields};

use crate::{
    fields::Ends,
    formulas::{Graph, Id, Parsed, Scope},
    program::{self, Places, Program, with_scratch},
};

const CROSSINGS: [(&str, Crossing); 3] =
    [("Any", Crossing::ANY), ("Rising", Crossing::RISING), ("Falling", Crossing::FALLING)];

/// An event as it was typed.
pub struct Description {
    pub crossing: Crossing,
    pub action: Action,
    zero: Id,
    set: Vec<(usize, Id)>,
}

impl Description {
    pub fn read(node: &Node, scope: &mut Scope) -> Parsed<Self> {
        let record = node.record(&["zero", "crossing", "set", "stop"])?;
        let zero = scope.formula(record.require("zero")?)?;
        if scope.graph.is_condition(zero) {
            let advice = "this must change sign; write `a - b` with a `crossing` for `a < b`";
            return Err(record.require("zero")?.error(advice));
        }
        let crossing = record.optional("crossing", |node| node.choice("crossing", &CROSSINGS))?;
        let set = record.optional("set", |map| scope.assignments(map))?.unwrap_or_default();
        let action = match (record.optional("stop", Node::parse)?, set.is_empty()) {
            (Some(true), false) => return Err(node.error("give either `set` or `stop`, not both")),
            (Some(true), true) => Action::STOP,
            (_, false) => Action::CHANGE,
            (_, true) => Action::RECORD,
        };
        let formulas: Vec<Id> = set.iter().map(|&(_, id)| id).chain([zero]).collect();
        if scope.graph.dependence(&formulas).neighbours {
            return Err(node.error("the formulas of an event cannot hold derivatives"));
        }
        Ok(Self { crossing: crossing.unwrap_or(Crossing::ANY), action, zero, set })
    }

    pub fn compile(&self, graph: &Graph, ends: &Arc<Ends>) -> Result<Compiled> {
        let grid = &ends.grid;
        let places = Places {
            len: grid.cells,
            input: &|read| read.variable * grid.cells,
            given: &|k, axis, by| grid.coordinate(k, axis, by),
        };
        let tile = program::tile(self.set.len(), grid.cells)?;
        let values: Vec<_> = self.set.iter().map(|set| set.1).collect();
        Ok(Compiled {
            zero: Program::new(graph, &[self.zero], &places)?,
            values: Program::new(graph, &values, &places)?,
            variables: self.set.iter().map(|&(variable, _)| variable).collect(),
            ends: Arc::clone(ends),
            tile,
        })
    }
}

pub struct Compiled {
    zero: Program,
    /// The new values of `variables`, all from the state before the event.
    values: Program,
    variables: Vec<usize>,
    ends: Arc<Ends>,
    tile: usize,
}

impl Compiled {
    fn tiles(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let cells = self.ends.grid.cells;
        (0..cells).step_by(self.tile).map(move |first| first..cells.min(first + self.tile))
    }
}

impl Event for Compiled {
    fn value<S: Field>(&self, t: f64, y: &[S]) -> Result<f64> {
        let mut largest = f64::NEG_INFINITY;
        with_scratch(self.tile, &mut |g: &mut [S]| {
            for cells in self.tiles() {
                self.zero.run(
                    t.into(),
                    cells.clone(),
                    &y[cells.start..],
                    Fields::new(g, 1, self.tile),
                );
                for g in g[..cells.len()].iter().map(|g| g.re()) {
                    largest = if g > largest || g.is_nan() { g } else { largest };
                }
            }
        });
        Ok(largest)
    }

    fn change<S: Field>(&self, t: f64, y: &mut [S]) -> Result<()> {
        with_scratch(self.variables.len() * self.tile, &mut |values| {
            for cells in self.tiles() {
                let fields = Fields::new(values, self.variables.len(), self.tile);
                self.values.run(t.into(), cells.clone(), &y[cells.start..], fields);
                for (&variable, values) in self.variables.iter().zip(values.chunks(self.tile)) {
                    let free =
                        cells.clone().zip(values).filter(|c| !self.ends.is_held(variable, c.0));
                    free.for_each(|(cell, &value)| {
                        y[variable * self.ends.grid.cells + cell] = value
                    });
                }
            }
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use splitflow_sdk::Options;

    use super::*;
    use crate::{fields::Grid, formulas::Params};

    #[test]
    fn on_a_grid_the_largest_value_counts_and_all_cells_are_set_at_once() {
        let options = Options::from_iter([
            ("variables", r#"["u", "v"]"#),
            ("constants", "{}"),
            ("complex", "false"),
            ("grid", r#"{"x": (range: (0, 599), points: 600)}"#),
            ("boundaries", r#"{"v": {"x": [Fixed, Neumann(0)]}}"#),
            ("event", r#"(zero: "u - abs(x - 550)*3 - t", set: {"u": "v + x", "v": "u + t"})"#),
        ]);
        let params = Params(&options);
        let (scope, (ends, event)) = Scope::read(params, |scope| {
            let grid = Grid::read(&params.require("grid")?, scope)?;
            let ends = Ends::read(grid, &params.require("boundaries")?, scope)?;
            Ok((Arc::new(ends), Description::read(&params.require("event")?, scope)?))
        })
        .unwrap();
        assert_eq!(event.action, Action::CHANGE);
        let event = event.compile(&scope.graph, &ends).unwrap();

        let mut y: Vec<f64> = (0..1200).map(f64::from).collect();
        assert_eq!(event.value(0.5, &y).unwrap(), 549.5);
        event.change(0.5, &mut y).unwrap();
        assert_eq!([y[0], y[599], y[600], y[601], y[1199]], [600.0, 1798.0, 600.0, 1.5, 599.5]);
    }
}
