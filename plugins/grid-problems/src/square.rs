//! Operators on the unit square with n × n cells, index j·n + i, and no flux through the walls:
//! each ghost cell equals its neighbour.

use splitflow_sdk::{prelude::*, vector::collect};

/// The number of cells along a side, from the parameter `n`.
pub fn side(params: &Options) -> Result<usize> {
    params.get_where("n", "from 2 to 1000000", |n| (2..=1_000_000).contains(n))
}

/// The values of u(x, y) at the cell centres.
pub fn sample(n: usize, u: impl Fn(f64, f64) -> f64) -> Result<Vec<f64>> {
    let centre = |i: usize| (i as f64 + 0.5) / n as f64;
    collect(n * n, |k| u(centre(k % n), centre(k / n)))
}

/// A term that depends only on the value in its own cell.
pub trait Source: Copy + Send + Sync + 'static {
    fn at<S: Scalar>(self, u: S) -> S;
}

#[derive(Clone, Copy)]
pub struct NoSource;

impl Source for NoSource {
    #[inline(always)]
    fn at<S: Scalar>(self, _u: S) -> S {
        // Adding −0 changes no number, so the compiler drops the addition.
        -S::ZERO
    }
}

/// A source by itself.
pub struct Reaction<R>(pub R);

impl<R: Source> Operator for Reaction<R> {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, u: &[S], f: &mut [S]) -> Result<()> {
        f.iter_mut().zip(u).for_each(|(f, &u)| *f = self.0.at(u));
        Ok(())
    }
}

/// Σ w·(u at a neighbour − u) over the four neighbours, plus a source.
#[derive(Clone, Copy)]
pub struct Stencil<R> {
    n: usize,
    /// West, east, south and north.
    weights: [f64; 4],
    source: R,
}

impl Stencil<NoSource> {
    /// Central differences for velocity·(u_x + u_y) + diffusivity_x·u_xx + diffusivity_y·u_yy.
    pub fn new(n: usize, velocity: f64, diffusivity: [f64; 2]) -> Self {
        let a = velocity * n as f64 / 2.0;
        let [x, y] = diffusivity.map(|d| d * (n * n) as f64);
        Self { n, weights: [x - a, x + a, y - a, y + a], source: NoSource }
    }

    pub fn with_source<R>(self, source: R) -> Stencil<R> {
        Stencil { n: self.n, weights: self.weights, source }
    }
}

impl<R: Source> Stencil<R> {
    /// The value in a cell, from its own u and that of its four neighbours.
    #[inline(always)]
    fn cell<S: Scalar>(self, u: S, [west, east, south, north]: [S; 4]) -> S {
        let [w, e, s, n] = self.weights;
        ((west - u) * w + (east - u) * e) + ((south - u) * s + (north - u) * n) + self.source.at(u)
    }

    /// Consecutive cells from `first` on, whose neighbours to the south and north lie `down`
    /// before and `up` after them. It is one long loop, which vectorizes well.
    #[inline(always)]
    fn run<S: Scalar>(self, u: &[S], first: usize, (down, up): (usize, usize), f: &mut [S]) {
        let from = |start: usize| &u[start..][..f.len()];
        let (west, here, east) = (from(first - 1), from(first), from(first + 1));
        let (south, north) = (from(first - down), from(first + up));
        for k in 0..f.len() {
            f[k] = self.cell(here[k], [west[k], east[k], south[k], north[k]]);
        }
    }
}

impl<R: Source> Operator for Stencil<R> {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, u: &[S], f: &mut [S]) -> Result<()> {
        let (n, top) = (self.n, u.len() - self.n);
        self.run(u, 1, (0, n), &mut f[1..n]);
        self.run(u, n, (n, n), &mut f[n..top]);
        self.run(u, top, (n, 0), &mut f[top..u.len() - 1]);
        // The runs wrap around at the side walls, so the cells there are done again.
        for first in (0..n).map(|j| j * n) {
            let (down, up) = (if first > 0 { n } else { 0 }, if first < top { n } else { 0 });
            let last = first + n - 1;
            f[first] =
                self.cell(u[first], [u[first], u[first + 1], u[first - down], u[first + up]]);
            f[last] = self.cell(u[last], [u[last - 1], u[last], u[last - down], u[last + up]]);
        }
        Ok(())
    }
}
