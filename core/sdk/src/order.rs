//! The order conditions of Runge-Kutta methods, additive ones included.
//!
//! A method with parts m = 1..N has weights bᵐ and blocks A^(q,m), which give the stages of part
//! q from the derivatives of part m. It has order p if bᵐ·Φ(τ) = 1/γ(τ) for every tree τ of at
//! most p vertices, each coloured by a part, m being the colour of the root (Sandu and Günther,
//! SIAM J. Numer. Anal. 53 (2015) 17-42). One part gives Butcher's conditions.

/// The largest defect at which an order condition counts as met. Coefficients typed to eleven
/// digits pass, and the smallest right side that is checked, 1/10!, is well above it.
pub const DEFECT: f64 = 1e-9;

/// The highest order that is checked.
pub const MAX_ORDER: u32 = 10;

/// How far a method meets its order conditions.
#[derive(Clone, Copy, Debug)]
pub struct Found {
    /// The order up to which all conditions hold.
    pub order: u32,
    /// The largest defect among the conditions of the next order, if they were checked.
    pub next_defect: Option<f64>,
}

impl Found {
    /// Goes through the orders 1, 2, … up to `highest`, given the largest defect of each.
    pub fn search(highest: u32, mut defect: impl FnMut(u32) -> f64) -> Self {
        let highest = highest.min(MAX_ORDER);
        let mut defects = (1..=highest).map(|order| (order, defect(order)));
        match defects.find(|(_, defect)| defect.is_nan() || *defect > DEFECT) {
            Some((order, defect)) => Self { order: order - 1, next_defect: Some(defect) },
            None => Self { order: highest, next_defect: None },
        }
    }

    /// The order to work with, or why the coefficients of `what` must hold a mistake.
    pub fn confirm(self, claimed: Option<u32>, what: &str) -> Result<u32, String> {
        let wanted = claimed.unwrap_or(self.order).max(1);
        match self.next_defect {
            Some(defect) if self.order < wanted => Err(format!(
                "{what} should have order {wanted}, but a condition of order {} is missed by \
                 {defect:.1e}; look for a typo, or give more digits",
                self.order + 1
            )),
            _ => Ok(wanted),
        }
    }
}

/// The larger of two defects, where NaN is the largest.
pub fn worse(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

/// A coloured tree τ, which stands for the condition bᵐ·Φ(τ) = 1/γ(τ).
#[derive(Clone, Debug)]
pub struct Tree {
    /// The order of the condition.
    pub vertices: u32,
    /// The part m of the root.
    pub colour: usize,
    /// γ(τ).
    pub gamma: f64,
    /// Φ(τ), over the stages of the root's part.
    pub phi: Vec<f64>,
    /// Φ(τ) as a factor of the trees whose root has further children.
    branching: Vec<f64>,
    /// The index of the last subtree grafted onto the root.
    last_child: usize,
}

/// The order of a Runge-Kutta method, up to `highest`. `a(q, m)` gives the rows of A^(q,m).
pub fn runge_kutta<'a>(
    a: impl Fn(usize, usize) -> &'a [Vec<f64>],
    b: &[&[f64]],
    highest: u32,
) -> Found {
    on_trees(&a, &a, b, highest)
}

/// The order of a Rosenbrock method with the exact Jacobian, up to `highest`. `beta` is the sum
/// of `alpha` and the matrix Γ, diagonal included. It takes the place of `alpha` at each vertex
/// with a single child (Hairer and Wanner, Solving ODEs II, section IV.7).
pub fn rosenbrock(alpha: &[Vec<f64>], beta: &[Vec<f64>], b: &[f64], highest: u32) -> Found {
    on_trees(&|_, _| alpha, &|_, _| beta, &[b], highest)
}

/// The trees of up to `highest` vertices for parts with these numbers of stages. All blocks of a
/// part must have equal row sums, so that the colours of leaves do not matter; only one is kept.
pub fn consistent_trees<'a>(
    a: impl Fn(usize, usize) -> &'a [Vec<f64>],
    stages: &[usize],
    highest: u32,
) -> Vec<Tree> {
    let mut trees = roots(stages.iter().copied());
    (2..=highest).for_each(|order| grow(&mut trees, order, (&a, &a), true));
    trees
}

type Blocks<'a, 'b> = &'b dyn Fn(usize, usize) -> &'a [Vec<f64>];

fn on_trees<'a>(a: Blocks<'a, '_>, a_single: Blocks<'a, '_>, b: &[&[f64]], highest: u32) -> Found {
    let mut trees = roots(b.iter().map(|b| b.len()));
    Found::search(highest, |order| {
        grow(&mut trees, order, (a, a_single), false);
        let of_order = trees.iter().filter(|tree| tree.vertices == order);
        of_order
            .map(|tree| (dot(b[tree.colour], &tree.phi) - 1.0 / tree.gamma).abs())
            .fold(0.0, worse)
    })
}

fn roots(stages: impl Iterator<Item = usize>) -> Vec<Tree> {
    let root = |(colour, stages)| {
        let phi = vec![1.0; stages];
        Tree { vertices: 1, colour, gamma: 1.0, branching: phi.clone(), phi, last_child: 0 }
    };
    stages.enumerate().map(root).collect()
}

/// Adds the trees of one order to all smaller ones. Each arises once as u with v grafted on its
/// root, if children come in the order of their indices.
fn grow<'a>(
    trees: &mut Vec<Tree>,
    order: u32,
    (a, a_single): (Blocks<'a, '_>, Blocks<'a, '_>),
    one_leaf: bool,
) {
    let mut grown = Vec::new();
    for u in &*trees {
        let start = trees.partition_point(|v| u.vertices + v.vertices < order).max(u.last_child);
        let fitting = trees
            .iter()
            .enumerate()
            .skip(start)
            .take_while(|(_, v)| u.vertices + v.vertices == order);
        for (index, v) in fitting.filter(|&(index, v)| !one_leaf || v.vertices > 1 || index == 0) {
            let graft = |a: Blocks<'a, '_>| {
                let rows = a(u.colour, v.colour).iter().zip(&u.branching);
                rows.map(|(row, phi)| phi * dot(row, &v.phi)).collect()
            };
            grown.push(Tree {
                vertices: order,
                colour: u.colour,
                gamma: u.gamma * v.gamma * f64::from(order) / f64::from(u.vertices),
                phi: graft(if u.vertices == 1 { a_single } else { a }),
                branching: graft(a),
                last_child: index,
            });
        }
    }
    trees.append(&mut grown);
}

/// Σ xᵢyᵢ, where the shorter of the two ends in zeros.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(a: &[Vec<f64>], b: &[f64]) -> u32 {
        runge_kutta(|_, _| a, &[b], MAX_ORDER).order
    }

    #[test]
    fn the_numbers_of_trees_are_the_known_ones() {
        let count = |stages: &[usize], order| {
            let trees = consistent_trees(|_, _| &[], stages, order);
            trees.iter().filter(|tree| tree.vertices == order && tree.colour == 0).count()
        };
        assert_eq!(
            [1, 2, 3, 4, 5, 6, 7, 8].map(|order| count(&[0], order)),
            [1, 1, 2, 4, 9, 20, 48, 115]
        );
        assert_eq!([1, 2, 3, 4, 5].map(|order| count(&[0, 0], order)), [1, 1, 3, 9, 30]);
    }

    #[test]
    fn gauss_has_order_four() {
        let r = 3f64.sqrt() / 6.0;
        assert_eq!(order(&[vec![0.25, 0.25 - r], vec![0.25 + r, 0.25]], &[0.5, 0.5]), 4);
    }

    #[test]
    fn the_right_quadrature_is_not_enough() {
        let simpson = [1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0];
        assert_eq!(order(&[vec![], vec![0.5], vec![-1.0, 2.0]], &simpson), 3);
        assert_eq!(order(&[vec![], vec![0.5], vec![0.0, 1.0]], &simpson), 2);
    }

    #[test]
    fn two_methods_of_order_two_need_not_couple_to_it() {
        let tables = [vec![vec![], vec![1.0]], vec![vec![], vec![0.5]]];
        assert_eq!(runge_kutta(|_, m| &tables[m], &[&[0.5, 0.5], &[0.0, 1.0]], 4).order, 1);
    }
}
