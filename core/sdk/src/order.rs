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

struct Tree {
    vertices: u32,
    colour: usize,
    gamma: f64,
    /// Φ(τ), over the stages of the root's part.
    phi: Vec<f64>,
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

type Blocks<'a, 'b> = &'b dyn Fn(usize, usize) -> &'a [Vec<f64>];

fn on_trees<'a>(a: Blocks<'a, '_>, a_single: Blocks<'a, '_>, b: &[&[f64]], highest: u32) -> Found {
    let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
    let root = |(colour, b): (usize, &&[f64])| Tree {
        vertices: 1,
        colour,
        gamma: 1.0,
        phi: vec![1.0; b.len()],
        branching: vec![1.0; b.len()],
        last_child: 0,
    };
    let mut trees: Vec<Tree> = b.iter().enumerate().map(root).collect();
    Found::search(highest, |order| {
        // Each tree arises once as u with v grafted on its root, if children come in index order.
        let mut grown = Vec::new();
        for u in &trees {
            let start =
                trees.partition_point(|v| u.vertices + v.vertices < order).max(u.last_child);
            let fits = |(_, v): &(usize, &Tree)| u.vertices + v.vertices == order;
            for (index, v) in trees.iter().enumerate().skip(start).take_while(fits) {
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
        let of_order = trees.iter().filter(|tree| tree.vertices == order);
        of_order
            .map(|tree| (dot(b[tree.colour], &tree.phi) - 1.0 / tree.gamma).abs())
            .fold(0.0, worse)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn order(a: &[Vec<f64>], b: &[f64]) -> u32 {
        runge_kutta(|_, _| a, &[b], MAX_ORDER).order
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
