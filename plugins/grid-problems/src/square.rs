//! Operators on the unit square with n × n cells, index j·n + i, and no flux through the walls:
//! each ghost cell equals its neighbour.

use splitflow_sdk::{memory, parallel, prelude::*, vector::collect};

/// The number of cells along a side, from the parameter `n`.
pub fn side(params: &Options) -> Result<usize> {
    params.get_where("n", "from 2 to 1000000", |n| (2..=1_000_000).contains(n))
}

/// The values of u(x, y) at the cell centres.
pub fn sample(n: usize, u: impl Fn(f64, f64) -> f64) -> Result<Vec<f64>> {
    let centre = |i: usize| (i as f64 + 0.5) / n as f64;
    memory::admit_unknowns(n * n)?;
    collect(n * n, |k| u(centre(k % n), centre(k / n)))
}

/// A term that depends only on the value in its own cell.
pub trait Source: Copy + Send + Sync + 'static {
    const IS_ZERO: bool = false;

    fn at<S: Scalar>(self, u: S) -> S;

    /// The derivative.
    fn slope<S: Scalar>(self, u: S) -> S;
}

#[derive(Clone, Copy)]
pub struct NoSource;

impl Source for NoSource {
    const IS_ZERO: bool = true;

    #[inline(always)]
    fn at<S: Scalar>(self, _u: S) -> S {
        // Adding −0 changes no number, so the compiler drops the addition.
        -S::ZERO
    }

    #[inline(always)]
    fn slope<S: Scalar>(self, _u: S) -> S {
        S::ZERO
    }
}

/// A source by itself.
pub struct Reaction<R> {
    cells: usize,
    source: R,
}

impl<R: Source> Reaction<R> {
    pub fn on(cells: usize, source: R) -> Term<Self> {
        let tile = move |cells: std::ops::Range<usize>| Some(Self { cells: cells.len(), source });
        Term::from(Self { cells, source }).with_pieces(Layers::pointwise(cells), tile)
    }
}

impl<R: Source> Operator for Reaction<R> {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, u: &[S], f: &mut [S]) -> Result<()> {
        let source = self.source;
        parallel::pieces(
            f,
            1,
            #[inline(always)]
            |first, f| f.iter_mut().zip(&u[first..]).for_each(|(f, &u)| *f = source.at(u)),
        );
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { symmetric: true, ..AUTONOMOUS }
    }

    fn pattern(&self) -> Option<Pattern> {
        Some(Pattern::pointwise(1, self.cells))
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
    /// It takes any number of rows, so it is its own piece.
    pub fn term(self) -> Term<Self> {
        let rows = Layers { cells: self.n * self.n, width: self.n, reach: 1, periodic: false };
        Term::from(self).with_pieces(rows, move |_| Some(self))
    }

    /// Sets each cell of `f` to the stencil on `v`, plus `source` of that cell's u and v.
    #[inline(always)]
    fn sweep<S: Scalar>(self, u: &[S], v: &[S], f: &mut [S], source: impl Fn(S, S) -> S + Sync) {
        parallel::pieces(
            f,
            self.n,
            #[inline(always)]
            |start, f| self.rows((u, v), start, f, &source),
        );
    }

    /// The same for the rows that `f` holds, from the cell `start` on.
    #[inline(always)]
    fn rows<S: Scalar>(
        self,
        (u, v): (&[S], &[S]),
        start: usize,
        f: &mut [S],
        source: impl Fn(S, S) -> S,
    ) {
        let (n, top, end, [w, e, s, north]) =
            (self.n, v.len() - self.n, start + f.len(), self.weights);
        let cell = |u: S, v: S, [left, right, below, above]: [S; 4]| {
            ((left - v) * w + (right - v) * e)
                + ((below - v) * s + (above - v) * north)
                + source(u, v)
        };
        // The rows are done in three long runs, which vectorize well. Each has its distances to
        // the neighbours below and above.
        for (cells, down, up) in [(1..n, 0, n), (n..top, n, n), (top..v.len() - 1, n, 0)] {
            let first = cells.start.max(start);
            let Some(len @ 1..) = cells.end.min(end).checked_sub(first) else { continue };
            let from = |start: usize| &v[start..][..len];
            let (u, here, left, right) =
                (&u[first..][..len], from(first), from(first - 1), from(first + 1));
            let (below, above, f) =
                (from(first - down), from(first + up), &mut f[first - start..][..len]);
            for k in 0..len {
                f[k] = cell(u[k], here[k], [left[k], right[k], below[k], above[k]]);
            }
        }
        // The runs wrap around at the side walls, so the cells there are done again.
        for (f, first) in f.chunks_exact_mut(n).zip((start..).step_by(n)) {
            let (down, up) = (if first > 0 { n } else { 0 }, if first < top { n } else { 0 });
            let last = first + n - 1;
            f[0] =
                cell(u[first], v[first], [v[first], v[first + 1], v[first - down], v[first + up]]);
            f[n - 1] = cell(u[last], v[last], [v[last - 1], v[last], v[last - down], v[last + up]]);
        }
    }
}

impl<R: Source> Operator for Stencil<R> {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, u: &[S], f: &mut [S]) -> Result<()> {
        self.sweep(u, u, f, |_, u| self.source.at(u));
        Ok(())
    }

    #[inline(always)]
    fn product<S: Field>(
        &self,
        (_, u): (S, &[S]),
        (_, v): (S, &[S]),
        out: &mut [S],
        _: &mut [S],
    ) -> Result<()> {
        self.sweep(u, v, out, |u, v| if R::IS_ZERO { -S::ZERO } else { self.source.slope(u) * v });
        Ok(())
    }

    fn traits(&self) -> Traits {
        let [w, e, s, n] = self.weights;
        Traits { constant: R::IS_ZERO, symmetric: w == e && s == n, autonomous: true }
    }

    fn pattern(&self) -> Option<Pattern> {
        let n = self.n;
        Some(Pattern::from_rows(n * n, |k| {
            let sides = [
                (k % n > 0).then(|| k - 1),
                (k % n < n - 1).then_some(k + 1),
                k.checked_sub(n),
                Some(k + n),
            ];
            let used = sides.into_iter().zip(self.weights).filter(|&(_, weight)| weight != 0.0);
            used.filter_map(|(side, _)| side).chain([k])
        }))
    }
}
