//! The entries of one operator's Jacobian.
//!
//! Columns that share no row get one colour, and one product or difference finds all columns of
//! a colour (Curtis, Powell and Reid). A stencil takes a handful, whatever the size of its grid.

use std::sync::Arc;

use splitflow_sdk::{
    Field, Pattern,
    vector::{Vectors, collect},
};

use super::derivative::{Differentiator, Point, scale};
use crate::{Counts, boundary::Operator, failure::Result};

pub(crate) struct Entries<S> {
    pub pattern: Arc<Pattern>,
    pub values: Vec<S>,
    /// Whether the values are those of the present point.
    pub current: bool,
    /// The colour of each column, and the number of colours; neither if the operator gives entries.
    colours: (Vec<u32>, u32),
}

impl<S: Field> Entries<S> {
    pub fn new(
        operator: &Operator,
        len: usize,
        differentiator: &Differentiator<S>,
    ) -> Result<Self> {
        let pattern =
            operator.pattern()?.unwrap_or_else(|| Arc::new(Pattern::from_rows(len, |_| 0..len)));
        let colours =
            if differentiator.has_entries(operator) { (Vec::new(), 0) } else { colour(&pattern) };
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
        let ([seed, f, f0], (colours, count)) = (work.disjoint([0, 1, 2]), &self.colours);
        let exact = differentiator.has_products(operator);
        let size = scale(y);
        if !exact {
            counts.rhs_evals += 1 + u64::from(*count);
            operator.eval(t, y, f0)?;
        }
        for colour in 0..*count {
            for ((seed, &y), &own) in seed.iter_mut().zip(y).zip(colours) {
                *seed = match (exact, own == colour) {
                    (true, chosen) => f64::from(chosen).into(),
                    (false, true) => y + increment(y.modulus(), size).copysign(y.re()),
                    (false, false) => y,
                };
            }
            if exact {
                counts.jacobian_products += 1;
                differentiator.product(operator, at, (S::ZERO, seed), f, counts)?;
            } else {
                operator.eval(t, seed, f)?;
            }
            for i in 0..y.len() {
                let row = self.pattern.row(i).iter().zip(&mut self.values[self.pattern.range(i)]);
                for (&j, value) in row.filter(|&(&j, _)| colours[j] == colour) {
                    *value = if exact { f[i] } else { (f[i] - f0[i]) / (seed[j] - y[j]) };
                }
            }
        }
        Ok(())
    }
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
