//! The two ways to h Σₖ φₖ₊₁(g hJ) bₖ: in Krylov spaces, or as v(gh) for
//!
//! v' = J v + Σₖ θᵏ bₖ/(g k!),   v(0) = 0,   0 ≤ θ ≤ 1,
//!
//! which the method of the stepper's one part solves.

use splitflow_sdk::{ForcedFlow, Jacobian, Keep, prelude::*, vector::collect};

use super::{
    formula::PhiSum,
    kiops::{Kiops, Task},
};
use crate::series::factorial;

/// The stage number under which the part is advanced.
const STAGE: u32 = 1;

pub struct Sums<S> {
    /// The operator that is solved.
    pub part: Part,
    pub jacobian: Jacobian<S>,
    solver: Solver<S>,
}

enum Solver<S> {
    Krylov { kiops: Box<Kiops<S>>, b: Vectors<S> },
    Flow { flow: ForcedFlow<S>, forcing: Vec<S>, zero: Vector<S> },
}

impl<S: Field> Keep for Sums<S> {
    fn keep(&mut self, archive: &mut Archive) {
        if let Solver::Krylov { kiops, .. } = &mut self.solver {
            archive.keep(&mut kiops.arnoldi);
        }
    }
}

impl<S: Field> Sums<S> {
    /// For sums of up to `terms` terms, with the Jacobian of `part`.
    pub fn new(
        (part, jacobian): (Part, Jacobian<S>),
        terms: usize,
        options: &Options,
        setup: &mut Setup<S>,
    ) -> Result<Self> {
        let solver = if part == Part::WHOLE {
            let kiops = Box::new(Kiops::new(terms, jacobian.traits, options, setup)?);
            Solver::Krylov { kiops, b: setup.vectors(terms)? }
        } else {
            setup.use_flow(part, STAGE)?;
            let flow = setup.forced_flow(part, terms, true)?;
            let forcing = collect(terms * setup.dimension(), |_| S::ZERO)?;
            Solver::Flow { flow, forcing, zero: setup.vector()? }
        };
        Ok(Self { part, jacobian, solver })
    }

    /// Sets `out` to h times a sum over `sources`, in the step h from (t, y).
    pub fn evaluate(
        &mut self,
        system: &mut System<S>,
        (t, h, y): (S, S, &[S]),
        (sum, sources): (&PhiSum, &Vectors<S>),
        out: &mut [S],
    ) -> Result<()> {
        let (tau, terms, rows) = (h * sum.g, sum.b.len(), sum.b.iter().enumerate());
        match &mut self.solver {
            _ if sum.g == 0.0 => {
                out.fill(S::ZERO);
                rows.for_each(|(k, weights)| sources.add_to(out, h / factorial(k + 1), weights));
                Ok(())
            }
            Solver::Krylov { kiops, b } => {
                rows.for_each(|(k, weights)| sources.sum_into(&mut b[k], h, weights));
                kiops.sum(system, &Task { jacobian: &self.jacobian, tau, b, terms, y }, out)
            }
            Solver::Flow { flow, forcing, zero } => {
                for ((k, weights), g) in rows.zip(forcing.chunks_mut(y.len())) {
                    sources.sum_into(g, (sum.g * factorial(k)).recip().into(), weights);
                }
                flow.force(system, STAGE, &forcing[..terms * y.len()], Some(zero))?;
                system.advance((self.part, STAGE), t, tau, zero, out)
            }
        }
    }

    pub fn statistics(&self) -> Vec<(&'static str, f64)> {
        match &self.solver {
            Solver::Krylov { kiops, .. } => kiops.arnoldi.statistics(),
            Solver::Flow { .. } => Vec::new(),
        }
    }
}
