//! The spectral radius of a step on y′ = Jy, for a method that solves with A in place of J
//! (Tranquilli, Glandon and Sandu, section 3).
//!
//! With a basis V of M vectors for the Krylov space of J and f(y₀), A = VVᵀJVVᵀ. The step is linear
//! only while V stands still. So the method gets an operator whose values are those of J and
//! whose Jacobian is A, and room for a basis in which it applies that Jacobian exactly.

use std::{result::Result, sync::Arc};

use nalgebra::{DMatrix, DVector};
use splitflow_kernel::{self as kernel, MethodPlan, Probe};
use splitflow_notation::{Diagnostic, Node, Record, data};
use splitflow_registry::Registry;
use splitflow_sdk::{self as sdk, prelude::*};

use super::growth::{Bench, take_steps};
use crate::{
    Experiment, compose,
    manifest::{self, plots::range},
    study::Budget,
};

type Matrix = DMatrix<f64>;

/// The radius is ‖Rⁿ‖^(1/n) for n = 2 to this power.
const SQUARINGS: i32 = 40;

#[derive(Debug)]
pub(super) struct Radius {
    jacobian: Matrix,
    /// f(y₀).
    slope: DVector<f64>,
    pub steps: Vec<f64>,
}

/// The values J y, with the Jacobian A.
struct Inexact(Arc<[Matrix; 2]>);

impl Operator for Inexact {
    const ACCEPTS_COMPLEX: bool = false;

    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> sdk::Result<()> {
        multiply(&self.0[0], y, f);
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }

    fn product<S: Field>(
        &self,
        _: (S, &[S]),
        (_, v): (S, &[S]),
        out: &mut [S],
        _: &mut [S],
    ) -> sdk::Result<()> {
        multiply(&self.0[1], v, out);
        Ok(())
    }
}

fn multiply<S: Scalar>(matrix: &Matrix, x: &[S], out: &mut [S]) {
    out.fill(S::ZERO);
    for (column, &x) in matrix.as_slice().chunks(out.len()).zip(x) {
        out.iter_mut().zip(column).for_each(|(out, &entry)| *out += x * entry);
    }
}

impl Radius {
    pub const FIELDS: [&str; 4] = ["steps", "points", "matrix", "problem"];

    pub fn read(
        site: &Node,
        record: &Record,
        registry: &Registry,
        budget: Budget,
    ) -> Result<Self, Diagnostic> {
        let (shortest, longest) = range(record.require("steps")?)?;
        if shortest <= 0.0 {
            return Err(record.require("steps")?.error("`steps` must be positive"));
        }
        let points = record.optional("points", |node| match node.count("points")? as usize {
            0 | 1 => Err(node.error("`points` must be at least 2")),
            points => Ok(points),
        })?;
        let points = points.unwrap_or(40);
        // Each step is taken from n vectors, with up to n products of n² entries.
        let admit = |n: usize| {
            if n.saturating_pow(3).saturating_mul(points) > budget.values.saturating_mul(10) {
                return Err(site.error(format!(
                    "{points} steps with {n} unknowns are too many; take fewer, or raise \
                     `budget: (values: N)` to a tenth of points × unknowns³"
                )));
            }
            Ok(n)
        };
        let (jacobian, slope) = match (record.get("matrix"), record.get("problem")) {
            (Some(matrix), None) => {
                let jacobian = square(matrix, admit)?;
                let slope = jacobian.column_sum();
                (jacobian, slope)
            }
            (None, Some(node)) => {
                let problem = manifest::problem_in(node, registry)?;
                admit(problem.dimension())?;
                linearized(&problem).map_err(|why| node.error(why))?
            }
            _ => return Err(site.error("give either a `matrix` or a `problem`")),
        };
        let step = |k: usize| {
            let share = k as f64 / (points - 1) as f64;
            shortest.powf(1.0 - share) * longest.powf(share)
        };
        Ok(Self { jacobian, slope, steps: (0..points).map(step).collect() })
    }

    /// Checks the method, and gives J and A for it.
    pub fn matrices(
        &self,
        method: &Node,
        registry: &Registry,
    ) -> Result<(Arc<[Matrix; 2]>, Experiment), Diagnostic> {
        let exact = Arc::new([self.jacobian.clone(), self.jacobian.clone()]);
        let problem =
            Problem::new(self.slope.as_slice().to_vec()).operator("f", Inexact(exact.clone()));
        let mut experiment = compose::with_method(problem, method, registry)?;
        take_steps(&mut experiment, self.steps[0], 1)?;
        let bench = Bench { method, registry, operators: &["f".into()] };
        if bench.has_history(&vec![vec![Complex::new(-0.5, 0.5)]]) {
            return Err(method.error(
                "a step of this method depends on earlier ones, so it has no single matrix; \
                 use `Region` for it",
            ));
        }
        let matrices = match widen(&mut experiment.plan.method, self.slope.len())? {
            Some(size) => Arc::new([self.jacobian.clone(), self.projected(size)]),
            None => exact,
        };
        Ok((matrices, experiment))
    }

    /// The radius at each step; infinite where the step fails.
    pub fn curve(&self, method: &Node, registry: &Registry) -> Result<Vec<f64>, Diagnostic> {
        let (matrices, Experiment { plan, .. }) = self.matrices(method, registry)?;
        // An orthogonal basis without zeros: no start lies in a subspace that A keeps to itself.
        let n = self.slope.len();
        let starts =
            Matrix::from_fn(n, n, |i, j| (((i + 1) * (i + 3 * j + 2) * (j + 1)) as f64).sin())
                .qr()
                .q();
        let mut experiments = Vec::new();
        for start in starts.as_slice().chunks(n) {
            let problem = Problem::new(start.to_vec()).operator("f", Inexact(matrices.clone()));
            experiments.push(Experiment {
                plan: plan.clone(),
                ..compose::with_method(problem, method, registry)?
            });
        }
        let radius = |&h: &f64| {
            let ends = experiments.iter_mut().map(|experiment| {
                experiment.plan.time = (0.0, h);
                experiment.run(|_| ()).map(|outcome| outcome.state)
            });
            let ends = ends.collect::<Result<Vec<_>, _>>();
            ends.map_or(f64::INFINITY, |ends| {
                spectral_radius(Matrix::from_vec(n, n, ends.concat()) * starts.transpose())
            })
        };
        Ok(self.steps.iter().map(radius).collect())
    }

    /// A = VVᵀJVVᵀ for a basis of this size, or a smaller one that J keeps to itself.
    fn projected(&self, size: usize) -> Matrix {
        let n = self.slope.len();
        let (mut projector, mut next) = (Matrix::zeros(n, n), self.slope.clone());
        for _ in 0..size.min(n) {
            let length = next.norm();
            next -= &projector * &next;
            next -= &projector * &next;
            let Some(v) = next.try_normalize(1e-14 * length) else { break };
            projector += &v * v.transpose();
            next = &self.jacobian * v;
        }
        &projector * &self.jacobian * &projector
    }
}

/// If the method has a Krylov basis, gives its size and makes it as large as the state.
fn widen(method: &mut MethodPlan, len: usize) -> Result<Option<usize>, Diagnostic> {
    let kernel::Instance { settings, site, .. } = &mut method.instance;
    let extends = settings.iter().any(|setting| setting.name == "extend" && setting.text == "true");
    let Some(basis) = settings.iter_mut().find(|setting| setting.name == "basis") else {
        return Ok(None);
    };
    let Some(size) = basis.site.count("basis").ok().filter(|&size| size > 0 && !extends) else {
        return Err(site.error(
            "a step is linear only if its basis is fixed and not extended; \
             give `options: {\"basis\": M}`",
        ));
    };
    basis.text = len.to_string();
    Ok(Some(size as usize))
}

/// A matrix by its rows, or from a Matrix Market file.
fn square(
    node: &Node,
    admit: impl Fn(usize) -> Result<usize, Diagnostic>,
) -> Result<Matrix, Diagnostic> {
    let not_square = || node.error("the matrix must be square, and not empty");
    if node.text().starts_with('"') {
        let file = data::matrix(&node.path()?).map_err(|why| node.error(why))?;
        let n = admit(file.shape[0])?;
        if n == 0 || file.shape[1] != n {
            return Err(not_square());
        }
        let mut matrix = Matrix::zeros(n, n);
        file.entries.iter().for_each(|&(i, j, value)| matrix[(i, j)] += value);
        return Ok(matrix);
    }
    let rows: Vec<Vec<Node>> = node.list()?.iter().map(Node::list).collect::<Result<_, _>>()?;
    let n = admit(rows.len())?;
    if n == 0 || rows.iter().any(|row| row.len() != n) {
        return Err(not_square());
    }
    let entries: Result<Vec<f64>, _> =
        rows.iter().flatten().map(|entry| entry.number("matrix")).collect();
    Ok(Matrix::from_row_slice(n, n, &entries?))
}

/// The Jacobian and the value of a problem's right-hand side, at t = 0 and its initial state.
fn linearized(problem: &kernel::Problem) -> Result<(Matrix, DVector<f64>), String> {
    if problem.is_complex() || problem.mass().is_some() {
        return Err("the problem must be real and have no mass matrix".into());
    }
    let (n, y) = (problem.dimension(), problem.initial());
    let (mut jacobian, mut slope) = (Matrix::zeros(n, n), DVector::zeros(n));
    for probe in Probe::each(problem) {
        let mut f = DVector::zeros(n);
        probe.eval(0.0, y, f.as_mut_slice()).map_err(|failure| failure.reason())?;
        slope += f;
        for (j, unit) in Matrix::identity(n, n).as_slice().chunks(n).enumerate() {
            let column =
                probe.product((0.0, y), (0.0, unit)).map_err(|failure| failure.reason())?;
            let column = column
                .ok_or("the problem offers no products with its Jacobian; give a `matrix`")?;
            jacobian.column_mut(j).iter_mut().zip(column).for_each(|(entry, x)| *entry += x);
        }
    }
    Ok((jacobian, slope))
}

/// By Gelfand's formula, which unlike a search for all eigenvalues cannot fail to converge.
fn spectral_radius(mut power: Matrix) -> f64 {
    let mut logarithm = 0.0;
    for k in 0..=SQUARINGS {
        let size = power.amax();
        if !size.is_normal() {
            return if size.is_finite() { 0.0 } else { f64::INFINITY };
        }
        logarithm += size.ln() * 0.5f64.powi(k);
        power /= size;
        power = &power * &power;
    }
    logarithm.exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_radius_is_that_of_the_eigenvalues() {
        let radius = |rows: [f64; 4]| spectral_radius(Matrix::from_row_slice(2, 2, &rows));
        assert!((radius([0.5, 1e6, 0.0, 0.25]) - 0.5).abs() < 1e-9);
        assert!((radius([3.0, -4.0, 4.0, 3.0]) - 5.0).abs() < 1e-9);
        assert_eq!(radius([0.0, 1.0, 0.0, 0.0]), 0.0);
    }
}
