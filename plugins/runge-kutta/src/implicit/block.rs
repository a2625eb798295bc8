//! A set of stages that is solved together, or one explicit stage.

use nalgebra::DMatrix;
use splitflow_sdk::{
    Newton,
    prelude::*,
    vector::{Weight, add_scaled, scale_into},
};

use crate::graph::{Graph, Term};

pub struct Block<S> {
    /// For each stage, the weights of the terms of earlier blocks. They make up its Z.
    pub known: Vec<Vec<Weight>>,
    pub implicit: Option<Coupled<S>>,
    /// The terms that are found by evaluation, with their stages counted within the block.
    pub evaluated: Vec<(usize, Term)>,
}

/// The equations Y = Z + h A K of a block.
pub struct Coupled<S> {
    newton: Newton<S>,
    /// The terms K, with their stages counted within the block.
    pub terms: Vec<(usize, Term)>,
    pub a: Vec<Vec<f64>>,
    /// A⁻¹, if there is one. K then follows from Y, which costs no evaluation and does not
    /// magnify the error of the solve by the stiffness.
    inverse: Option<DMatrix<f64>>,
    times: Vec<S>,
}

impl<S: Field> Block<S> {
    /// `None` if no term at these stages is needed.
    pub fn new(
        graph: &Graph,
        stages: &[usize],
        needed: &[bool],
        setup: &mut Setup<S>,
    ) -> Result<Option<Self>> {
        let local = |(j, &term): (usize, &Term)| {
            Some((j, Term { stage: stages.iter().position(|&i| i == term.stage)?, ..term }))
        };
        let own: Vec<_> =
            graph.terms.iter().enumerate().filter_map(local).filter(|(j, _)| needed[*j]).collect();
        let is_coupled = |(j, _): &(usize, Term)| stages.iter().any(|&i| graph.a[i][*j] != 0.0);
        let (coupled, mut evaluated): (Vec<_>, Vec<_>) = own.iter().copied().partition(is_coupled);

        let row = |&i: &usize| {
            let earlier =
                |(j, a): &Weight| *a != 0.0 && coupled.iter().all(|(other, _)| other != j);
            graph.a[i].iter().copied().enumerate().filter(earlier).collect()
        };
        let known = stages.iter().map(row).collect();
        let a =
            stages.iter().map(|&i| coupled.iter().map(|&(j, _)| graph.a[i][j]).collect()).collect();
        let implicit =
            (!coupled.is_empty()).then(|| Coupled::new(coupled, a, setup)).transpose()?;
        if let Some(coupled) = implicit.as_ref().filter(|coupled| coupled.inverse.is_none()) {
            evaluated.extend(&coupled.terms);
        }
        evaluated.iter().try_for_each(|(_, term)| setup.use_rhs(term.part))?;
        Ok((!own.is_empty()).then_some(Self { known, implicit, evaluated }))
    }
}

impl<S: Field> Coupled<S> {
    fn new(terms: Vec<(usize, Term)>, a: Vec<Vec<f64>>, setup: &mut Setup<S>) -> Result<Self> {
        let places: Vec<_> = terms.iter().map(|(_, term)| (term.stage, term.part)).collect();
        let matrix = DMatrix::from_fn(a.len(), terms.len(), |i, j| a[i][j]);
        let inverse = matrix.is_square().then(|| matrix.clone().try_inverse()).flatten();
        Ok(Self {
            newton: setup.coupled_newton(&places, &a)?,
            inverse: inverse.filter(|inverse| inverse.amax() * matrix.amax() < 1e4),
            times: vec![S::ZERO; terms.len()],
            terms,
            a,
        })
    }

    /// Solves for the stages `y`, from a guess, and finds K if it can. `z` is overwritten.
    pub fn solve(
        &mut self,
        system: &mut System<S>,
        (t, h): (S, S),
        (z, y): (&mut [S], &mut [S]),
        k: &mut Vectors<S>,
    ) -> Result<()> {
        self.times.iter_mut().zip(&self.terms).for_each(|(time, (_, term))| *time = t + h * term.c);
        self.newton.solve(system, &self.times, h, z, y)?;
        let Some(inverse) = &self.inverse else { return Ok(()) };
        add_scaled(z, -S::ONE, y);
        for (row, &(j, _)) in self.terms.iter().enumerate() {
            for (i, difference) in z.chunks(y.len() / self.a.len()).enumerate() {
                let add = if i == 0 { scale_into } else { add_scaled };
                add(&mut k[j], S::from(-inverse[(row, i)]) / h, difference);
            }
        }
        Ok(())
    }

    /// Whether K is one part's derivative at distinct times, through which a polynomial passes.
    pub fn is_collocation(&self) -> bool {
        let terms = || self.terms.iter().map(|(_, term)| term).enumerate();
        let distinct =
            terms().all(|(i, a)| terms().skip(i + 1).all(|(_, b)| a.part == b.part && a.c != b.c));
        self.terms.len() > 1 && distinct
    }
}
