//! The form that all these methods share. Each term kⱼ is one part's derivative at one stage:
//!
//! Yᵢ = y + h Σⱼ aᵢⱼ kⱼ,   kⱼ = f_part(t + cⱼh, Y_stage),   y_new = y + h Σⱼ bⱼ kⱼ.
//!
//! Stages need not be typed in any order. They are sorted by what they depend on, and only
//! those that depend on each other are solved together.

use splitflow_sdk::{Part, order::DEFECT};

use crate::table::{Table, Weights};

#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub stage: usize,
    pub part: Part,
    pub c: f64,
}

pub struct Graph {
    pub terms: Vec<Term>,
    /// One row per stage, one column per term.
    pub a: Vec<Vec<f64>>,
    pub solution: Weights,
    /// The weights of the error estimate.
    pub estimate: Option<Weights>,
    /// The γ with which the estimate is multiplied by (I − γhJ)⁻¹.
    pub filter: Option<f64>,
}

impl Graph {
    pub fn of_table(table: &Table) -> Self {
        let term = |(stage, &c)| Term { stage, part: Part::WHOLE, c };
        Self {
            terms: table.c.iter().enumerate().map(term).collect(),
            a: table.a.clone(),
            solution: table.solution.clone(),
            estimate: table.estimate(),
            filter: table.filter,
        }
    }

    /// Whether each term has an effect on the result or on its estimate.
    pub fn needed_terms(&self) -> Vec<bool> {
        let weights = || [&self.solution].into_iter().chain(&self.estimate);
        let mut needed: Vec<bool> =
            (0..self.terms.len()).map(|j| weights().any(|w| w.b[j] != 0.0)).collect();
        let mut pending: Vec<usize> = (0..needed.len()).filter(|&j| needed[j]).collect();
        while let Some(j) = pending.pop() {
            for (other, &a) in self.a[self.terms[j].stage].iter().enumerate() {
                if a != 0.0 && !std::mem::replace(&mut needed[other], true) {
                    pending.push(other);
                }
            }
        }
        needed
    }

    /// The sets of stages that depend on each other, each after all that it depends on.
    pub fn blocks(&self) -> Vec<Vec<usize>> {
        let stages = self.a.len();
        let mut reaches = vec![vec![false; stages]; stages];
        for (i, row) in self.a.iter().enumerate() {
            reaches[i][i] = true;
            row.iter().zip(&self.terms).for_each(|(&a, term)| reaches[i][term.stage] |= a != 0.0);
        }
        // Warshall's transitive closure.
        for via in 0..stages {
            let onward = reaches[via].clone();
            for row in reaches.iter_mut().filter(|row| row[via]) {
                row.iter_mut().zip(&onward).for_each(|(reached, &more)| *reached |= more);
            }
        }
        // A stage reaches more stages than any that it depends on one way.
        let mut order: Vec<usize> = (0..stages).collect();
        order
            .sort_by_key(|&i| (reaches[i].iter().filter(|&&reached| reached).count(), &reaches[i]));
        order.chunk_by(|&i, &j| reaches[i] == reaches[j]).map(<[_]>::to_vec).collect()
    }

    /// Whether a term is a derivative at (t, y).
    pub fn is_at_start(&self, term: Term) -> bool {
        term.c == 0.0 && self.a[term.stage].iter().all(|&a| a == 0.0)
    }

    /// Whether a term is a derivative at (t + h, y_new).
    pub fn is_at_end(&self, term: Term) -> bool {
        (term.c - 1.0).abs() < DEFECT && self.a[term.stage] == self.solution.b
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_stages_that_depend_on_each_other_share_a_block() {
        let a = vec![
            vec![0.0, 1.0, 0.0, 1.0],
            vec![0.0, 0.0, 1.0, 1.0],
            vec![0.0, 1.0, 0.0, 0.0],
            vec![0.0; 4],
        ];
        let terms = (0..4).map(|stage| Term { stage, part: Part::WHOLE, c: 0.0 }).collect();
        let solution = Weights { b: vec![0.0, 0.0, 1.0, 0.0], order: 1 };
        let graph = Graph { terms, a, solution, estimate: None, filter: None };
        assert_eq!(graph.blocks(), [vec![3], vec![1, 2], vec![0]]);
        assert_eq!(graph.needed_terms(), [false, true, true, true]);
    }
}
