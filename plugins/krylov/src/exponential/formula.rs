//! The one form that all exponential methods here take: stages
//!
//! Y = y + h Σ_g Σₖ φₖ₊₁(g hJ) b_gk,   φₖ(z) = Σₘ zᵐ/(m + k)!,
//!
//! where each b is a combination of *sources*: f, h ∂f/∂t, and remainders. The remainder at each
//! stage becomes a source, and the last stage is the new state.

use splitflow_sdk::vector::{Weight, add_scaled};

use crate::series::{Forest, Series, factorial};

/// The indices of the sources. Remainder j is at `REMAINDERS + j`.
pub const RHS: usize = 0;
pub const RATE: usize = 1;
pub const REMAINDERS: usize = 2;

/// Σₖ φₖ₊₁(g hJ) bₖ, which one Krylov space gives.
pub struct PhiSum {
    pub g: f64,
    /// The weights of the sources in each bₖ.
    pub b: Vec<Vec<Weight>>,
}

pub struct Stage {
    pub sums: Vec<PhiSum>,
    /// The stage's time is t + c h.
    pub c: f64,
    /// The source that takes its remainder.
    pub target: usize,
}

impl Stage {
    /// Y = y, which is to give remainder j.
    pub fn new(j: usize) -> Self {
        Self { sums: Vec::new(), c: 0.0, target: REMAINDERS + j }
    }

    /// The exponential Euler step to t + θh, which is to give remainder j.
    pub fn euler(theta: f64, j: usize) -> Self {
        let mut stage = Self::new(j);
        stage.add((0, theta), (RHS, theta));
        stage
    }

    /// Adds weight·h φₖ₊₁(g hJ) times a source.
    pub fn add(&mut self, (k, g): (usize, f64), (source, weight): Weight) {
        if weight == 0.0 {
            return;
        }
        if source == RHS {
            // With t as a component, φₖ(gh[[J, ∂f/∂t], [0, 0]]) maps (f, 1) to
            // (φₖ f + g φₖ₊₁ h ∂f/∂t, 1/k!).
            self.c += weight / factorial(k + 1);
            self.add((k + 1, g), (RATE, weight * g));
        }
        let index = self.sums.iter().position(|sum| sum.g == g).unwrap_or_else(|| {
            self.sums.push(PhiSum { g, b: Vec::new() });
            self.sums.len() - 1
        });
        let b = &mut self.sums[index].b;
        b.resize(b.len().max(k + 1), Vec::new());
        match b[k].iter_mut().find(|(other, _)| *other == source) {
            Some((_, total)) => *total += weight,
            None => b[k].push((source, weight)),
        }
    }

    /// Leaves out ∂f/∂t, for an f that does not depend on t.
    pub fn drop_rate(&mut self) {
        for PhiSum { b, .. } in &mut self.sums {
            b.iter_mut().for_each(|weights| weights.retain(|&(source, _)| source != RATE));
            while b.pop_if(|weights| weights.is_empty()).is_some() {}
        }
    }
}

/// The series of a step, given `past` remainders at t − h, t − 2h, and so on.
pub fn step_series(forest: &Forest, stages: &[Stage], past: usize) -> Series {
    let mut sources = vec![forest.rhs(&forest.zero()), forest.zero()];
    sources.extend((1..=past).map(|i| forest.remainder(&forest.solution(-(i as f64)))));
    let mut increment = forest.zero();
    for stage in stages {
        increment = forest.zero();
        for PhiSum { g, b } in &stage.sums {
            for (k, weights) in b.iter().enumerate() {
                let b = forest.sum(&sources, weights.iter().copied());
                let term = forest.function(|m| 1.0 / factorial(m + k + 1), *g, b);
                add_scaled(&mut increment, 1.0, &term);
            }
        }
        sources.resize(sources.len().max(stage.target + 1), forest.zero());
        sources[stage.target] = forest.remainder(&increment);
    }
    increment
}

/// A one-step method of order q + 2, for the steps that have no history.
///
/// It solves exactly with the polynomial θ² Σₖ aₖθᵏ that meets the remainders at θ = 1/q, 2/q, …, 1.
/// These come from exponential Euler steps at first, and each sweep over them gains two orders.
pub fn starter(q: usize) -> Vec<Stage> {
    let nodes: Vec<f64> = (1..=q).map(|j| j as f64 / q as f64).collect();
    let corrected = |theta: f64, target: usize| {
        let mut stage = Stage::euler(theta, target);
        for j in 0..q {
            for (k, a) in (2..).zip(cardinal(&nodes, j)) {
                let weight = a * factorial(k) * theta.powi(k as i32 + 1);
                stage.add((k, theta), (REMAINDERS + j, weight));
            }
        }
        stage
    };
    let mut stages: Vec<_> = (0..q).map(|j| Stage::euler(nodes[j], j)).collect();
    for _ in 1..q.div_ceil(2) {
        stages.extend((0..q).map(|j| corrected(nodes[j], j)));
    }
    stages.push(corrected(1.0, 0));
    stages
}

/// The aₖ for which θ² Σₖ aₖθᵏ is 1 at node j and 0 at the others.
pub fn cardinal(nodes: &[f64], j: usize) -> Vec<f64> {
    let mut a = vec![nodes[j].powi(-2)];
    for (_, &root) in nodes.iter().enumerate().filter(|&(i, _)| i != j) {
        let (raised, level) = ([&[0.0], &a[..]].concat(), [&a[..], &[0.0]].concat());
        a = raised.iter().zip(level).map(|(up, a)| (up - root * a) / (nodes[j] - root)).collect();
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::Linearization;

    #[test]
    fn each_starter_has_the_order_of_the_method_that_it_starts() {
        let forest = Forest::new(8, Linearization::Exact);
        for q in 0..=6 {
            assert!(forest.order(&step_series(&forest, &starter(q), 0)).order >= q as u32 + 2);
        }
    }
}
