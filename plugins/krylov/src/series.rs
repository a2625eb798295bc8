//! Order conditions, by taking one step of a method on B-series.
//!
//! A series holds a coefficient a(τ) for each rooted tree τ, and stands for the increment
//! Σ h^|τ| a(τ) F(τ)/σ(τ) (Hairer, Lubich and Wanner, Geometric Numerical Integration, III.1).
//! The solution at t + θh has a(τ) = θ^|τ|/γ(τ).

use splitflow_sdk::{
    order::{Found, worse},
    vector::add_scaled,
};

pub type Series = Vec<f64>;

/// What stands in for the Jacobian.
#[derive(Clone, Copy)]
pub enum Linearization {
    Exact,
    /// J on the vectors Jᵏf, and zero on all others: the worst that a Krylov basis may be.
    Krylov,
}

struct Tree {
    /// Indices of earlier trees, in increasing order.
    children: Vec<usize>,
    vertices: u32,
    gamma: f64,
    /// Whether no vertex has two children.
    tall: bool,
}

/// All trees up to some order.
pub struct Forest {
    trees: Vec<Tree>,
    highest: u32,
    linearization: Linearization,
}

/// n!
pub fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

impl Forest {
    pub fn new(highest: u32, linearization: Linearization) -> Self {
        let mut trees = vec![Tree { children: Vec::new(), vertices: 1, gamma: 1.0, tall: true }];
        for vertices in 2..=highest {
            let mut grown = Vec::new();
            for stock in &trees {
                let scions = trees.iter().enumerate().skip(*stock.children.last().unwrap_or(&0));
                for (index, scion) in scions.filter(|s| s.1.vertices + stock.vertices == vertices) {
                    let children = [&stock.children[..], &[index]].concat();
                    let below: f64 = children.iter().map(|&child| trees[child].gamma).product();
                    let (gamma, tall) =
                        (f64::from(vertices) * below, children.len() == 1 && scion.tall);
                    grown.push(Tree { children, vertices, gamma, tall });
                }
            }
            trees.append(&mut grown);
        }
        Self { trees, highest, linearization }
    }

    pub fn zero(&self) -> Series {
        vec![0.0; self.trees.len()]
    }

    /// y(t + θh) − y(t).
    pub fn solution(&self, theta: f64) -> Series {
        self.map(|tree| theta.powi(tree.vertices as i32) / tree.gamma)
    }

    /// Σ wⱼ aⱼ.
    pub fn sum(&self, terms: &[Series], weights: impl IntoIterator<Item = (usize, f64)>) -> Series {
        let mut sum = self.zero();
        weights.into_iter().for_each(|(j, weight)| add_scaled(&mut sum, weight, &terms[j]));
        sum
    }

    /// h f(y + a).
    pub fn rhs(&self, a: &[f64]) -> Series {
        self.map(|tree| tree.children.iter().map(|&child| a[child]).product())
    }

    /// h J a.
    pub fn jacobian(&self, a: &[f64]) -> Series {
        self.map(|tree| match (&tree.children[..], self.linearization) {
            (&[child], Linearization::Exact) => a[child],
            (&[child], Linearization::Krylov) if tree.tall => a[child],
            _ => 0.0,
        })
    }

    /// h (f(y + a) − f(y) − J a).
    pub fn remainder(&self, a: &[f64]) -> Series {
        let terms = [self.rhs(a), self.rhs(&self.zero()), self.jacobian(a)];
        self.sum(&terms, [(0, 1.0), (1, -1.0), (2, -1.0)])
    }

    /// Σₘ cₘ (ghJ)ᵐ a.
    pub fn function(&self, c: impl Fn(usize) -> f64, g: f64, a: Series) -> Series {
        let powers = std::iter::successors(Some(a), |a| Some(self.jacobian(a)));
        let powers: Vec<_> = powers.take(self.highest as usize).collect();
        self.sum(&powers, (0..powers.len()).map(|m| (m, c(m) * g.powi(m as i32))))
    }

    /// The largest defect of a step's increment among the trees of one order.
    pub fn defect(&self, step: &[f64], order: u32) -> f64 {
        let of_order = self.trees.iter().zip(step).filter(|(tree, _)| tree.vertices == order);
        of_order.map(|(tree, a)| (a - 1.0 / tree.gamma).abs()).fold(0.0, worse)
    }

    /// The order of a step's increment.
    pub fn order(&self, step: &[f64]) -> Found {
        Found::search(self.highest, |order| self.defect(step, order))
    }

    fn map(&self, coefficient: impl Fn(&Tree) -> f64) -> Series {
        self.trees.iter().map(coefficient).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn there_are_as_many_trees_as_cayley_counted() {
        let trees = Forest::new(8, Linearization::Exact).trees;
        let count = |order| trees.iter().filter(|tree| tree.vertices == order).count();
        assert_eq!((1..=8).map(count).collect::<Vec<_>>(), [1, 1, 2, 4, 9, 20, 48, 115]);
    }
}
