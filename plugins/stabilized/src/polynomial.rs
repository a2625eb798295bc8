//! The coefficients of the stages, from a family of orthogonal polynomials.
//!
//! On y' = λy, stage j gives aⱼ + bⱼ Pⱼ(w₀ + w₁hλ). The recurrence Pⱼ = αⱼ x Pⱼ₋₁ − βⱼ Pⱼ₋₂ turns
//! into one for the stages. Chebyshev's polynomials give RKC (Sommeijer, Shampine and Verwer, 1998)
//! and Legendre's give RKL (Meyer, Balsara and Aslam, 2014).

use serde::Deserialize;

#[derive(Clone, Copy, Deserialize)]
pub enum Polynomials {
    Chebyshev,
    Legendre,
}

#[derive(Clone, Copy)]
pub struct Family {
    pub polynomials: Polynomials,
    pub order: u32,
}

/// Yⱼ = (1 − μ − ν) y + μ Yⱼ₋₁ + ν Yⱼ₋₂ + h (μ̃ f(Yⱼ₋₁) + γ̃ f(y)), which belongs to t + ch.
pub struct Stage {
    pub mu: f64,
    pub nu: f64,
    pub mu_tilde: f64,
    pub gamma_tilde: f64,
    pub c: f64,
}

/// A polynomial's value and first two derivatives at w₀.
type Jet = [f64; 3];

impl Family {
    /// The fewest stages that are stable for hλ down to −reach.
    pub fn stages_for(self, reach: f64) -> usize {
        // The reach is about this times s², which tells where to start looking.
        let limit = match (self.polynomials, self.order) {
            (Polynomials::Chebyshev, 1) => 1.94,
            (Polynomials::Chebyshev, _) => 0.654,
            (Polynomials::Legendre, 1) => 1.0,
            (Polynomials::Legendre, _) => 0.5,
        };
        let fewest = ((reach / limit).sqrt() as usize).saturating_sub(1).max(self.order as usize);
        (fewest..).find(|&s| (1.0 + self.w0(s)) / self.w1(s) >= reach).unwrap_or(fewest)
    }

    /// The stages 1 to s.
    pub fn stages(self, s: usize) -> impl Iterator<Item = Stage> {
        let (w0, w1) = (self.w0(s), self.w1(s));
        let b_of = move |[p, slope, curvature]: Jet| match self.order {
            1 => 1.0 / p,
            _ => curvature / (slope * slope),
        };
        // Order 2 is out of reach for stages 0 and 1, which borrow b from stage 2.
        let b_early = self.jets(w0).nth(1).filter(|_| self.order == 2).map(b_of);
        let (mut b_before, mut a_before) = ([b_early.unwrap_or(1.0); 2], 0.0);
        self.jets(w0).zip(1..=s).map(move |(jet, j)| {
            let b = b_early.filter(|_| j == 1).unwrap_or_else(|| b_of(jet));
            let (alpha, beta) = self.recurrence(j);
            let stage = match j {
                1 => Stage { mu: 1.0, nu: 0.0, mu_tilde: b * w1, gamma_tilde: 0.0, c: b * w1 },
                _ => {
                    let mu_tilde = alpha * w1 * b / b_before[0];
                    let (mu, nu) = (mu_tilde * w0 / w1, -beta * b / b_before[1]);
                    Stage {
                        mu,
                        nu,
                        mu_tilde,
                        gamma_tilde: -a_before * mu_tilde,
                        c: b * jet[1] * w1,
                    }
                }
            };
            (b_before, a_before) = ([b, b_before[0]], 1.0 - b * jet[0]);
            stage
        })
    }

    /// Above 1 for Chebyshev's polynomials, which would otherwise touch ±1 and not damp.
    fn w0(self, s: usize) -> f64 {
        let damping = match (self.polynomials, self.order) {
            (Polynomials::Legendre, _) => 0.0,
            (Polynomials::Chebyshev, 1) => 0.05,
            (Polynomials::Chebyshev, _) => 2.0 / 13.0,
        };
        1.0 + damping / (s * s) as f64
    }

    fn w1(self, s: usize) -> f64 {
        let jet = self.jets(self.w0(s)).nth(s - 1).unwrap_or([1.0; 3]);
        jet[self.order as usize - 1] / jet[self.order as usize]
    }

    fn recurrence(self, j: usize) -> (f64, f64) {
        match self.polynomials {
            Polynomials::Chebyshev => (2.0, 1.0),
            Polynomials::Legendre => (2.0 - 1.0 / j as f64, 1.0 - 1.0 / j as f64),
        }
    }

    /// P₁, P₂, … at x.
    fn jets(self, x: f64) -> impl Iterator<Item = Jet> {
        let first = (1, [x, 1.0, 0.0], [1.0, 0.0, 0.0]);
        let next = move |&(j, p, q): &(usize, Jet, Jet)| {
            let (alpha, beta) = self.recurrence(j + 1);
            let times_x = [x * p[0], p[0] + x * p[1], 2.0 * p[1] + x * p[2]];
            Some((j + 1, [0, 1, 2].map(|d| alpha * times_x[d] - beta * q[d]), p))
        };
        std::iter::successors(Some(first), next).map(|(_, p, _)| p)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn amplification(family: Family, s: usize, z: f64) -> f64 {
        let next = |[y, before]: [f64; 2], k: Stage| {
            [1.0 - k.mu - k.nu + k.mu * y + k.nu * before + z * (k.mu_tilde * y + k.gamma_tilde), y]
        };
        family.stages(s).fold([1.0; 2], next)[0]
    }

    #[test]
    fn each_family_has_its_order_and_its_published_reach() {
        use Polynomials::*;
        // At 20 stages: about 1.93s², 0.65s², and exactly s² + s and (s² + s − 2)/2.
        for (polynomials, order, reach) in [
            (Chebyshev, 1, 770.0),
            (Chebyshev, 2, 259.0),
            (Legendre, 1, 419.9),
            (Legendre, 2, 208.9),
        ] {
            let family = Family { polynomials, order };
            assert_eq!((family.stages_for(reach), family.stages_for(1.02 * reach)), (20, 21));
            assert!(
                (1..=1000)
                    .all(|k| amplification(family, 20, -reach * f64::from(k) / 1e3).abs() < 1.0)
            );
            let error = |z: f64| amplification(family, 20, z) - z.exp();
            assert!(((error(-0.02) / error(-0.01)).log2() - f64::from(order + 1)).abs() < 0.02);
            assert!((family.stages(20).last().unwrap().c - 1.0).abs() < 1e-13);
        }
    }
}
