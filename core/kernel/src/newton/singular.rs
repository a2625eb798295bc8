//! Derivatives and consistent states for M y' = f with a singular M.
//!
//! For equations of index 1, M − δJ is regular for small δ > 0. Its inverse acts as M⁻¹ on the
//! differential equations, and as −(δJ)⁻¹ on the algebraic ones.

use splitflow_sdk::{
    Field,
    vector::{add_scaled, peak},
};

use super::{Implicit, single};
use crate::{
    failure::{Failure, Result},
    linear::Demand,
    rhs::Sides,
};

/// δ‖J‖/‖M‖: its square is near rounding, and it is itself well above that.
const SMALL: f64 = 1e-7;

const DEMAND: Demand = Demand { slack: 0.0, reduction: 1e-10 };

impl<S: Field> Implicit<S> {
    /// Sets `k` to a solution of M k = f(t, y), if there is one.
    pub fn singular_derivative(
        &mut self,
        part: u32,
        sides: &mut Sides<S>,
        t: S,
        y: &[S],
        k: &mut [S],
    ) -> Result<()> {
        let delta = self.regularized(part, sides, t, y, k)?;
        // One refinement takes the error from O(δ) to O(δ²).
        let [f, mass_k] = self.work.as_mut().ok_or_else(Failure::unannounced)?.disjoint([0, 1]);
        sides.mass(k, mass_k);
        add_scaled(f, -S::ONE, mass_k);
        single(&mut self.solvers, part)?.solve(sides, delta, DEMAND, f)?;
        add_scaled(k, S::ONE, f);
        Ok(())
    }

    /// The component that is farthest from satisfying the algebraic equations, if any is
    /// noticeably far, with the change that one Newton step would make to it.
    pub fn inconsistency(
        &mut self,
        sides: &mut Sides<S>,
        t: S,
        y: &[S],
        k: &mut [S],
    ) -> Result<Option<(usize, S)>> {
        let part = splitflow_abi::WHOLE;
        let delta = self.regularized(part, sides, t, y, k)?;
        // δk is the change that is needed, plus a motion along the solution, which is taken off.
        let motion = &mut self.work.as_mut().ok_or_else(Failure::unannounced)?[0];
        sides.mass(k, motion);
        single(&mut self.solvers, part)?.solve(sides, delta, DEMAND, motion)?;
        let allowed = 1e-8 * peak(y) / delta.modulus() + 1e-3 * peak(motion);
        add_scaled(k, -S::ONE, motion);
        let worst = (0..k.len()).max_by(|&i, &j| k[i].modulus().total_cmp(&k[j].modulus()));
        Ok(worst.filter(|&i| k[i].modulus() > allowed).map(|i| (i, k[i] * delta)))
    }

    /// Sets `k` to (M − δJ)⁻¹ f, leaves f in the first work vector, and gives δ.
    fn regularized(
        &mut self,
        part: u32,
        sides: &mut Sides<S>,
        t: S,
        y: &[S],
        k: &mut [S],
    ) -> Result<S> {
        let [f, probe] = self.work.as_mut().ok_or_else(Failure::unannounced)?.disjoint([0, 1]);
        probe.iter_mut().enumerate().for_each(|(i, v)| *v = (1.0 + (i * i) as f64).sin().into());
        sides.mass(probe, k);
        let rhs = sides.get(part)?;
        rhs.linearize(t, S::ONE, y);
        rhs.sum.product(S::ZERO, probe, f)?;
        let delta =
            S::from(SMALL * Some(peak(k) / peak(f)).filter(|r| r.is_normal()).unwrap_or(1.0));
        rhs.load(t, y, f)?;
        k.copy_from_slice(f);
        single(&mut self.solvers, part)?.solve(sides, delta, DEMAND, k).map(|_| delta)
    }
}
