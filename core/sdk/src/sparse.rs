//! Sparse square matrices, stored by rows.

use std::ops::Range;

use crate::{Field, JacobianEntries, Operator, Result, Scalar, Traits};

/// The places where a square matrix can be other than zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    starts: Vec<usize>,
    columns: Vec<usize>,
}

impl Pattern {
    /// From the columns of each row, in any order and perhaps repeated. Those that are not below
    /// `len` are dropped, so that `i.wrapping_sub(1)` may stand for a missing neighbour.
    pub fn from_rows<I: IntoIterator<Item = usize>>(
        len: usize,
        mut row: impl FnMut(usize) -> I,
    ) -> Self {
        let (mut starts, mut columns, mut current) = (vec![0], Vec::new(), Vec::new());
        for i in 0..len {
            current.extend(row(i).into_iter().filter(|&j| j < len));
            current.sort_unstable();
            current.dedup();
            columns.append(&mut current);
            starts.push(columns.len());
        }
        Self { starts, columns }
    }

    /// For `variables` fields on `cells` cells, one field after another, where each cell
    /// depends only on itself.
    pub fn pointwise(variables: usize, cells: usize) -> Self {
        Self::from_rows(variables * cells, |i| (0..variables).map(move |v| v * cells + i % cells))
    }

    /// From the arrays of a compressed sparse row matrix, if they are consistent and sorted.
    pub fn from_arrays(starts: Vec<usize>, columns: Vec<usize>) -> Option<Self> {
        let ends = starts.first() == Some(&0) && starts.last() == Some(&columns.len());
        let pattern = (ends && starts.is_sorted()).then_some(Self { starts, columns })?;
        let sorted = (0..pattern.rows()).all(|i| pattern.row(i).is_sorted_by(|a, b| a < b));
        (sorted && pattern.columns.iter().all(|&j| j < pattern.rows())).then_some(pattern)
    }

    /// The offsets of the rows, and the columns of all entries.
    pub fn arrays(&self) -> (&[usize], &[usize]) {
        (&self.starts, &self.columns)
    }

    /// The number of rows, and of columns.
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries.
    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    /// Where the entries of a row stand among all entries.
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The columns of a row, in increasing order.
    #[inline]
    pub fn row(&self, row: usize) -> &[usize] {
        &self.columns[self.range(row)]
    }

    /// Where an entry stands among all entries.
    pub fn position(&self, row: usize, column: usize) -> Option<usize> {
        self.row(row).binary_search(&column).ok().map(|k| self.starts[row] + k)
    }

    /// The row and column of each entry in turn.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.rows()).flat_map(move |i| self.row(i).iter().map(move |&j| (i, j)))
    }

    /// The pattern of the transposed matrix.
    #[must_use]
    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.starts.len()];
        self.columns.iter().for_each(|&j| starts[j + 1] += 1);
        (0..self.rows()).for_each(|j| starts[j + 1] += starts[j]);
        let (mut next, mut columns) = (starts.clone(), vec![0; self.entries()]);
        for (i, j) in self.places() {
            columns[next[j]] = i;
            next[j] += 1;
        }
        Self { starts, columns }
    }
}

/// A real sparse matrix A. As an operator it is f(y) = A y.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    pattern: Pattern,
    values: Vec<f64>,
}

impl Matrix {
    /// From (row, column, value), where values for one place add up. Panics if one lies outside.
    pub fn from_triplets(len: usize, mut triplets: Vec<(usize, usize, f64)>) -> Self {
        assert!(triplets.iter().all(|&(i, j, _)| i < len && j < len), "an entry lies outside");
        triplets.sort_by_key(|&(i, j, _)| (i, j));
        let places = triplets.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        let values = places.map(|place| place.iter().map(|entry| entry.2).sum()).collect();
        let first = |row| triplets.partition_point(|entry| entry.0 < row);
        let row = |i| triplets[first(i)..first(i + 1)].iter().map(|entry| entry.1);
        Self { pattern: Pattern::from_rows(len, row), values }
    }

    /// From a pattern and one value for each of its entries.
    pub fn new(pattern: Pattern, values: Vec<f64>) -> Option<Self> {
        (values.len() == pattern.entries()).then_some(Self { pattern, values })
    }

    /// The places of the entries.
    pub fn places(&self) -> &Pattern {
        &self.pattern
    }

    /// The entries, in the pattern's order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Sets `out` to A x.
    #[inline(always)]
    pub fn multiply<S: Scalar>(&self, x: &[S], out: &mut [S]) {
        for (i, out) in out.iter_mut().enumerate() {
            let entries = self.pattern.row(i).iter().zip(&self.values[self.pattern.range(i)]);
            *out = entries.fold(S::ZERO, |sum, (&j, &a)| sum + x[j] * a);
        }
    }
}

impl Operator for Matrix {
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.multiply(y, f);
        Ok(())
    }

    fn traits(&self) -> Traits {
        let mirror = |(i, j)| self.pattern.position(j, i).map_or(0.0, |k| self.values[k]);
        let mut pairs = self.pattern.places().map(mirror).zip(&self.values);
        Traits { constant: true, autonomous: true, symmetric: pairs.all(|(a, &b)| a == b) }
    }

    fn pattern(&self) -> Option<Pattern> {
        Some(self.pattern.clone())
    }

    fn product<S: Field>(
        &self,
        _: (S, &[S]),
        (_, v): (S, &[S]),
        out: &mut [S],
        _: &mut [S],
    ) -> Result<()> {
        self.multiply(v, out);
        Ok(())
    }
}

impl JacobianEntries for Matrix {
    fn entries<S: Field>(&self, _t: S, _y: &[S], out: &mut [S]) -> Result<()> {
        out.iter_mut().zip(&self.values).for_each(|(out, &a)| *out = a.into());
        Ok(())
    }
}
