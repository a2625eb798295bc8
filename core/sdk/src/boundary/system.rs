//! The kernel's services as a stepper sees them.
//!
//! The kernel checks every index and length that it is passed, so these calls are safe.

use std::marker::PhantomData;

use splitflow_abi::{self as abi, Status};

use super::{lend, lend_mut};
use crate::{
    Complex, Error, Field, Result,
    vector::{Vector, Vectors},
};

/// One entry of `parts` in a manifest, counted from 0, or the sum of them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part(pub u32);

impl Part {
    /// The sum of all the stepper's operators.
    pub const WHOLE: Part = Part(abi::WHOLE);
}

/// The equations that a stepper is being built for. Here it announces what it will use.
pub struct Setup<'a, S> {
    pub(super) raw: &'a abi::System,
    field: PhantomData<S>,
}

impl<'a, S: Field> Setup<'a, S> {
    /// # Safety
    /// `raw` is the host's argument to `create_stepper`, and its field is `S`.
    pub(super) unsafe fn new(raw: &'a abi::System) -> Self {
        Self { raw, field: PhantomData }
    }

    /// The number of components that the stepper holds.
    pub fn dimension(&self) -> usize {
        self.raw.len
    }

    /// Whether the kernel will ask for error estimates.
    pub fn is_adaptive(&self) -> bool {
        self.raw.adaptive
    }

    /// The parts in the manifest's order; none if it gives none.
    pub fn parts(&self) -> impl ExactSizeIterator<Item = Part> + use<S> {
        (0..self.raw.part_count).map(Part)
    }

    /// The operator of a part as the manifest names it.
    pub fn operator(&self, part: Part) -> String {
        self.text(part, |part| part.operator)
    }

    /// The role of a part in lower case, or empty.
    pub fn role(&self, part: Part) -> String {
        self.text(part, |part| part.role)
    }

    /// The one part with a role.
    pub fn part_with_role(&self, role: &str) -> Result<Part> {
        match self.parts().filter(|&part| self.role(part) == role).collect::<Vec<_>>()[..] {
            [part] => Ok(part),
            [] => Err(Error::fatal(format!("it needs a part with `role: \"{role}\"`"))),
            _ => Err(Error::fatal(format!("only one part can have the role `{role}`"))
                .with_remedy("join their operators as \"a+b\"")),
        }
    }

    /// Refuses a part whose role is not among these.
    pub fn allow_roles(&self, roles: &[impl AsRef<str>]) -> Result<()> {
        let stray = |part: &Part| roles.iter().all(|role| role.as_ref() != self.role(*part));
        self.parts().find(stray).map_or(Ok(()), |part| {
            let (operator, roles) = (self.operator(part), crate::notation::names::list(roles));
            Err(Error::fatal(format!("the part `{operator}` needs a `role`, one of {roles}")))
        })
    }

    /// Announces calls of [`System::eval`] for a part.
    pub fn use_rhs(&mut self, part: Part) -> Result<()> {
        // SAFETY: the system is live.
        Error::check(unsafe { (self.raw.use_rhs)(self.raw.handle, part.0) })
    }

    /// Announces calls of [`System::advance`] for a part in a stage, counted from 1.
    pub fn use_flow(&mut self, part: Part, stage: u32) -> Result<()> {
        // SAFETY: the system is live.
        Error::check(unsafe { (self.raw.use_flow)(self.raw.handle, part.0, stage) })
    }

    /// A coefficient as a number of this run. If it is complex and the run is real, the error
    /// makes the host build the run again with a complex state.
    pub fn coefficient(&self, z: Complex) -> Result<S> {
        if z.im != 0.0 && !S::IS_COMPLEX {
            return Err(Error::new(Status::NEEDS_COMPLEX, None));
        }
        Ok(S::from_complex(z))
    }

    /// A vector of the state's size.
    pub fn vector(&self) -> Result<Vector<S>> {
        Vector::zeros(self.dimension())
    }

    /// `count` vectors of the state's size.
    pub fn vectors(&self, count: usize) -> Result<Vectors<S>> {
        Vectors::zeros(count, self.dimension())
    }

    fn text(&self, part: Part, field: impl Fn(&abi::Part) -> abi::Text) -> String {
        // SAFETY: the parts and their texts are valid while the system is.
        unsafe {
            let parts = abi::borrow(self.raw.parts, self.raw.part_count as usize);
            parts.get(part.0 as usize).map(|part| field(part).read().into()).unwrap_or_default()
        }
    }
}

/// The equations that a stepper is solving.
pub struct System<'a, S> {
    pub(super) raw: &'a abi::System,
    field: PhantomData<S>,
}

impl<'a, S: Field> System<'a, S> {
    /// # Safety
    /// `raw` is the host's argument to `step`, and its field is `S`.
    #[inline]
    pub(super) unsafe fn new(raw: &'a abi::System) -> Self {
        Self { raw, field: PhantomData }
    }

    /// Sets `f` to the right-hand side of a part at (t, y).
    #[inline]
    pub fn eval(&mut self, part: Part, t: S, y: &[S], f: &mut [S]) -> Result<()> {
        let abi::System { handle, eval, .. } = *self.raw;
        // SAFETY: the system is live, and the vectors are borrowed for the call.
        Error::check(unsafe { eval(handle, part.0, t.to_abi(), lend(y), lend_mut(f)) })
    }

    /// Solves a part alone from (t, y) to t + h, by the method that the user chose for it in
    /// this stage.
    #[inline]
    pub fn advance(
        &mut self,
        (part, stage): (Part, u32),
        t: S,
        h: S,
        y: &[S],
        y_new: &mut [S],
    ) -> Result<()> {
        let abi::System { handle, advance, .. } = *self.raw;
        let (t, h) = (t.to_abi(), h.to_abi());
        // SAFETY: the system is live, and the vectors are borrowed for the call.
        Error::check(unsafe { advance(handle, part.0, stage, t, h, lend(y), lend_mut(y_new)) })
    }

    /// Finishes a sum of squares over components into their root mean square.
    pub fn rms(&mut self, squares: f64) -> Result<f64> {
        let mut sums = [squares, self.raw.len as f64];
        self.reduce(&mut sums).map(|()| (sums[0] / sums[1]).sqrt())
    }

    /// Finishes sums over components: each becomes its total over the whole state, of which
    /// the stepper may hold only a share. Pass every norm and dot product through it.
    #[inline]
    pub fn reduce<T: Field>(&mut self, sums: &mut [T]) -> Result<()> {
        // SAFETY: the system is live, and the vector is borrowed for the call.
        Error::check(unsafe { (self.raw.reduce)(self.raw.handle, lend_mut(sums)) })
    }
}
