//! LU with partial pivoting for a pointwise operator: m variables, one after another, on cells
//! that do not depend on each other.
//!
//! The blocks of a group of cells are stored entry by entry, so that each step of the elimination
//! is one vector operation over the group. The diagonal of U is stored as its reciprocal.

use splitflow_sdk::{Field, Pattern, vector::vectorized};

use super::layout::magnitude;

/// The cells in a group.
const GROUP: usize = 16;

/// One entry in each cell of a group.
type Entry<T> = [T; GROUP];

pub(super) struct Cells {
    pub variables: usize,
    cells: usize,
}

impl Cells {
    /// The layout of a pattern, if it is pointwise in so many variables and fills some groups.
    pub fn of(pattern: &Pattern, variables: usize) -> Option<Self> {
        let cells = pattern.rows() / variables;
        let fits = cells >= GROUP && cells * variables == pattern.rows();
        (fits && pattern.places().all(|(i, j)| i % cells == j % cells))
            .then_some(Self { variables, cells })
    }

    /// The numbers of values and of pivots.
    pub fn sizes(&self) -> (usize, usize) {
        let rows = self.cells.next_multiple_of(GROUP) * self.variables;
        (rows * self.variables, rows)
    }

    /// The numbers that a solve works in.
    pub fn work(&self) -> usize {
        self.variables * GROUP
    }

    pub fn position(&self, row: usize, column: usize) -> usize {
        let (m, cell) = (self.variables, row % self.cells);
        ((cell / GROUP * m + row / self.cells) * m + column / self.cells) * GROUP + cell % GROUP
    }

    /// `pivots` receives, for each step, how far below it the row of its pivot was.
    pub fn factor<T: Field>(&self, a: &mut [T], pivots: &mut [u32]) -> Option<()> {
        let (m, a, pivots) = (self.variables, a.as_chunks_mut().0, pivots.as_chunks_mut().0);
        // The cells that fill up the last group get the identity.
        let (last, used) = (a.len() - m * m, (self.cells - 1) % GROUP + 1);
        a[last..].iter_mut().step_by(m + 1).for_each(|diagonal| diagonal[used..].fill(T::ONE));
        vectorized(
            GROUP,
            #[inline(always)]
            || {
                for (a, pivots) in a.chunks_exact_mut(m * m).zip(pivots.chunks_exact_mut(m)) {
                    factor(a, pivots)?;
                }
                Some(())
            },
        )
    }

    pub fn solve<T: Field>(&self, lu: &[T], pivots: &[u32], b: &mut [T], work: &mut [T]) {
        let (m, cells) = (self.variables, self.cells);
        let groups = lu.as_chunks().0.chunks_exact(m * m).zip(pivots.as_chunks().0.chunks_exact(m));
        let x = &mut work.as_chunks_mut::<GROUP>().0[..m];
        vectorized(
            GROUP,
            #[inline(always)]
            || {
                for ((lu, pivots), first) in groups.zip((0..cells).step_by(GROUP)) {
                    let used = GROUP.min(cells - first);
                    for (i, x) in x.iter_mut().enumerate() {
                        copy(x, &b[i * cells + first..], used);
                    }
                    substitute(lu, pivots, x);
                    for (i, x) in x.iter().enumerate() {
                        copy(&mut b[i * cells + first..], x, used);
                    }
                }
            },
        );
    }
}

/// With the length as a constant for a whole group.
#[inline(always)]
fn copy<T: Copy>(to: &mut [T], from: &[T], len: usize) {
    match len {
        GROUP => to[..GROUP].copy_from_slice(&from[..GROUP]),
        _ => to[..len].copy_from_slice(&from[..len]),
    }
}

#[inline(always)]
fn each<T: Copy>(mut a: Entry<T>, b: &Entry<T>, f: impl Fn(T, T) -> T) -> Entry<T> {
    for c in 0..GROUP {
        a[c] = f(a[c], b[c]);
    }
    a
}

/// a − l·u.
#[inline(always)]
fn eliminate<T: Field>(a: Entry<T>, l: &Entry<T>, u: &Entry<T>) -> Entry<T> {
    each(a, &each(*l, u, |l, u| l * u), |a, lu| a - lu)
}

#[inline(always)]
fn factor<T: Field>(a: &mut [Entry<T>], pivots: &mut [Entry<u32>]) -> Option<()> {
    let m = pivots.len();
    for k in 0..m {
        let (mut largest, mut below) = ([0.0; GROUP], [0; GROUP]);
        for i in k..m {
            for (c, &entry) in a[i * m + k].iter().enumerate() {
                let larger = magnitude(entry) > largest[c];
                largest[c] = if larger { magnitude(entry) } else { largest[c] };
                below[c] = if larger { (i - k) as u32 } else { below[c] };
            }
        }
        if !largest.iter().fold(true, |all, size| all & size.is_normal()) {
            return None;
        }
        pivots[k] = below;
        for j in k..m {
            exchange(a, (k * m + j, m), &below);
        }
        let reciprocal = each([T::ONE; GROUP], &a[k * m + k], |one, pivot| one / pivot);
        a[k * m + k] = reciprocal;
        for i in k + 1..m {
            let l = each(a[i * m + k], &reciprocal, |a, reciprocal| a * reciprocal);
            a[i * m + k] = l;
            for j in k + 1..m {
                a[i * m + j] = eliminate(a[i * m + j], &l, &a[k * m + j]);
            }
        }
    }
    Some(())
}

/// In each cell, exchanges an entry with the one that is so many strides further on.
#[inline(always)]
fn exchange<T: Copy>(a: &mut [Entry<T>], (at, stride): (usize, usize), below: &Entry<u32>) {
    if below.iter().fold(0, |any, below| any | below) != 0 {
        for (c, &below) in below.iter().enumerate() {
            let other = at + stride * below as usize;
            (a[at][c], a[other][c]) = (a[other][c], a[at][c]);
        }
    }
}

#[inline(always)]
fn substitute<T: Field>(lu: &[Entry<T>], pivots: &[Entry<u32>], x: &mut [Entry<T>]) {
    let m = x.len();
    for k in 0..m {
        exchange(x, (k, 1), &pivots[k]);
        for i in k + 1..m {
            x[i] = eliminate(x[i], &lu[i * m + k], &x[k]);
        }
    }
    for i in (0..m).rev() {
        let mut sum = x[i];
        for j in i + 1..m {
            sum = eliminate(sum, &lu[i * m + j], &x[j]);
        }
        x[i] = each(sum, &lu[i * m + i], |sum, reciprocal| sum * reciprocal);
    }
}
