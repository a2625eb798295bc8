//! The stiff Brusselator on [0, 1], with all three species held fixed at both ends:
//!
//! u_t = α u_xx + ρ u_x + a − (w + 1)u + u²v
//! v_t = α v_xx + ρ v_x + wu − u²v
//! w_t = α w_xx + ρ w_x + (b − w)/ε − wu

use std::f64::consts::PI;

use splitflow_sdk::{prelude::*, vector::collect};

const ALPHA: f64 = 1e-2;
const RHO: f64 = 1e-3;
const A: f64 = 0.6;
const B: f64 = 2.0;

pub fn problem(params: &Options) -> Result<Problem> {
    let points: usize =
        params.get_where("points", "from 3 to 1e12", |&n| (3..=1 << 40).contains(&n))?;
    let epsilon: f64 = params.get_where("epsilon", "positive", |&epsilon| epsilon > 0.0)?;
    let intervals = (points - 1) as f64;
    let bump = |i: usize| 0.1 * (PI * i as f64 / intervals).sin();
    let initial = collect(3 * points, |k| [A, B / A, B][k / points] + bump(k % points))?;

    let weights = move |names: &[&str]| {
        let given = |name, value| if names.contains(&name) { value } else { 0.0 };
        let advection = given("advection", RHO * intervals / 2.0);
        let diffusion = given("diffusion", ALPHA * intervals * intervals);
        [diffusion - advection, diffusion + advection]
    };
    let stiffness = 1.0 / epsilon;
    let transport =
        move |names: &[&str]| Terms::<true, false> { points, weights: weights(names), stiffness };
    Ok(Problem::new(initial)
        .variables(&["u", "v", "w"])
        .operator("advection", transport(&["advection"]))
        .operator("diffusion", transport(&["diffusion"]))
        .operator("reaction", Terms::<false, true> { points, weights: [0.0; 2], stiffness })
        .fused(move |names| {
            let all = Terms::<true, true> { points, weights: weights(names), stiffness };
            names.contains(&"reaction").then_some(all)
        })
        .fused(move |names| Some(transport(names))))
}

/// Some of the terms, chosen at compile time so that the loop holds no others.
#[derive(Clone, Copy)]
struct Terms<const TRANSPORT: bool, const REACTION: bool> {
    points: usize,
    /// Of the differences to the left and to the right neighbour.
    weights: [f64; 2],
    /// 1/ε.
    stiffness: f64,
}

impl<const TRANSPORT: bool, const REACTION: bool> Terms<TRANSPORT, REACTION> {
    /// The loop over inner nodes. As arguments, the slices are known not to overlap.
    #[inline(always)]
    fn inner_nodes<S: Scalar>(self, y: [&[S]; 3], fu: &mut [S], fv: &mut [S], fw: &mut [S]) {
        let inner = fu.len();
        let (y, fv, fw) = (y.map(|q| &q[..inner + 2]), &mut fv[..inner], &mut fw[..inner]);
        let [left, right] = self.weights;
        for i in 0..inner {
            let (u, v, w) = (y[0][i + 1], y[1][i + 1], y[2][i + 1]);
            let (wu, uuv) = (w * u, u * u * v);
            let sum = |q: &[S], reaction: S| {
                let transport = (q[i] - q[i + 1]) * left + (q[i + 2] - q[i + 1]) * right;
                match (TRANSPORT, REACTION) {
                    (true, true) => transport + reaction,
                    (true, false) => transport,
                    (false, _) => reaction,
                }
            };
            fu[i] = sum(y[0], uuv - wu - u + A);
            fv[i] = sum(y[1], wu - uuv);
            fw[i] = sum(y[2], (S::from(B) - w) * self.stiffness - wu);
        }
    }
}

impl<const TRANSPORT: bool, const REACTION: bool> Operator for Terms<TRANSPORT, REACTION> {
    #[inline(always)]
    fn eval<S: Scalar>(&self, _t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let n = y.len() / 3;
        for species in f.chunks_exact_mut(n) {
            (species[0], species[n - 1]) = (S::ZERO, S::ZERO);
        }
        let (fu, rest) = f.split_at_mut(n);
        let (fv, fw) = rest.split_at_mut(n);
        let y = [&y[..n], &y[n..2 * n], &y[2 * n..]];
        self.inner_nodes(y, &mut fu[1..n - 1], &mut fv[1..], &mut fw[1..]);
        Ok(())
    }

    fn traits(&self) -> Traits {
        Traits { constant: !REACTION, ..AUTONOMOUS }
    }

    fn pattern(&self) -> Option<Pattern> {
        let n = self.points;
        Some(Pattern::from_rows(3 * n, |k| {
            let node = k % n;
            let transport = [k.wrapping_sub(1), k, k + 1].into_iter().filter(|_| TRANSPORT);
            let reaction = [node, n + node, 2 * n + node].into_iter().filter(|_| REACTION);
            transport.chain(reaction).filter(move |_| 0 < node && node < n - 1)
        }))
    }
}
