//! Derivatives in space, as sums of weighted differences to the neighbours:
//!
//! ∂f ≈ Σ w·(f in a neighbour − f here).
//!
//! In this form the derivative of a constant is exactly zero. f is any pointwise formula.

use std::collections::HashMap;

use super::{Function, Graph, Id, Kind, Read, Side};

/// The weights of the lower and the upper neighbour for a spacing of 1, and the power of 1/h.
#[derive(Clone, Copy)]
pub(super) struct Stencil([f64; 2], i32);

const CENTRAL: Stencil = Stencil([-0.5, 0.5], 1);
const BACKWARD: Stencil = Stencil([-1.0, 0.0], 1);
const FORWARD: Stencil = Stencil([0.0, 1.0], 1);
const SECOND: Stencil = Stencil([1.0, 1.0], 2);

/// A differential operator.
#[derive(Clone, Copy)]
pub(super) enum Derivative {
    Along(usize, Stencil),
    Laplacian,
    /// ∇·(D ∇f), with D taken on the faces between cells.
    DivGrad,
}

use Derivative::{Along, DivGrad, Laplacian};

/// Each name with its number of arguments.
pub(super) const NAMED: &[(&str, Derivative, usize)] = &[
    ("dx", Along(0, CENTRAL), 1),
    ("dy", Along(1, CENTRAL), 1),
    ("dz", Along(2, CENTRAL), 1),
    ("dx_backward", Along(0, BACKWARD), 1),
    ("dy_backward", Along(1, BACKWARD), 1),
    ("dz_backward", Along(2, BACKWARD), 1),
    ("dx_forward", Along(0, FORWARD), 1),
    ("dy_forward", Along(1, FORWARD), 1),
    ("dz_forward", Along(2, FORWARD), 1),
    ("dxx", Along(0, SECOND), 1),
    ("dyy", Along(1, SECOND), 1),
    ("dzz", Along(2, SECOND), 1),
    ("laplacian", Laplacian, 1),
    ("div_grad", DivGrad, 2),
];

impl Derivative {
    /// The derivative of the last argument, on a grid with these spacings.
    pub(super) fn of(
        self,
        graph: &mut Graph,
        arguments: &[Id],
        spacings: &[f64],
    ) -> Result<Id, &'static str> {
        let (axes, Stencil(weights, power)) = match self {
            Along(axis, stencil) => (axis..axis + 1, stencil),
            Laplacian | DivGrad => (0..spacings.len(), SECOND),
        };
        if axes.is_empty() || axes.end > spacings.len() {
            return Err("this derivative needs a `grid` with that axis");
        }
        if graph.ancestry(arguments).iter().any(|&id| graph.get(id).0 == Kind::Total) {
            return Err("derivatives do not nest; use `dxx`, `laplacian` or `div_grad(D, u)`");
        }
        let f = arguments[arguments.len() - 1];
        let mut terms = Vec::new();
        for side in axes.flat_map(|axis| [false, true].map(|upper| Side { axis, upper })) {
            let weight = weights[usize::from(side.upper)] / spacings[side.axis].powi(power);
            if weight == 0.0 {
                continue;
            }
            let neighbour = moved(graph, f, side, 2);
            let mut term = graph.apply(Function::Subtract, &[neighbour, f]);
            if let DivGrad = self {
                let diffusivity = moved(graph, arguments[0], side, 1);
                term = graph.apply(Function::Multiply, &[diffusivity, term]);
            }
            terms.push(graph.scaled(weight, term));
        }
        Ok(graph.node(Kind::Total, &terms))
    }
}

/// A pointwise formula on the face towards a side (1 half cell) or in the neighbour there (2).
fn moved(graph: &mut Graph, root: Id, side: Side, half_cells: i8) -> Id {
    let mut images = HashMap::new();
    for id in graph.ancestry(&[root]) {
        let (kind, arguments) = graph.get(id);
        let arguments: Vec<Id> = arguments.iter().map(|argument| images[argument]).collect();
        let image = match kind {
            Kind::Given(axis, _) if axis == side.axis => graph
                .node(Kind::Given(axis, if side.upper { half_cells } else { -half_cells }), &[]),
            Kind::Read(read) => {
                let neighbour = graph.node(Kind::Read(Read { side: Some(side), ..read }), &[]);
                if half_cells == 1 {
                    let sum = graph.apply(Function::Add, &[id, neighbour]);
                    graph.scaled(0.5, sum)
                } else {
                    neighbour
                }
            }
            _ => graph.node(kind, &arguments),
        };
        images.insert(id, image);
    }
    images[&root]
}
