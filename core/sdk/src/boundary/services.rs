//! The kernel's extensions as a stepper sees them: each is asked for at set-up, and gives a
//! handle for use in steps.
//!
//! Every unsafe block here calls a table of the kernel with a live system of the table's field,
//! and with vectors that are borrowed for the call. The kernel checks indices and lengths.

use std::marker::PhantomData;

use splitflow_abi::extension::{
    Extension, MassKind, StageTerm, Stages, SystemExactFlow, SystemForcing, SystemJacobian,
    SystemLinear, SystemNewton, SystemShare,
};

use super::{lend, lend_mut};
use crate::{Error, Field, Part, Result, Setup, System, Traits};

/// A table of the kernel for the field `S`, and the number of a part or of a set of equations.
struct Service<E: 'static, S> {
    table: &'static E,
    id: u32,
    field: PhantomData<S>,
}

/// The closed-form flow of a part.
pub struct ExactSolver<S>(Service<SystemExactFlow, S>);

/// The derivatives of what [`System::eval`] gives for a part.
pub struct Jacobian<S> {
    service: Service<SystemJacobian, S>,
    /// What is known about them.
    pub traits: Traits,
}

/// The kernel's solver for one set of implicit stage equations.
pub struct Newton<S>(Service<SystemNewton, S>);

/// Linear solves for a part of M y' = f as it is posed: here f and J are without M⁻¹.
pub struct LinearSolver<S>(Service<SystemLinear, S>);

/// A part's flow with a polynomial in time added to its right-hand side.
pub struct ForcedFlow<S>(Service<SystemForcing, S>);

impl<S: Field> Setup<'_, S> {
    /// Asks for the closed-form flow of a part, which its problem must provide.
    pub fn exact_solver(&mut self, part: Part) -> Result<ExactSolver<S>> {
        let service = self.service::<SystemExactFlow>(part.0)?;
        // SAFETY: see the top of this file.
        Error::check(unsafe { (service.table.prepare)(self.raw.handle, part.0) })?;
        Ok(ExactSolver(service))
    }

    /// Asks for products with a part's Jacobian: exact if the problem allows, else by differences.
    pub fn jacobian(&mut self, part: Part) -> Result<Jacobian<S>> {
        let (service, mut traits) = (self.service::<SystemJacobian>(part.0)?, Traits::default());
        // SAFETY: see the top of this file.
        Error::check(unsafe { (service.table.prepare)(self.raw.handle, part.0, &mut traits) })?;
        Ok(Jacobian { service, traits })
    }

    /// Asks for a solver of Y = Z + h·f(t, Y), with the f of a part.
    pub fn newton(&mut self, part: Part) -> Result<Newton<S>> {
        self.coupled_newton(&[(0, part)], &[vec![1.0]])
    }

    /// Asks for a solver of Yᵢ = Zᵢ + h Σⱼ aᵢⱼ kⱼ. Term j names the stage and the part of kⱼ.
    pub fn coupled_newton(&mut self, terms: &[(usize, Part)], a: &[Vec<f64>]) -> Result<Newton<S>> {
        let term = |&(stage, Part(part)): &(usize, Part)| StageTerm { stage: stage as u32, part };
        let (terms, entries): (Vec<_>, _) = (terms.iter().map(term).collect(), a.concat());
        let stages = Stages {
            count: a.len(),
            terms: terms.as_ptr(),
            term_count: terms.len(),
            a: lend(&entries),
        };
        let mut service = self.service::<SystemNewton>(0)?;
        // SAFETY: see the top of this file.
        Error::check(unsafe {
            (service.table.prepare)(self.raw.handle, &stages, &mut service.id)
        })?;
        Ok(Newton(service))
    }

    /// Asks for solves with M − shift·J for a part.
    pub fn linear_solver(&mut self, part: Part) -> Result<LinearSolver<S>> {
        let service = self.service::<SystemLinear>(part.0)?;
        // SAFETY: see the top of this file.
        Error::check(unsafe { (service.table.prepare)(self.raw.handle, part.0) })?;
        Ok(LinearSolver(service))
    }

    /// The kind of the mass matrix. A singular one is refused unless the stepper passes
    /// `accept_singular`, as a stiffly accurate method may.
    pub fn mass_kind(&mut self, accept_singular: bool) -> Result<MassKind> {
        let table = self.service::<SystemLinear>(0)?.table;
        // SAFETY: see the top of this file.
        Ok(unsafe { (table.mass_kind)(self.raw.handle, accept_singular) })
    }

    /// Asks for flows of v' = f(τ, v) + Σₖ θᵏ gₖ with up to `terms` vectors gₖ. Announce the stages
    /// with [`Setup::use_flow`]. If `linearized`, f(τ, v) is J v, with the J of the last
    /// [`Jacobian::linearize`] of this part.
    pub fn forced_flow(
        &mut self,
        part: Part,
        terms: usize,
        linearized: bool,
    ) -> Result<ForcedFlow<S>> {
        let service = self.service::<SystemForcing>(part.0)?;
        // SAFETY: see the top of this file.
        Error::check(unsafe {
            (service.table.prepare)(self.raw.handle, part.0, terms, linearized)
        })?;
        Ok(ForcedFlow(service))
    }

    /// The number of components in the whole state, of which the stepper may hold only a share.
    pub fn total_dimension(&self) -> Result<usize> {
        // SAFETY: see the top of this file.
        Ok(unsafe { (self.service::<SystemShare>(0)?.table.total)(self.raw.handle) })
    }

    /// The index in the whole state of each component that the stepper holds.
    pub fn indices(&self) -> Result<impl Iterator<Item = usize>> {
        let index = self.service::<SystemShare>(0)?.table.index;
        // SAFETY: see the top of this file.
        Ok((0..self.dimension()).map(move |i| unsafe { index(self.raw.handle, i) }))
    }

    fn service<E: Extension>(&self, id: u32) -> Result<Service<E, S>> {
        // SAFETY: the tables of a system's extensions live as long as the process.
        let table = unsafe { E::find(|id| (self.raw.extension)(id)) };
        let missing = || Error::fatal(format!("it needs a splitflow that offers `{}`", E::ID));
        Ok(Service { table: table.ok_or_else(missing)?, id, field: PhantomData })
    }
}

impl<S: Field> ExactSolver<S> {
    /// Sets `y_new` to the solution at t + h that passes through (t, y).
    pub fn flow(&self, system: &mut System<S>, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        let (Service { table, id, .. }, t, h) = (&self.0, t.to_abi(), h.to_abi());
        // SAFETY: see the top of this file.
        Error::check(unsafe {
            (table.flow)(system.raw.handle, *id, t, h, lend(y), lend_mut(y_new))
        })
    }
}

impl<S: Field> Jacobian<S> {
    /// Takes the Jacobian at (t, y) from now on. `h` is the step, as a scale for differences.
    pub fn linearize(&self, system: &mut System<S>, t: S, h: S, y: &[S]) -> Result<()> {
        let (Service { table, id, .. }, t, h) = (&self.service, t.to_abi(), h.to_abi());
        // SAFETY: see the top of this file.
        Error::check(unsafe { (table.linearize)(system.raw.handle, *id, t, h, lend(y)) })
    }

    /// Sets `out` to J v + dt·∂f/∂t.
    pub fn product(&self, system: &mut System<S>, dt: S, v: &[S], out: &mut [S]) -> Result<()> {
        let (Service { table, id, .. }, dt) = (&self.service, dt.to_abi());
        // SAFETY: see the top of this file.
        Error::check(unsafe { (table.product)(system.raw.handle, *id, dt, lend(v), lend_mut(out)) })
    }
}

impl<S: Field> Newton<S> {
    /// Solves the equations, given the time of each term. `z` and `y` hold their stages one after
    /// another, and `y` comes in as a guess. A failure to converge is recoverable.
    pub fn solve(
        &self,
        system: &mut System<S>,
        times: &[S],
        h: S,
        z: &[S],
        y: &mut [S],
    ) -> Result<()> {
        let (Service { table, id, .. }, handle) = (&self.0, system.raw.handle);
        // SAFETY: see the top of this file.
        Error::check(unsafe {
            (table.solve)(handle, *id, lend(times), h.to_abi(), lend(z), lend_mut(y))
        })
    }
}

impl<S: Field> LinearSolver<S> {
    /// Sets `f` to f(t, y).
    pub fn load(&self, system: &mut System<S>, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let (Service { table, id, .. }, handle) = (&self.0, system.raw.handle);
        // SAFETY: see the top of this file.
        Error::check(unsafe { (table.load)(handle, *id, t.to_abi(), lend(y), lend_mut(f)) })
    }

    /// Sets `out` to ∂f/∂t where the Jacobian was taken.
    pub fn load_rate(&self, system: &mut System<S>, out: &mut [S]) -> Result<()> {
        // SAFETY: see the top of this file.
        Error::check(unsafe {
            (self.0.table.load_rate)(system.raw.handle, self.0.id, lend_mut(out))
        })
    }

    /// Sets `out` to M v.
    pub fn mass(&self, system: &mut System<S>, v: &[S], out: &mut [S]) -> Result<()> {
        // SAFETY: see the top of this file.
        Error::check(unsafe { (self.0.table.mass)(system.raw.handle, lend(v), lend_mut(out)) })
    }

    /// Replaces `b` by (M − shift·J)⁻¹ b, with the J of the last [`Jacobian::linearize`].
    pub fn solve(&self, system: &mut System<S>, shift: S, b: &mut [S]) -> Result<()> {
        self.solve_or_approximate(system, shift, false, b)
    }

    /// Sets `out` to about (M − shift·J)⁻¹ M e, with the J and factors of the last Newton solve.
    /// This damps the stiff components of an error estimate.
    pub fn filter(&self, system: &mut System<S>, shift: S, e: &[S], out: &mut [S]) -> Result<()> {
        self.mass(system, e, out)?;
        self.solve_or_approximate(system, shift, true, out)
    }

    fn solve_or_approximate(
        &self,
        system: &mut System<S>,
        shift: S,
        rough: bool,
        b: &mut [S],
    ) -> Result<()> {
        let (Service { table, id, .. }, handle) = (&self.0, system.raw.handle);
        // SAFETY: see the top of this file.
        Error::check(unsafe { (table.solve)(handle, *id, shift.to_abi(), rough, lend_mut(b)) })
    }
}

impl<S: Field> ForcedFlow<S> {
    /// Sets the forcing for the next [`System::advance`] of the part in this stage, over which θ
    /// runs from 0 to 1. `g` holds its vectors one after another. `f_start` may give f at the
    /// start of that flow, which saves an evaluation.
    pub fn force(
        &self,
        system: &mut System<S>,
        stage: u32,
        g: &[S],
        f_start: Option<&[S]>,
    ) -> Result<()> {
        let (Service { table, id, .. }, f_start) = (&self.0, lend(f_start.unwrap_or_default()));
        // SAFETY: see the top of this file.
        Error::check(unsafe { (table.force)(system.raw.handle, *id, stage, lend(g), f_start) })
    }
}
