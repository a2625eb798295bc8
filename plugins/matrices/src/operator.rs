//! The operator f = Σ A·g(t, u).
//!
//! g is evaluated on a few rows at a time and added into f along the columns of A, so no vector
//! of the state's size is needed for it.

use splitflow_equations::program::{Places, Program, with_scratch};
use splitflow_sdk::{Matrix, parallel::Fields, prelude::*};

use crate::{Source, terms::Summand};

/// The rows of g that are evaluated at a time.
const TILE: usize = 256;

/// If the formulas are not `ANALYTIC`, the kernel differentiates them by differences.
pub struct Products<const ANALYTIC: bool> {
    rows: usize,
    products: Vec<Product>,
    pattern: Pattern,
    traits: Traits,
}

struct Product {
    /// Where the equations that it adds to start.
    start: usize,
    /// Aᵀ, or none for the identity.
    transposed: Option<Matrix>,
    g: Program,
}

impl<const ANALYTIC: bool> Products<ANALYTIC> {
    pub(crate) fn new(
        Source { graph, files, variables }: Source,
        summands: &[Summand],
    ) -> Result<Self> {
        let rows = files.rows;
        let places = Places {
            len: rows,
            input: &|read| read.variable * rows,
            given: &|row, vector, _| files.vectors[vector][row],
        };
        let product = |summand: &Summand| {
            Ok(Product {
                start: summand.variable * rows,
                transposed: summand.matrix.map(|k| transposed(&files.matrices[k])),
                g: Program::new(graph, &[summand.formula], &places)?,
            })
        };
        let reads: Vec<_> =
            summands.iter().map(|summand| graph.reads(&[summand.formula])).collect();
        let pattern = Pattern::from_rows(variables * rows, |k| {
            let (mut columns, row) = (Vec::new(), [k % rows]);
            for (summand, reads) in
                summands.iter().zip(&reads).filter(|(s, _)| s.variable == k / rows)
            {
                let places =
                    summand.matrix.map_or(&row[..], |m| files.matrices[m].places().row(row[0]));
                for read in reads {
                    columns.extend(places.iter().map(|j| read.variable * rows + j));
                }
            }
            columns
        });
        let formulas: Vec<_> = summands.iter().map(|summand| summand.formula).collect();
        let products = summands.iter().map(product).collect::<Result<_>>()?;
        Ok(Self { rows, products, pattern, traits: graph.dependence(&formulas).traits() })
    }
}

impl<const ANALYTIC: bool> Operator for Products<ANALYTIC> {
    const DIFFERENTIABLE: bool = ANALYTIC;

    fn eval<S: Scalar>(&self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        f.fill(S::ZERO);
        with_scratch(TILE, &mut |g| {
            for product in &self.products {
                let f = &mut f[product.start..][..self.rows];
                for first in (0..self.rows).step_by(TILE) {
                    let columns = first..self.rows.min(first + TILE);
                    product.g.run(
                        t,
                        columns.clone(),
                        &y[first..],
                        Fields::new(g, 1, columns.len()),
                    );
                    columns.zip(&*g).for_each(|(j, &g)| product.add_column(j, g, f));
                }
            }
        });
        Ok(())
    }

    fn traits(&self) -> Traits {
        self.traits
    }

    fn pattern(&self) -> Option<Pattern> {
        Some(self.pattern.clone())
    }
}

impl Product {
    /// Adds g times column j of A to f.
    #[inline(always)]
    fn add_column<S: Scalar>(&self, j: usize, g: S, f: &mut [S]) {
        let Some(matrix) = &self.transposed else { return f[j] += g };
        let (places, values) = (matrix.places(), matrix.values());
        places.row(j).iter().zip(&values[places.range(j)]).for_each(|(&i, &a)| f[i] += g * a);
    }
}

fn transposed(matrix: &Matrix) -> Matrix {
    let entries = matrix.places().places().zip(matrix.values());
    Matrix::from_triplets(matrix.places().rows(), entries.map(|((i, j), &a)| (j, i, a)).collect())
}
