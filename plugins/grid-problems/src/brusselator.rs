//! The stiff Brusselator on [0, 1], with all three species held fixed at both ends:
//!
//! u_t = α u_xx + ρ u_x + a − (w + 1)u + u²v
//! v_t = α v_xx + ρ v_x + wu − u²v
//! w_t = α w_xx + ρ w_x + (b − w)/ε − wu

use std::{f64::consts::PI, ops::Range};

use splitflow_sdk::{
    memory,
    parallel::{self, Fields},
    prelude::*,
    vector::collect,
};

const ALPHA: f64 = 1e-2;
const RHO: f64 = 1e-3;
const A: f64 = 0.6;
const B: f64 = 2.0;

pub fn problem(params: &Options) -> Result<Problem> {
    let points: usize =
        params.get_where("points", "from 3 to 1e12", |&n| (3..=1 << 40).contains(&n))?;
    let epsilon: f64 = params.get_where("epsilon", "positive", |&epsilon| epsilon > 0.0)?;
    memory::admit_unknowns(3 * points)?;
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
        move |names: &[&str]| Terms::<true, false>::term(points, weights(names), stiffness);
    Ok(Problem::new(initial)
        .variables(&["u", "v", "w"])
        .operator("advection", transport(&["advection"]))
        .operator("diffusion", transport(&["diffusion"]))
        .operator("reaction", Terms::<false, true>::term(points, [0.0; 2], stiffness))
        .fused(move |names| {
            names
                .contains(&"reaction")
                .then(|| Terms::<true, true>::term(points, weights(names), stiffness))
        })
        .fused(move |names| Some(transport(names))))
}

/// Some of the terms, chosen at compile time so that the loop holds no others.
#[derive(Clone, Copy)]
struct Terms<const TRANSPORT: bool, const REACTION: bool> {
    points: usize,
    /// Whether the first and the last of them stay put, as those of a tile need not.
    held: [bool; 2],
    /// Of the differences to the left and to the right neighbour.
    weights: [f64; 2],
    /// 1/ε.
    stiffness: f64,
}

impl<const TRANSPORT: bool, const REACTION: bool> Terms<TRANSPORT, REACTION> {
    fn term(points: usize, weights: [f64; 2], stiffness: f64) -> Term<Self> {
        // Transport cannot be found at the ends of a piece, so those are held as well.
        let on = move |nodes: Range<usize>| {
            let held = [nodes.start == 0, nodes.end == points].map(|is_end| is_end || TRANSPORT);
            Self { points: nodes.len(), held, weights, stiffness }
        };
        let layers = Layers { reach: usize::from(TRANSPORT), ..Layers::pointwise(points) };
        Term::from(on(0..points)).with_pieces(layers, move |nodes| Some(on(nodes)))
    }

    /// The loop over the nodes from `first` on. As arguments, the slices are known not to overlap.
    #[inline(always)]
    fn nodes<S: Scalar>(self, y: &[S], first: usize, fu: &mut [S], fv: &mut [S], fw: &mut [S]) {
        let (len, reach) = (fu.len(), usize::from(TRANSPORT));
        let y = [0, 1, 2].map(|q| &y[q * self.points + first - reach..][..len + 2 * reach]);
        let ([left, right], fv, fw) = (self.weights, &mut fv[..len], &mut fw[..len]);
        for i in 0..len {
            let (u, v, w) = (y[0][i + reach], y[1][i + reach], y[2][i + reach]);
            let (wu, uuv) = (w * u, u * u * v);
            let sum = |q: &[S], reaction: S| {
                let transport =
                    (q[i] - q[i + reach]) * left + (q[i + 2 * reach] - q[i + reach]) * right;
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
        let (n, [first, last]) = (self.points, self.held.map(usize::from));
        for species in f.chunks_exact_mut(n) {
            (species[0], species[n - 1]) = (S::ZERO, S::ZERO);
        }
        parallel::cells(
            Fields::new(f, 3, n).range(first..first.max(n - last)),
            1,
            #[inline(always)]
            |start, f| {
                let [fu, fv, fw] = f.into_array();
                self.nodes(y, first + start, fu, fv, fw);
            },
        );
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
            transport.chain(reaction).filter(move |_| !TRANSPORT || (0 < node && node < n - 1))
        }))
    }
}
