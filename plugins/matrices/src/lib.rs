//! Problems made of matrix files, M u′ = Σ A·g(t, u), where each g is a pointwise formula.
//! `docs/matrices.md` is their reference.

mod files;
mod operator;
mod terms;

use splitflow_equations::formulas::{Graph, Kind, Params, Scope, by_name, named, operators};
use splitflow_sdk::{Matrix, prelude::*};

use crate::{files::Files, operator::Products, terms::Summand};

export_plugin!(splitflow_matrices, problems: { "matrices" => problem });

/// The `plugin.ron` of this plugin, for a program that links it in.
pub const MANIFEST: &str = include_str!("../plugin.ron");

fn problem(options: &Options) -> Result<Problem> {
    let (params, files) = (Params(options), Files::read(options)?);
    let (scope, (initial, operators)) = Scope::read(params, |scope| {
        for (index, (name, key, _)) in named(&params.require("vectors")?)?.iter().enumerate() {
            let id = scope.graph.node(Kind::Given(index, 0), &[]);
            scope.declare(name, key, id)?;
        }
        scope.define(params)?;
        let operators = operators(params, |map| {
            let formulas = by_name(map, "variable", &scope.variables)?;
            let read =
                |(variable, node): &(usize, _)| terms::read(node, *variable, &files.names, scope);
            formulas.iter().map(read).collect::<std::result::Result<Vec<_>, _>>()
        })?;
        Ok((scope.initial(params)?, operators))
    })?;

    let given = |row: usize, vector: usize, _| files.vectors[vector][row];
    let initial = initial.iter().map(|&id| scope.graph.tabulate(id, files.rows, &given));
    let mut problem = scope.problem(&initial.collect::<Result<Vec<_>>>()?)?;
    let (graph, variables) = (&scope.graph, scope.variables.len());
    for (name, summands) in operators {
        let add = if graph.is_analytic() { add::<true> } else { add::<false> };
        problem =
            add(problem, &name, Source { graph, files: &files, variables }, &summands.concat())?;
    }
    Ok(match files.mass() {
        Some(mass) => problem.mass(block_diagonal(mass, variables)),
        None => problem,
    })
}

/// What operators are made from.
#[derive(Clone, Copy)]
struct Source<'a> {
    graph: &'a Graph,
    files: &'a Files,
    variables: usize,
}

fn add<const ANALYTIC: bool>(
    problem: Problem,
    name: &str,
    source: Source,
    summands: &[Summand],
) -> Result<Problem> {
    Ok(problem.operator(name, Products::<ANALYTIC>::new(source, summands)?))
}

/// One copy of a matrix for each variable.
fn block_diagonal(matrix: &Matrix, copies: usize) -> Matrix {
    let n = matrix.places().rows();
    let block = |k: usize| {
        let entries = matrix.places().places().zip(matrix.values());
        entries.map(move |((i, j), &a)| (k * n + i, k * n + j, a))
    };
    Matrix::from_triplets(copies * n, (0..copies).flat_map(block).collect())
}
