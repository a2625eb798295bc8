//! The entries of one operator's Jacobian.
//!
//! Columns that share no row get one colour, and one product or difference finds all columns of
//! a colour (Curtis, Powell and Reid). A stencil takes a handful, whatever the size of its grid.

use std::sync::Arc;

use splitflow_sdk::{
    Field, Pattern,
    vector::{Vectors, collect, peak},
};

use super::derivative::{Differentiator, Point, scale};
use crate::{
    Counts,
    boundary::Operator,
    failure::{Failure, Result},
};

pub(crate) struct Entries<S> {
    pub pattern: Arc<Pattern>,
    pub values: Vec<S>,
    /// Whether the values are those of the present point.
    pub current: bool,
    /// None if the operator gives its entries.
    colours: Vec<Colour>,
}

/// Columns that share no row, and their entries.
#[derive(Clone, Default)]
struct Colour {
    columns: Vec<usize>,
    /// The row of each, and its place among the values.
    entries: Vec<(u32, u32)>,
}

impl<S: Field> Entries<S> {
    pub fn new(
        operator: &Operator,
        len: usize,
        differentiator: &Differentiator<S>,
    ) -> Result<Self> {
        let pattern =
            operator.pattern()?.unwrap_or_else(|| Arc::new(Pattern::from_rows(len, |_| 0..len)));
        if len.max(pattern.entries()) > u32::MAX as usize {
            return Err(Failure::too_many_entries());
        }
        let colours =
            if differentiator.has_entries(operator) { Vec::new() } else { group(&pattern) };
        Ok(Self {
            values: collect(pattern.entries(), |_| S::ZERO)?,
            pattern,
            current: false,
            colours,
        })
    }

    /// `work` has three vectors.
    pub fn evaluate(
        &mut self,
        operator: &Operator,
        at: &Point<S>,
        (differentiator, work): (&mut Differentiator<S>, &mut Vectors<S>),
        counts: &mut Counts,
    ) -> Result<()> {
        let (t, y) = (at.t, &*at.y);
        if differentiator.has_entries(operator) {
            return operator.entries((t, y), &mut self.values);
        }
        let [seed, f, f0] = work.disjoint([0, 1, 2]);
        if differentiator.has_products(operator) {
            counts.jacobian_products += self.colours.len() as u64;
            for Colour { columns, entries } in &self.colours {
                seed.fill(S::ZERO);
                columns.iter().for_each(|&j| seed[j] = S::ONE);
                differentiator.product(operator, at, (S::ZERO, seed), f, counts)?;
                entries.iter().for_each(|&(i, k)| self.values[k as usize] = f[i as usize]);
            }
            return Ok(());
        }
        counts.rhs_evals += 1 + self.colours.len() as u64;
        operator.eval(t, y, f0)?;
        let (size, column_of) = (scale(peak(y)), self.pattern.arrays().1);
        for Colour { columns, entries } in &self.colours {
            seed.copy_from_slice(y);
            columns.iter().for_each(|&j| {
                seed[j] = y[j] + increment(y[j].modulus(), size).copysign(y[j].re())
            });
            operator.eval(t, seed, f)?;
            for (i, k) in entries.iter().map(|&(i, k)| (i as usize, k as usize)) {
                self.values[k] = (f[i] - f0[i]) / (seed[column_of[k]] - y[column_of[k]]);
            }
        }
        Ok(())
    }
}

fn group(pattern: &Pattern) -> Vec<Colour> {
    let (of_column, count) = colour(pattern);
    let mut colours = vec![Colour::default(); count as usize];
    for (j, &own) in of_column.iter().enumerate().filter(|_| count > 0) {
        colours[own as usize].columns.push(j);
    }
    for (k, (i, j)) in pattern.places().enumerate() {
        colours[of_column[j] as usize].entries.push((i as u32, k as u32));
    }
    colours
}

/// The increment of a component in a state of this size. Truncation grows with it relative to
/// the component and rounding falls with it relative to the state; the geometric mean balances them.
fn increment(component: f64, size: f64) -> f64 {
    let share = if component == 0.0 { 1e-5 } else { (component / size).max(1e-10) };
    size * (f64::EPSILON * share).sqrt()
}

/// Gives each column in turn the first colour that no column in its rows has.
fn colour(pattern: &Pattern) -> (Vec<u32>, u32) {
    let len = pattern.rows();
    if (0..len).any(|i| pattern.row(i).len() == len) {
        return ((0..len as u32).collect(), len as u32);
    }
    let rows_of = pattern.transposed();
    let mut colours: Vec<u32> = Vec::with_capacity(len);
    // For each colour, the last column that could not have it.
    let mut barred: Vec<usize> = Vec::new();
    for j in 0..len {
        for &i in rows_of.row(j) {
            let earlier = pattern.row(i).iter().take_while(|&&other| other < j);
            earlier.for_each(|&other| barred[colours[other] as usize] = j);
        }
        let free = barred.iter().position(|&column| column != j).unwrap_or(barred.len());
        if free == barred.len() {
            barred.push(j);
        }
        colours.push(free as u32);
    }
    (colours, if pattern.entries() == 0 { 0 } else { barred.len() as u32 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tridiagonal_matrix_takes_three_colours() {
        let (colours, count) = colour(&Pattern::from_rows(100, |i| [i.wrapping_sub(1), i, i + 1]));
        assert_eq!(count, 3);
        assert!(colours.iter().enumerate().all(|(j, &colour)| colour as usize == j % 3));
    }
}
