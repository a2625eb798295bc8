//! The Turkel-Zwas scheme, which differences the fast gravity waves over p nodes:
//!
//! u' = −T u − DₚΦ/(a cos θ) + X(ζv),
//! v' = −T v − EΦ/a − ζu,
//! Φ' = −T Φ − Φ (Y(Dₚu) + X(E(v cos θ)))/(a cos θ).
//!
//! Here T q = u D₁q/(a cos θ) + v E q/a and ζ = 2Ω sin θ + u tan θ/a. Dₖ is the central difference
//! in λ over k nodes each way, and E that in θ. X and Y give the weight w to the mean of two
//! neighbours: those p nodes away in λ, and those next in θ.

use splitflow_sdk::prelude::*;

use crate::grid::{COLUMNS, NODES, REACH, ROWS, Row, SPACING, latitude, row};

/// a in m, and Ω in 1/s.
pub const RADIUS: f64 = 6.37e6;
pub const OMEGA: f64 = 7.292e-5;

const P: usize = REACH;
const W: f64 = 1.0 / 3.0;

pub struct TurkelZwas {
    circles: Vec<Circle>,
}

/// What depends on the latitude alone.
#[derive(Clone, Copy)]
struct Circle {
    /// 1/(a cos θ), 2Ω sin θ and tan θ/a.
    metric: f64,
    coriolis: f64,
    curvature: f64,
    /// cos θ in the rows to the south and to the north.
    cos_south: f64,
    cos_north: f64,
}

impl TurkelZwas {
    pub fn new() -> Self {
        let circle = |j| Circle {
            metric: (RADIUS * latitude(j).cos()).recip(),
            coriolis: 2.0 * OMEGA * latitude(j).sin(),
            curvature: latitude(j).tan() / RADIUS,
            cos_south: latitude(j - 1).cos(),
            cos_north: latitude(j + 1).cos(),
        };
        Self { circles: (0..ROWS as isize).map(circle).collect() }
    }
}

impl Operator for TurkelZwas {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        for (j, circle) in self.circles.iter().enumerate() {
            let band = |field: usize, parity: f64| {
                let (q, j) = (&y[field * NODES..][..NODES], j as isize);
                [row(q, j - 1, parity), row(q, j, parity), row(q, j + 1, parity)]
            };
            let rates = circle.rates(&band(0, -1.0), &band(1, -1.0), &band(2, 1.0));
            for (field, rates) in rates.iter().enumerate() {
                f[field * NODES + j * COLUMNS..][..COLUMNS].copy_from_slice(rates);
            }
        }
        Ok(())
    }

    fn traits(&self) -> Traits {
        AUTONOMOUS
    }
}

/// A row of a field, between those to its south and north.
type Band<S> = [Row<S>; 3];

impl Circle {
    /// u', v' and Φ' along this circle.
    #[inline(always)]
    fn rates<S: Scalar>(self, u: &Band<S>, v: &Band<S>, phi: &Band<S>) -> [[S; COLUMNS]; 3] {
        let d =
            |k: usize, q: &Row<S>, i: usize| (q[i + k] - q[i - k]) * (0.5 / (k as f64 * SPACING));
        let e = |south: S, north: S| (north - south) * (0.5 / SPACING);
        let mean = |before: S, here: S, after: S| here * (1.0 - W) + (before + after) * (W / 2.0);
        let zeta = |i: usize| u[1][i] * self.curvature + self.coriolis;
        let zeta_v = |i: usize| zeta(i) * v[1][i];
        let flux = |i: usize| e(v[0][i] * self.cos_south, v[2][i] * self.cos_north);
        let slope = |q: &Band<S>, i: usize| e(q[0][i], q[2][i]) * RADIUS.recip();
        let transport =
            |q: &Band<S>, i: usize| u[1][i] * d(1, &q[1], i) * self.metric + v[1][i] * slope(q, i);

        let mut rates = [[S::ZERO; COLUMNS]; 3];
        for (node, i) in (REACH..REACH + COLUMNS).enumerate() {
            let divergence = mean(d(P, &u[0], i), d(P, &u[1], i), d(P, &u[2], i))
                + mean(flux(i - P), flux(i), flux(i + P));
            rates[0][node] = mean(zeta_v(i - P), zeta_v(i), zeta_v(i + P))
                - transport(u, i)
                - d(P, &phi[1], i) * self.metric;
            rates[1][node] = -transport(v, i) - slope(phi, i) - zeta(i) * u[1][i];
            rates[2][node] = -transport(phi, i) - phi[1][i] * divergence * self.metric;
        }
        rates
    }
}
