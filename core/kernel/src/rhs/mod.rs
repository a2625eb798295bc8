//! The right-hand side of one part, M y' = f(t, y) + M g(t), where g is a multirate forcing.
//!
//! Most steppers see it as y' = M⁻¹f + g. Implicit solves use it as it is posed, and call
//! f + M g the load.

mod derivative;
mod entries;
mod forcing;
mod share;
mod sum;

use std::sync::Arc;

pub(crate) use forcing::Forcing;
pub(crate) use share::Share;
use splitflow_sdk::{
    Archive, Field, Keep, Traits,
    vector::{Vector, Vectors, add_scaled},
};
pub(crate) use sum::Sum;

use crate::{
    failure::{Failure, Result},
    linear::{Mass, Scratch},
    time::Window,
};

pub(crate) struct Rhs<S> {
    pub sum: Sum<S>,
    pub window: Window,
    pub mass: Option<Arc<Mass<S>>>,
    pub forcing: Option<Forcing<S>>,
    /// A value of M⁻¹f that is known already.
    pub known: Option<Known<S>>,
    /// Whether it is prepared, and is one operator with no mass or forcing.
    bare: bool,
    len: usize,
    /// The time at which the Jacobian is taken.
    t_tangent: S,
    /// For solves with M, and two vectors for products with it.
    scratch: Option<(Scratch, Vectors<S>)>,
}

/// M⁻¹f at the start of a sub-integration, which the method around it has evaluated.
pub(crate) struct Known<S> {
    /// The time, or `None` while nothing is known.
    pub t: Option<S>,
    pub y: Vector<S>,
    pub f: Vector<S>,
}

impl<S: Field> Keep for Rhs<S> {
    fn keep(&mut self, archive: &mut Archive) {
        archive.keep(&mut self.sum).keep(&mut self.window).keep(&mut self.t_tangent);
    }
}

impl<S: Field> Rhs<S> {
    pub fn new(
        sum: Sum<S>,
        len: usize,
        mass: Option<Arc<Mass<S>>>,
        forcing: Option<Forcing<S>>,
    ) -> Self {
        Self {
            sum,
            window: Window::OPEN,
            mass,
            forcing,
            known: None,
            bare: false,
            len,
            t_tangent: S::ZERO,
            scratch: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.sum.share.name
    }

    /// Allocates what evaluation needs.
    pub fn prepare(&mut self) -> Result<()> {
        if let (Some(mass), None) = (&self.mass, &self.scratch) {
            let count = if self.forcing.is_some() { 2 } else { 0 };
            self.scratch = Some((mass.scratch()?, Vectors::zeros(count, self.len)?));
        }
        self.bare = self.sum.single().is_some() && self.mass.is_none() && self.forcing.is_none();
        self.sum.prepare()
    }

    pub fn prepare_products(&mut self) -> Result<()> {
        self.prepare()?;
        self.sum.prepare_products()
    }

    /// What is known about the derivatives of [`Self::eval`].
    pub fn traits(&self) -> Traits {
        let Traits { constant, symmetric, autonomous } = self.sum.traits();
        let steady = self.forcing.as_ref().is_none_or(|forcing| forcing.g.count() == 1);
        Traits {
            constant,
            symmetric: symmetric && self.mass.is_none(),
            autonomous: autonomous && steady,
        }
    }

    #[inline(always)]
    pub fn is_bare(&self) -> bool {
        self.bare
    }

    /// [`Self::eval`], if it is bare.
    #[inline(always)]
    pub fn eval_bare(&mut self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.sum.eval_single(self.window.clamp(t), y, f)
    }

    /// Sets `f` to M⁻¹f + g. M must not be singular.
    #[inline]
    pub fn eval(&mut self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        match &self.known {
            Some(known)
                if known.t == Some(t) && self.sum.ranks.max(f64::from(*known.y != *y))? == 0.0 =>
            {
                f.copy_from_slice(&known.f);
            }
            _ => {
                self.sum.eval(self.window.clamp(t), y, f)?;
                self.divide_by_mass(f);
            }
        }
        self.forcing.iter_mut().for_each(|forcing| forcing.add(t, f));
        Ok(())
    }

    /// Sets `f` to f + M g.
    #[inline(always)]
    pub fn load(&mut self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        if self.bare { self.eval_bare(t, y, f) } else { self.load_any(t, y, f) }
    }

    #[inline(never)]
    fn load_any(&mut self, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        self.sum.eval(self.window.clamp(t), y, f)?;
        self.add_load(f, |forcing, out| forcing.add(t, out));
        Ok(())
    }

    pub fn linearize(&mut self, t: S, h: S, y: &[S]) {
        self.t_tangent = t;
        self.sum.linearize(self.window.clamp(t), h, y);
    }

    /// Freezes the J of a linearized share at (t, y).
    pub fn freeze(&mut self, t: S, h: S, y: &[S]) {
        self.sum.freeze(self.window.clamp(t), h, y);
    }

    /// Replaces `x` by about (M − shift·J)⁻¹ x, as the operators know how. `work` is overwritten.
    pub fn precondition(&self, shift: S, x: &mut [S], work: &mut [S]) -> Result<()> {
        self.sum.precondition(shift, x, work, |v, out| self.times_mass(v, out))
    }

    fn times_mass(&self, v: &[S], out: &mut [S]) {
        match &self.mass {
            Some(mass) => mass.matrix.multiply(v, out),
            None => out.copy_from_slice(v),
        }
    }

    /// The derivative of [`Self::eval`] in the direction (dt, v).
    pub fn product(&mut self, dt: S, v: &[S], out: &mut [S]) -> Result<()> {
        self.sum.product(dt, v, out)?;
        self.divide_by_mass(out);
        if let Some(forcing) = self.forcing.as_mut().filter(|_| dt != S::ZERO) {
            forcing.add_rate(self.t_tangent, dt, out);
        }
        Ok(())
    }

    /// The derivative of [`Self::load`] in time. `zero` is a vector of zeros.
    pub fn load_rate(&mut self, zero: &[S], out: &mut [S]) -> Result<()> {
        self.sum.product(S::ONE, zero, out)?;
        let t = self.t_tangent;
        self.add_load(out, |forcing, out| forcing.add_rate(t, S::ONE, out));
        Ok(())
    }

    pub fn prepare_exact_flow(&mut self) -> Result<()> {
        let obstacle = match self.sum.single() {
            _ if self.mass.is_some() => " with a mass matrix",
            _ if self.forcing.is_some() => " under the forcing of a multirate method",
            Some(operator) if operator.has_exact_flow() => return self.prepare(),
            _ => "",
        };
        Err(Failure::fatal(format!("operator `{}` has no exact flow{obstacle}", self.name()))
            .with_remedy("choose a numerical method for it"))
    }

    pub fn exact_flow(&mut self, t: S, h: S, y: &[S], y_new: &mut [S]) -> Result<()> {
        self.prepare_exact_flow()?;
        self.sum
            .single()
            .map_or(Ok(()), |operator| operator.flow(self.window.clamp(t), h, y, y_new))
    }

    #[inline]
    fn divide_by_mass(&mut self, f: &mut [S]) {
        if let (Some(mass), Some((scratch, _))) = (&self.mass, &mut self.scratch) {
            mass.solve(f, scratch);
        }
    }

    /// Adds M times what `add` adds.
    #[inline]
    fn add_load(&mut self, f: &mut [S], add: impl FnOnce(&mut Forcing<S>, &mut [S])) {
        match (&mut self.forcing, &self.mass, &mut self.scratch) {
            (None, ..) => {}
            (Some(forcing), Some(mass), Some((_, work))) => {
                let [g, mass_g] = work.disjoint([0, 1]);
                g.fill(S::ZERO);
                add(forcing, g);
                mass.matrix.multiply(g, mass_g);
                add_scaled(f, S::ONE, mass_g);
            }
            (Some(forcing), ..) => add(forcing, f),
        }
    }
}

/// The right-hand sides that one stepper can reach.
pub(crate) struct Sides<S> {
    pub whole: Rhs<S>,
    pub parts: Vec<Rhs<S>>,
}

impl<S: Field> Sides<S> {
    #[inline]
    pub fn get(&mut self, part: u32) -> Result<&mut Rhs<S>> {
        #[cold]
        #[inline(never)]
        fn missing(part: u32) -> Box<Failure> {
            Failure::blame(format!("asked for part {part}, which is not there"))
        }
        match part {
            splitflow_abi::WHOLE => Ok(&mut self.whole),
            index => self.parts.get_mut(index as usize).ok_or_else(|| missing(part)),
        }
    }

    /// Sets `out` to M v.
    pub fn mass(&self, v: &[S], out: &mut [S]) {
        self.whole.times_mass(v, out);
    }
}
