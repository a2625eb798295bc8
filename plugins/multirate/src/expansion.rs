//! An infinitesimal method written out as a GARK method, given a table for its fast solves.
//! This serves order conditions only; no step is taken in this form.

use splitflow_sdk::order::{self, Found, Tree};

use crate::{Butcher, Rows, coupling::Coupling};

/// The highest order that is checked. The stand-in for the exact fast flow has order 6.
const HIGHEST: u32 = 5;

/// Part 0 is the fast one, and the slow ones follow.
pub struct Expansion {
    /// For the fast stages and then for the slow stages, the block of each part.
    blocks: [Vec<Rows>; 2],
    pub b: Rows,
    /// For each slow stage but the last, the fast stage that equals it.
    pub starts: Vec<usize>,
}

impl Expansion {
    /// `inner` must begin with an explicit stage.
    pub fn new(coupling: &Coupling, inner: &Butcher) -> Self {
        let (s, parts) = (coupling.stages(), 1 + coupling.slow.len());
        let mut blocks = [vec![Rows::new(); parts], vec![Rows::new(); parts]];
        // The weights that lead from y to the present slow stage.
        let mut b: Rows = (0..parts).map(|part| vec![0.0; if part == 0 { 0 } else { s }]).collect();
        let mut starts = Vec::new();
        for i in 1..s {
            blocks[1].iter_mut().zip(&b).for_each(|(block, b)| block.push(b.clone()));
            starts.push(b[0].len());
            let gap = coupling.gap(i);
            let used = if gap > 0.0 { inner.b.len() } else { 1 };
            let extended = |weights: &[f64]| {
                b[0].iter().copied().chain(weights.iter().map(|w| gap * w)).collect()
            };
            for a in &inner.a[..used] {
                blocks[0][0].push(extended(a));
                let integral = |k: usize| {
                    a.iter().zip(&inner.c).map(|(a, c)| a * c.powi(k as i32)).sum::<f64>()
                };
                for (part, matrices) in coupling.slow.iter().enumerate() {
                    let forced = |j: usize| {
                        matrices.iter().enumerate().map(|(k, g)| g[i][j] * integral(k)).sum::<f64>()
                    };
                    blocks[0][1 + part].push((0..s).map(|j| b[1 + part][j] + forced(j)).collect());
                }
            }
            b[0] = extended(&inner.b[..used]);
            for (part, b) in b[1..].iter_mut().enumerate() {
                b.iter_mut().enumerate().for_each(|(j, b)| *b += coupling.mean(part, i, j));
            }
        }
        blocks[1].iter_mut().zip(&b).for_each(|(block, b)| block.push(b.clone()));
        Self { blocks, b, starts }
    }

    /// With Gauss's method of order 6, after a stage of weight zero at the start.
    pub fn with_exact_flow(coupling: &Coupling) -> Self {
        let r = 15f64.sqrt();
        let gauss = Butcher {
            c: vec![0.0, 0.5 - r / 10.0, 0.5, 0.5 + r / 10.0],
            a: vec![
                vec![],
                vec![0.0, 5.0 / 36.0, 2.0 / 9.0 - r / 15.0, 5.0 / 36.0 - r / 30.0],
                vec![0.0, 5.0 / 36.0 + r / 24.0, 2.0 / 9.0, 5.0 / 36.0 - r / 24.0],
                vec![0.0, 5.0 / 36.0 + r / 30.0, 2.0 / 9.0 + r / 15.0, 5.0 / 36.0],
            ],
            b: vec![0.0, 5.0 / 18.0, 4.0 / 9.0, 5.0 / 18.0],
        };
        Self::new(coupling, &gauss)
    }

    /// Gives the fast derivatives at the slow stages these weights, and all others none.
    pub fn relaxed(mut self, weights: &[f64]) -> Self {
        self.b[0].fill(0.0);
        self.starts.iter().zip(weights).for_each(|(&stage, &weight)| self.b[0][stage] = weight);
        self
    }

    pub fn order(&self, claimed: Option<u32>) -> Found {
        let b: Vec<&[f64]> = self.b.iter().map(Vec::as_slice).collect();
        order::runge_kutta(
            |q, m| &self.blocks[q.min(1)][m],
            &b,
            claimed.unwrap_or(HIGHEST).min(HIGHEST),
        )
    }

    /// The conditions on the fast weights, up to an order.
    pub fn fast_trees(&self, highest: u32) -> Vec<Tree> {
        let stages: Vec<usize> = self.b.iter().map(Vec::len).collect();
        let trees = order::consistent_trees(|q, m| &self.blocks[q.min(1)][m], &stages, highest);
        trees.into_iter().filter(|tree| tree.colour == 0).collect()
    }
}
