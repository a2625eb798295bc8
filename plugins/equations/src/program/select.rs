//! Choosing the instructions for a graph.
//!
//! Constant factors are gathered into weights, and a division of the state by a constant becomes
//! one too. Brackets around a sum are respected: in `0.1*(v + 40)` the addition comes first, so
//! no digits are lost near v = −40.

use std::collections::{BTreeSet, HashMap};

use splitflow_sdk::Result;

use super::{Operation, Places, Term};
use crate::formulas::{
    Function::{Add, Divide, Multiply, Subtract},
    Graph, Id, Kind,
};

/// An instruction takes in nodes down to this depth, which bounds the recursion.
const DEPTH: usize = 64;

/// An instruction whose operands are still nodes.
pub(super) struct Step {
    pub node: Id,
    pub operation: Operation<Id>,
    /// Where it writes, unless to a register.
    pub output: Option<usize>,
}

pub(super) struct Selector<'a> {
    graph: &'a Graph,
    outputs: &'a [Id],
    places: &'a Places<'a>,
    uses: HashMap<Id, usize>,
}

impl<'a> Selector<'a> {
    pub fn new(graph: &'a Graph, outputs: &'a [Id], places: &'a Places<'a>) -> Self {
        let mut uses = HashMap::new();
        let ancestry = graph.ancestry(outputs);
        for &id in ancestry.iter().flat_map(|&id| graph.get(id).1).chain(outputs) {
            *uses.entry(id).or_default() += 1;
        }
        Self { graph, outputs, places, uses }
    }

    /// The instructions, each after those that compute its operands.
    pub fn steps(&self) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        for (position, &node) in self.outputs.iter().enumerate() {
            steps.push(Step { node, operation: self.sum(node), output: Some(position) });
        }
        let mut needed: BTreeSet<Id> = steps.iter().flat_map(|s| s.operation.operands()).collect();
        while let Some(node) = needed.pop_last() {
            if let Some(operation) = self.operation(node)? {
                needed.extend(operation.operands());
                steps.push(Step { node, operation, output: None });
            }
        }
        steps.sort_by_key(|step| (step.node, step.output));
        Ok(steps)
    }

    /// What computes a node, unless it is an input.
    fn operation(&self, id: Id) -> Result<Option<Operation<Id>>> {
        if let Some(z) = self.graph.value(id) {
            return Ok(Some(Operation::Constant(z)));
        }
        let dependence = self.graph.dependence(&[id]);
        Ok(Some(match self.graph.get(id) {
            _ if dependence.is_fixed() => {
                Operation::Table(self.graph.tabulate(id, self.places.len, self.places.given)?)
            }
            (Kind::Read(_), _) => return Ok(None),
            (Kind::Time, _) => Operation::Time,
            (Kind::Apply(function), arguments)
                if !matches!(function, Add | Subtract | Multiply) && self.scaling(id).is_none() =>
            {
                let operands = [0, 1, 2].map(|k| arguments[k.min(arguments.len() - 1)]);
                match dependence.is_uniform() {
                    true => Operation::Uniform(function, operands),
                    false => Operation::Map(function, operands),
                }
            }
            _ => self.sum(id),
        }))
    }

    fn sum(&self, id: Id) -> Operation<Id> {
        let mut terms = Vec::new();
        self.gather(id, (1.0, true), 0, &mut terms);
        Operation::Sum(condensed(&terms))
    }

    /// Adds weight·node to `terms`. If `open`, the node stands in no brackets, so the terms of a
    /// sum may be added one by one.
    fn gather(
        &self,
        id: Id,
        (weight, open): (f64, bool),
        depth: usize,
        terms: &mut Vec<(f64, Term<Id>)>,
    ) {
        let graph = self.graph;
        if let Some(x) = graph.real(id) {
            return terms.push((weight * x, Term::One));
        }
        if depth > DEPTH || graph.dependence(&[id]).is_fixed() {
            return terms.push((weight, Term::Value(id)));
        }
        if let Some((factor, inner)) =
            self.scaling(id).filter(|s| depth == 0 || (weight * s.0).is_normal())
        {
            return self.gather(inner, (weight * factor, false), depth + 1, terms);
        }
        let unshared = depth == 0 || self.uses[&id] == 1;
        let (weight, term) = match graph.get(id) {
            (Kind::Total, parts) if unshared => {
                // Stencils go last, which leaves the first place to a bracket.
                let mut parts = parts.to_vec();
                parts.sort_by_key(|&part| graph.dependence(&[part]).neighbours);
                let open = weight.abs() == 1.0;
                return parts
                    .iter()
                    .for_each(|&p| self.gather(p, (weight, open), depth + 1, terms));
            }
            (Kind::Apply(function @ (Add | Subtract)), &[a, b]) => {
                let sign = if function == Add { 1.0 } else { -1.0 };
                let simple = function == Subtract && self.is_stored(a) && self.is_stored(b);
                match self.offset(id) {
                    _ if open && unshared => {
                        self.gather(a, (weight, true), depth + 1, terms);
                        return self.gather(b, (weight * sign, false), depth + 1, terms);
                    }
                    Some((sign, inner, c)) if self.is_stored(inner) => {
                        (weight * sign, Term::Offset(inner, c))
                    }
                    _ if terms.is_empty() && unshared && !simple => {
                        self.gather(id, (1.0, true), depth, terms);
                        (weight, Term::Bracket)
                    }
                    Some((sign, inner, c)) => (weight * sign, Term::Offset(inner, c)),
                    None if function == Subtract => (weight, Term::Difference(a, b)),
                    None => (weight, Term::Value(id)),
                }
            }
            (Kind::Apply(Multiply), &[a, b]) => self.product(weight, a, b),
            _ => (weight, Term::Value(id)),
        };
        // Stencils share their differences, so advection and diffusion cost as much as one of them.
        let mut unbracketed = terms.iter_mut().rev().take_while(|t| t.1 != Term::Bracket);
        match unbracketed.find(|t| t.1 == term && matches!(term, Term::Difference(..))) {
            Some((earlier, _)) => *earlier += weight,
            None => terms.push((weight, term)),
        }
    }

    /// weight·a·b, where `a` may be a product itself.
    fn product(&self, weight: f64, a: Id, b: Id) -> (f64, Term<Id>) {
        let unscaled = |weight: f64, id| match self.scaling(id) {
            Some((factor, inner)) if (weight * factor).is_normal() => (weight * factor, inner),
            _ => (weight, id),
        };
        let (weight, a) = unscaled(weight, a);
        match self.graph.get(a) {
            (Kind::Apply(Multiply), &[first, second]) if self.scaling(a).is_none() => {
                let (weight, first) = unscaled(weight, first);
                (weight, Term::Triple(first, second, b))
            }
            _ => match (self.offset(a), self.offset(b)) {
                (Some((sign, a, c)), _) => (weight * sign, Term::OffsetTimes(a, c, b)),
                (_, Some((sign, b, c))) => (weight * sign, Term::OffsetTimes(b, c, a)),
                _ => (weight, Term::Product(a, b)),
            },
        }
    }

    /// Whether a node costs no instruction of its own, being an input or needed elsewhere too.
    fn is_stored(&self, id: Id) -> bool {
        matches!(self.graph.get(id).0, Kind::Read(_)) || self.uses[&id] > 1
    }

    /// The node as ±(another + a real constant).
    fn offset(&self, id: Id) -> Option<(f64, Id, f64)> {
        let (Kind::Apply(function @ (Add | Subtract)), &[a, b]) = self.graph.get(id) else {
            return None;
        };
        let sign = if function == Add { 1.0 } else { -1.0 };
        let on_the_right = self.graph.real(b).map(|c| (1.0, a, sign * c));
        on_the_right.or(self.graph.real(a).map(|c| (sign, b, sign * c)))
    }

    /// The node as a real constant times another.
    fn scaling(&self, id: Id) -> Option<(f64, Id)> {
        let real = |id| self.graph.real(id);
        match self.graph.get(id) {
            (Kind::Apply(Multiply), &[a, b]) => real(a).map(|c| (c, b)).or(real(b).map(|c| (c, a))),
            (Kind::Apply(Divide), &[a, b]) if self.graph.dependence(&[a]).state => {
                real(b).map(f64::recip).filter(|c| c.is_normal()).map(|c| (c, a))
            }
            _ => None,
        }
    }
}

/// The same sum in the forms that load least.
fn condensed(mut rest: &[(f64, Term<Id>)]) -> Vec<(f64, Term<Id>)> {
    let mut terms = Vec::new();
    while let [(weight, first), ..] = *rest {
        let around = |centre: Id| {
            let neighbour = |&(w, term): &(f64, Term<Id>)| match term {
                Term::Difference(a, b) if b == centre => Some((w, a)),
                _ => None,
            };
            rest.iter().take(4).map_while(neighbour).collect::<Vec<_>>()
        };
        let (taken, term) = match first {
            Term::Difference(_, centre) => match around(centre)[..] {
                [a, b, c, d] => (4, (1.0, Term::Cross(centre, [a, b, c, d]))),
                [a, b, ..] => (2, (1.0, Term::Line(centre, [a, b]))),
                _ => (1, (weight, first)),
            },
            Term::Triple(a, b, c) if a == b && b == c => (1, (weight, Term::Cube(a))),
            Term::Triple(a, b, c) if a == b => (1, (weight, Term::SquareTimes(a, c))),
            _ => (1, (weight, first)),
        };
        terms.push(term);
        rest = &rest[taken..];
    }
    terms
}
