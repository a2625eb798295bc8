//! Nodes at the longitudes λᵢ = (i + ½)d and the latitudes θⱼ = −π/2 + (j + ½)d.
//!
//! The row beyond a pole is the row next to it, half a turn away. There the winds change sign,
//! and so does cos θ.

use std::f64::consts::{FRAC_PI_2, PI};

use splitflow_sdk::Scalar;

pub const COLUMNS: usize = 72;
pub const ROWS: usize = 36;
pub const NODES: usize = COLUMNS * ROWS;

/// d.
pub const SPACING: f64 = PI / ROWS as f64;

/// The farthest that a stencil reaches along a row.
pub const REACH: usize = 4;

/// A row of values that goes on for `REACH` nodes at each end. Node i is at `REACH + i`.
pub type Row<S> = [S; COLUMNS + 2 * REACH];

/// θⱼ, also beyond the poles.
pub fn latitude(j: isize) -> f64 {
    (j as f64 + 0.5) * SPACING - FRAC_PI_2
}

/// The values of q(λ, (sin θ, cos θ)) at the nodes.
pub fn sample(q: impl Fn(f64, (f64, f64)) -> f64) -> impl Iterator<Item = f64> {
    (0..NODES).map(move |node| {
        let (i, j) = (node % COLUMNS, node / COLUMNS);
        q((i as f64 + 0.5) * SPACING, latitude(j as isize).sin_cos())
    })
}

/// Row j of a field, which is multiplied by `parity` across a pole.
#[inline(always)]
pub fn row<S: Scalar>(field: &[S], j: isize, parity: f64) -> Row<S> {
    let inside = j.clamp(0, ROWS as isize - 1);
    let values = &field[inside as usize * COLUMNS..][..COLUMNS];
    let mut row = [S::ZERO; COLUMNS + 2 * REACH];
    let nodes = &mut row[REACH..REACH + COLUMNS];
    nodes.copy_from_slice(values);
    if inside != j {
        nodes.rotate_left(COLUMNS / 2);
        nodes.iter_mut().for_each(|q| *q = *q * parity);
    }
    row.copy_within(COLUMNS..COLUMNS + REACH, 0);
    row.copy_within(REACH..2 * REACH, REACH + COLUMNS);
    row
}
