//! The problem `equations`, from its parameters.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use splitflow_sdk::prelude::*;

use crate::{
    event::Description,
    fields::{Ends, Grid, Rates},
    formulas::{Graph, Id, Kind, Params, Parsed, Scope, named, operators},
};

/// All that was typed, as nodes of one graph.
struct Model {
    ends: Arc<Ends>,
    initial: Vec<Id>,
    /// Each operator's term for each variable that it changes.
    operators: Vec<(String, Vec<(usize, Id)>)>,
    events: Vec<(String, Description)>,
}

pub fn problem(options: &Options) -> Result<Problem> {
    let params = Params(options);
    let (scope, model) = Scope::read(params, |scope| Model::read(params, scope))?;
    let initial = model.initial.iter().enumerate();
    let initial = initial.map(|(variable, &id)| model.ends.initial(&scope.graph, variable, id));
    let mut problem = scope.problem(&initial.collect::<Result<Vec<_>>>()?)?;
    for (name, event) in &model.events {
        let compiled = event.compile(&scope.graph, &model.ends)?;
        problem = problem.event(name, event.crossing, event.action, compiled);
    }
    match scope.graph.is_analytic() {
        true => model.add_operators::<true>(problem, scope.graph),
        false => model.add_operators::<false>(problem, scope.graph),
    }
}

impl Model {
    fn read(params: Params, scope: &mut Scope) -> Parsed<Self> {
        let grid = Grid::read(&params.require("grid")?, scope)?;
        scope.define(params)?;
        let ends = Arc::new(Ends::read(grid, &params.require("boundaries")?, scope)?);
        let initial = scope.initial(params)?;
        let operators = operators(params, |terms| scope.assignments(terms))?;
        let events = named(&params.require("events")?)?.into_iter();
        let events = events.map(|(name, _, event)| Ok((name, Description::read(&event, scope)?)));
        Ok(Self { ends, initial, operators, events: events.collect::<Parsed<_>>()? })
    }

    fn add_operators<const ANALYTIC: bool>(
        self,
        mut problem: Problem,
        graph: Graph,
    ) -> Result<Problem> {
        let graph = Arc::new(Mutex::new(graph));
        for (name, _) in &self.operators {
            problem = problem.operator(name, self.term::<ANALYTIC>(&graph, &[name])?);
        }
        Ok(problem.fused(move |names| self.term::<ANALYTIC>(&graph, names).ok()))
    }

    /// The sum of some operators, with its pieces.
    fn term<const ANALYTIC: bool>(
        &self,
        graph: &Arc<Mutex<Graph>>,
        names: &[&str],
    ) -> Result<Term<Rates<ANALYTIC>>> {
        let rates = self.sum(&mut lock(graph), names);
        let (graph, ends, all) = (Arc::clone(graph), Arc::clone(&self.ends), self.ends.grid.cells);
        let whole = Rates::new(&lock(&graph), &ends, &rates, 0..all)?;
        let layers = if whole.is_pointwise() { Layers::pointwise(all) } else { ends.grid.layers() };
        Ok(Term::from(whole).with_pieces(layers, move |cells| {
            if layers.is_pointwise() {
                return Rates::<ANALYTIC>::new(&lock(&graph), &ends, &rates, cells).ok();
            }
            // The conditions at the ends then hold at the cuts too, where the rates are not used.
            let (mut piece, len) = (Ends::clone(&ends), cells.len());
            piece.grid.cut(cells);
            Rates::new(&lock(&graph), &piece.into(), &rates, 0..len).ok()
        }))
    }

    /// Each variable's rate in the sum of some operators, which share their sub-expressions.
    fn sum(&self, graph: &mut Graph, names: &[&str]) -> Vec<Id> {
        let mut terms = vec![Vec::new(); self.initial.len()];
        let chosen = self.operators.iter().filter(|(name, _)| names.contains(&name.as_str()));
        chosen.flat_map(|(_, own)| own).for_each(|&(variable, id)| terms[variable].push(id));
        let total = |terms: &Vec<Id>| match terms[..] {
            [] => graph.constant(0.0),
            [id] => id,
            _ => graph.node(Kind::Total, terms),
        };
        terms.iter().map(total).collect()
    }
}

fn lock(graph: &Mutex<Graph>) -> MutexGuard<'_, Graph> {
    graph.lock().unwrap_or_else(PoisonError::into_inner)
}
