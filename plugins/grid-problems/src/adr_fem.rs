//! The problem `adr-2d` with continuous quadratic elements, M u' = f(u).
//!
//! Each of the n × n squares is cut into two triangles along the diagonal from its upper left to
//! its lower right corner. The nodes form a grid of (2n + 1)² points, with x running fastest.
//! No flux through the walls is the natural condition, and all integrals are exact.

use std::array;

use splitflow_sdk::{Matrix, memory, prelude::*, vector::collect};

use crate::{
    adr::{Bistable, DIFFUSIVITY, VELOCITY, bump},
    square::Source,
};

pub fn problem(params: &Options) -> Result<Problem> {
    let n: usize = params.get_where("n", "from 1 to 2000", |n| (1..=2000).contains(n))?;
    let mesh = Mesh::new(n);
    // Its matrices take as much as a dozen further unknowns for each node.
    memory::admit_unknowns(12 * mesh.nodes())?;
    let coordinate = |i: usize| i as f64 / (2 * n) as f64;
    let initial =
        collect(mesh.nodes(), |k| bump(coordinate(k % (2 * n + 1)), coordinate(k / (2 * n + 1))))?;
    let term =
        |form: fn(&Shape, &Shape) -> f64| Term::from(mesh.assemble(form)).with_jacobian_entries();
    let mass = mesh.assemble(|test, trial| test.value * trial.value);
    Ok(Problem::new(initial)
        .variables(&["u"])
        .operator("advection", term(|test, trial| VELOCITY * test.value * (trial.dx + trial.dy)))
        .operator("diffusion-x", term(|test, trial| -DIFFUSIVITY * test.dx * trial.dx))
        .operator("diffusion-y", term(|test, trial| -DIFFUSIVITY * test.dy * trial.dy))
        .operator("reaction", Reaction { pattern: mass.places().clone(), mesh })
        .mass(mass))
}

/// A shape function at a point.
#[derive(Clone, Copy)]
struct Shape {
    value: f64,
    dx: f64,
    dy: f64,
}

/// The nodes of the lower triangle, in half cells from the square's lower left corner. The upper
/// triangle is its image through the centre, which changes the sign of gradients.
const NODES: [(usize, usize); 6] = [(0, 0), (2, 0), (0, 2), (1, 0), (1, 1), (0, 1)];

struct Mesh {
    n: usize,
    /// The weights of a quadrature rule on the lower triangle, and the shapes at its points.
    rule: Vec<(f64, [Shape; 6])>,
}

impl Mesh {
    /// Five Gauss points each way, collapsed onto the triangle, are exact up to degree 8.
    fn new(n: usize) -> Self {
        let root = 2.0 * (10f64 / 7.0).sqrt();
        let pair = |sign: f64| {
            ((5.0 + sign * root).sqrt() / 3.0, (322.0 - sign * 13.0 * 70f64.sqrt()) / 900.0)
        };
        let ((x1, w1), (x2, w2)) = (pair(-1.0), pair(1.0));
        let gauss = [(-x2, w2), (-x1, w1), (0.0, 128.0 / 225.0), (x1, w1), (x2, w2)];
        let gauss = gauss.map(|(x, w)| ((1.0 + x) / 2.0, w / 2.0));
        let points = gauss
            .iter()
            .flat_map(|&(x, wx)| gauss.map(|(s, ws)| (x, s * (1.0 - x), wx * ws * (1.0 - x))));
        let scale = n as f64;
        Self {
            n,
            rule: points.map(|(x, y, w)| (w / (scale * scale), shapes(x, y, scale))).collect(),
        }
    }

    fn nodes(&self) -> usize {
        (2 * self.n + 1).pow(2)
    }

    /// Each triangle's nodes, and the sign of its gradients.
    fn triangles(&self) -> impl Iterator<Item = ([usize; 6], f64)> + use<> {
        let (n, row) = (self.n, 2 * self.n + 1);
        (0..n * n).flat_map(move |square| {
            let corner = 2 * (square / n) * row + 2 * (square % n);
            let lower = NODES.map(|(i, j)| corner + j * row + i);
            [(lower, 1.0), (NODES.map(|(i, j)| corner + (2 - j) * row + (2 - i)), -1.0)]
        })
    }

    /// The matrix of ∫ form(test, trial).
    fn assemble(&self, form: fn(&Shape, &Shape) -> f64) -> Matrix {
        let integral = |a: usize, b: usize, sign: f64| {
            let turned = |shape: Shape| Shape { dx: sign * shape.dx, dy: sign * shape.dy, ..shape };
            self.rule
                .iter()
                .map(|(w, shapes)| w * form(&turned(shapes[a]), &turned(shapes[b])))
                .sum()
        };
        let elements =
            [1.0, -1.0].map(|sign| array::from_fn::<f64, 36, _>(|k| integral(k / 6, k % 6, sign)));
        let entries = self.triangles().flat_map(|(nodes, sign)| {
            let element = elements[usize::from(sign < 0.0)];
            (0..36).map(move |k| (nodes[k / 6], nodes[k % 6], element[k]))
        });
        Matrix::from_triplets(self.nodes(), entries.collect())
    }
}

/// The shape functions of [`NODES`] at (x, y) in the unit triangle, for cells of side 1/scale.
fn shapes(x: f64, y: f64, scale: f64) -> [Shape; 6] {
    let linear = |value, dx: f64, dy: f64| Shape { value, dx: dx * scale, dy: dy * scale };
    let lambda = [linear(1.0 - x - y, -1.0, -1.0), linear(x, 1.0, 0.0), linear(y, 0.0, 1.0)];
    let product = |a: Shape, b: Shape, factor: f64| Shape {
        value: factor * a.value * b.value,
        dx: factor * (a.dx * b.value + a.value * b.dx),
        dy: factor * (a.dy * b.value + a.value * b.dy),
    };
    array::from_fn(|k| match k {
        0..3 => product(lambda[k], Shape { value: lambda[k].value - 0.5, ..lambda[k] }, 2.0),
        _ => product(lambda[k - 3], lambda[(k - 2) % 3], 4.0),
    })
}

/// ∫ r(u) φ for each shape function φ.
struct Reaction {
    mesh: Mesh,
    pattern: Pattern,
}

impl Operator for Reaction {
    fn eval<S: Scalar>(&self, _t: S, u: &[S], f: &mut [S]) -> Result<()> {
        f.fill(S::ZERO);
        for (nodes, _) in self.mesh.triangles() {
            let (values, mut sums) = (nodes.map(|node| u[node]), [S::ZERO; 6]);
            for (weight, shapes) in &self.mesh.rule {
                let r =
                    Bistable.at((0..6).map(|k| values[k] * shapes[k].value).sum::<S>()) * *weight;
                (0..6).for_each(|k| sums[k] += r * shapes[k].value);
            }
            (0..6).for_each(|k| f[nodes[k]] += sums[k]);
        }
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }

    fn pattern(&self) -> Option<Pattern> {
        Some(self.pattern.clone())
    }
}
