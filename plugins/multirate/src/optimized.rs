//! Opt-3/8: the stages of RMIS-3/8, with every fast derivative given a weight of its own.
//!
//! The conditions are linear in those weights x. Among the x that meet all of order 4, the one
//! taken minimizes ‖residual of order 5‖² + λ² ‖x − x_RMIS‖². Without the second term the weights
//! grow into the hundreds, and magnify rounding for next to no gain.

use nalgebra::{DMatrix, DVector};
use splitflow_sdk::{
    order::Tree,
    prelude::*,
    vector::{Weight, add_scaled, sparse},
};

use crate::{Butcher, expansion::Expansion, mis::coupling_of};

/// Singular values below this share of the largest count as zero.
const RANK_CUTOFF: f64 = 1e-12;

pub struct Optimized {
    substeps: usize,
    /// One for each fast evaluation, in the order they are made.
    weights: Vec<f64>,
    /// The norms of the residuals up to order 4, and of order 5.
    residuals: [f64; 2],
}

fn three_eighths() -> Butcher {
    let third = 1.0 / 3.0;
    Butcher {
        c: vec![0.0, third, 2.0 * third, 1.0],
        a: [[0.0; 4], [third, 0.0, 0.0, 0.0], [-third, 1.0, 0.0, 0.0], [1.0, -1.0, 1.0, 0.0]]
            .map(Vec::from)
            .into(),
        b: vec![0.125, 0.375, 0.375, 0.125],
    }
}

/// n equal steps of a table, as one table.
fn repeated(table: &Butcher, n: usize) -> Butcher {
    let scaled = |steps: usize, row: &[f64]| {
        [&table.b.repeat(steps), row].concat().iter().map(|w| w / n as f64).collect()
    };
    Butcher {
        c: (0..n)
            .flat_map(|step| table.c.iter().map(move |c| (step as f64 + c) / n as f64))
            .collect(),
        a: (0..n).flat_map(|step| table.a.iter().map(move |row| scaled(step, row))).collect(),
        b: scaled(n, &[]),
    }
}

impl Optimized {
    fn read(options: &Options) -> Result<Self> {
        let substeps = options.get_where("substeps", "from 1 to 200", |n| (1..=200).contains(n))?;
        let lambda: f64 = options.get_where("lambda", "positive", |&lambda| lambda > 0.0)?;
        let table = three_eighths();
        let expansion =
            Expansion::new(&coupling_of(&table), &repeated(&table, substeps)).relaxed(&table.b);
        let (fifth, lower): (Vec<Tree>, Vec<Tree>) =
            expansion.fast_trees(5).into_iter().partition(|t| t.vertices == 5);
        let rmis = DVector::from_column_slice(&expansion.b[0]);
        let [(m, r), (m5, r5)] = [lower, fifth].map(|trees| {
            let matrix =
                DMatrix::from_fn(trees.len(), rmis.len(), |tree, stage| trees[tree].phi[stage]);
            (matrix, DVector::from_fn(trees.len(), |tree, _| 1.0 / trees[tree].gamma))
        });

        // x_RMIS meets the lower conditions, so x may differ from it only within their null space.
        let failed = || Error::fatal("the weights could not be computed");
        let svd = m.clone().svd(false, true);
        let row_space = svd
            .v_t
            .as_ref()
            .ok_or_else(failed)?
            .rows(0, svd.rank(RANK_CUTOFF * svd.singular_values[0]));
        let project = |rows: DMatrix<f64>| &rows - &rows * row_space.transpose() * row_space;
        let svd = project(m5.clone()).svd(true, true);
        let (u, v_t) = svd.u.zip(svd.v_t).ok_or_else(failed)?;
        let cutoff = RANK_CUTOFF * svd.singular_values[0];
        let damped = svd
            .singular_values
            .map(|s| if s > cutoff { s / (s * s + lambda * lambda) } else { 0.0 });
        let change = (u.transpose() * (&r5 - &m5 * &rmis)).component_mul(&damped).transpose() * v_t;
        let x = rmis
            + project(DMatrix::from_row_slice(1, change.len(), change.as_slice()))
                .row(0)
                .transpose();
        Ok(Self {
            substeps,
            residuals: [(m * &x - r).norm(), (m5 * &x - r5).norm()],
            weights: x.as_slice().to_vec(),
        })
    }
}

impl Method for Optimized {
    fn build<S: Field>(options: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        setup.allow_roles(&["slow", "fast"])?;
        let (slow, fast) = (setup.part_with_role("slow")?, setup.part_with_role("fast")?);
        [slow, fast].into_iter().try_for_each(|part| setup.use_rhs(part))?;
        let table = three_eighths();
        Ok(Box::new(Stepping {
            method: Self::read(options)?,
            differences: coupling_of(&table).slow[0][0][1..]
                .iter()
                .map(|row| sparse(row))
                .collect(),
            rows: table.a.iter().map(|row| sparse(row)).collect(),
            b: sparse(&table.b),
            c: table.c,
            slow: (slow, setup.vectors(4)?),
            fast: (fast, setup.vectors(4)?),
            work: setup.vectors(3)?,
        }))
    }

    fn describe(options: &Options, _parts: Option<usize>) -> Result<String> {
        let Self { weights, residuals: [lower, fifth], .. } = Self::read(options)?;
        let (count, largest) = (weights.len(), splitflow_sdk::vector::peak(&weights));
        Ok(format!(
            "Order 4, with {count} fast weights of up to {largest:.2}.\nResiduals: {lower:.1e} up to order 4, {fifth:.2e} at order 5.\n"
        ))
    }
}

struct Stepping<S> {
    method: Optimized,
    c: Vec<f64>,
    rows: Vec<Vec<Weight>>,
    differences: Vec<Vec<Weight>>,
    b: Vec<Weight>,
    /// Each part with its derivatives at the stages of the outer and of one inner step.
    slow: (Part, Vectors<S>),
    fast: (Part, Vectors<S>),
    work: Vectors<S>,
}

impl<S: Field> Stepper<S> for Stepping<S> {
    fn properties(&self) -> Properties {
        Properties::of_order(4)
    }

    fn checkpoint(&mut self, _: &mut Archive) -> bool {
        // No step takes anything from the one before.
        true
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let Step { t, h, y, y_new, .. } = step;
        let Self { method, c, slow: (slow, s), fast: (fast, k), .. } = self;
        let [v, stage, forcing] = self.work.disjoint([0, 1, 2]);
        let (dt, mut evaluations) = (h / (3 * method.substeps) as f64, 0);
        v.copy_from_slice(y);
        y_new.copy_from_slice(y);
        for i in 0..3 {
            system.eval(*slow, t + h * c[i], v, &mut s[i])?;
            s.sum_into(forcing, 3.0.into(), &self.differences[i]);
            for substep in 0..method.substeps {
                for (l, row) in self.rows.iter().enumerate() {
                    k.combine(stage, v, dt, row);
                    system.eval(
                        *fast,
                        t + h * c[i] + dt * (substep as f64 + c[l]),
                        stage,
                        &mut k[l],
                    )?;
                    add_scaled(y_new, h * method.weights[evaluations], &k[l]);
                    add_scaled(&mut k[l], S::ONE, forcing);
                    evaluations += 1;
                }
                k.add_to(v, dt, &self.b);
            }
        }
        system.eval(*slow, t + h, v, &mut s[3])?;
        system.eval(*fast, t + h, v, &mut k[0])?;
        add_scaled(y_new, h * method.weights[evaluations], &k[0]);
        s.add_to(y_new, h, &self.b);
        Ok(0.0)
    }
}
