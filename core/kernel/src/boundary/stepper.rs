//! A stepper that a plugin has created.

use splitflow_abi::{
    self as abi, Estimate, Handle, Start, Status, Text, ValuesMut,
    extension::{Checkpoint, Dense, Extension, Statistics, Taken},
};
use splitflow_notation::Diagnostic;
use splitflow_sdk::{
    Archive, Field,
    boundary::{lend, lend_mut, view_mut},
    vector::Tolerance,
};

use super::{host::outcome, services};
use crate::{Failure, Instance, failure::Result, keep::keep_list, system::System, time::Ends};

type Step =
    unsafe extern "C" fn(Handle, *const abi::System, *const abi::Step, *mut Estimate) -> Status;

/// Why a run cannot be built.
#[derive(Debug)]
pub(crate) enum Refusal {
    /// This method has complex coefficients, and the run is real.
    NeedsComplex(Box<Instance>),
    Invalid(Diagnostic),
}

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(diagnostic)
    }
}

/// The arguments of one attempt at a step.
pub(crate) struct Attempt<'a, S> {
    pub t: S,
    pub h: S,
    pub y: &'a [S],
    pub y_new: &'a mut [S],
    pub start: Start,
    pub tolerance: Option<Tolerance<'a>>,
}

/// A plugin's stepper, together with the system that it was created for.
pub(crate) struct Stepper<S> {
    table: abi::Stepper,
    step: Step,
    title: String,
    pub system: System<S>,
}

// SAFETY: by the contract, a stepper may be used by any one thread at a time.
unsafe impl<S: Field> Send for Stepper<S> {}

impl<S> Drop for Stepper<S> {
    fn drop(&mut self) {
        if let Some(destroy) = self.table.destroy {
            // SAFETY: this is the last use of the handle.
            unsafe { destroy(self.table.handle) };
        }
    }
}

impl<S: Field> Stepper<S> {
    pub fn new(instance: &Instance, mut system: System<S>) -> std::result::Result<Self, Refusal> {
        let create = instance.plugin.table.create_stepper;
        let create = create.ok_or_else(|| instance.defect("its library creates no steppers"))?;
        // SAFETY: zero is a valid value of every field.
        let mut table: abi::Stepper = unsafe { std::mem::zeroed() };
        let raw = services::expose(&mut system);
        // SAFETY: the plugin is checked, and the arguments outlive the call.
        let status =
            instance.call(|name, options| unsafe { create(name, options, &raw, &mut table) });
        if status == Status::NEEDS_COMPLEX && !S::IS_COMPLEX {
            return Err(Refusal::NeedsComplex(Box::new(instance.clone())));
        }
        instance.accept(status)?;
        let step = table.step.ok_or_else(|| instance.defect("it has no `step` function"))?;
        system.preparing = false;
        Ok(Self { table, step, title: instance.title(), system })
    }

    pub fn order(&self) -> u32 {
        self.table.order
    }

    pub fn error_order(&self) -> Option<u32> {
        (self.table.error_order > 0).then_some(self.table.error_order)
    }

    pub fn control(&self) -> abi::Control {
        self.table.control
    }

    pub fn dense_order(&self) -> Option<u32> {
        // SAFETY: the stepper is alive.
        self.extension::<Dense>()
            .map(|table| unsafe { (table.order)(self.table.handle) })
            .filter(|&order| order > 0)
    }

    /// Sets `out` to the solution at t + θh within the step that was accepted last.
    pub fn interpolate(
        &mut self,
        (t, h): (S, S),
        ends: Ends<S>,
        theta: f64,
        out: &mut [S],
    ) -> Result<()> {
        let table =
            *self.extension::<Dense>().ok_or_else(|| Failure::fatal("there is no interpolant"))?;
        assert!(
            [ends.y, ends.y_new, out].iter().all(|y| y.len() == self.system.len),
            "checked when composed"
        );
        let step = Taken { t: t.to_abi(), h: h.to_abi(), y: lend(ends.y), y_new: lend(ends.y_new) };
        let system = services::expose(&mut self.system);
        // SAFETY: the stepper is alive, and the vectors are of its size and field.
        let status =
            unsafe { (table.interpolate)(self.table.handle, &system, &step, theta, lend_mut(out)) };
        outcome(status, || self.title.clone())
    }

    /// The stepper's own figures for the summary of a run.
    pub fn figures(&self) -> Vec<(String, f64)> {
        unsafe extern "C" fn write(sink: Handle, name: Text, value: f64) {
            // SAFETY: the plugin passes the sink below, and valid text.
            unsafe { (*sink.cast::<Vec<(String, f64)>>()).push((name.read().into(), value)) };
        }
        let mut figures: Vec<(String, f64)> = Vec::new();
        if let Some(table) = self.extension::<Statistics>() {
            // SAFETY: the stepper is alive, and the sink outlives the call.
            unsafe { (table.statistics)(self.table.handle, write, (&raw mut figures).cast()) };
        }
        figures
    }

    /// How messages name it.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Saves or restores the plugin's state, and says whether it could. What another version of
    /// the plugin has saved in another form is passed over.
    pub fn keep(&mut self, archive: &mut Archive) -> bool {
        let mut lengths = Vec::new();
        let able = self.transfer(&mut Archive::new(&mut |values| lengths.push(values.len())));
        lengths.retain(|_| able);
        let (mut was_able, mut saved) = (able, lengths.clone());
        keep_list(archive.keep(&mut was_able), &mut saved);
        if able && was_able && saved == lengths {
            return self.transfer(archive);
        }
        // No vector of a stepper is as long as this.
        let longest = 1024 * (self.system.len + 1024);
        for len in saved {
            archive.numbers(&mut vec![0.0; len.min(longest)]);
        }
        false
    }

    fn transfer(&mut self, archive: &mut Archive) -> bool {
        unsafe extern "C" fn transfer(archive: Handle, values: ValuesMut) {
            // SAFETY: the plugin passes the archive below, and a valid vector.
            unsafe { (*archive.cast::<Archive>()).numbers::<f64>(view_mut(values)) };
        }
        let (handle, archive) = (self.table.handle, std::ptr::from_mut(archive).cast());
        // SAFETY: the stepper is alive, and the archive outlives the call.
        self.extension::<Checkpoint>()
            .is_some_and(|table| unsafe { (table.keep)(handle, transfer, archive) })
    }

    fn extension<E: Extension>(&self) -> Option<&E> {
        let extension = self.table.extension?;
        // SAFETY: the stepper is alive.
        unsafe { E::find(|id| extension(self.table.handle, id)) }
    }

    #[inline]
    pub fn attempt(&mut self, attempt: Attempt<S>) -> Result<Estimate> {
        let Attempt { t, h, y, y_new, mut start, tolerance } = attempt;
        if self.system.relinearizes && start != Start::RETRY {
            // The parts become other functions, so what was cached of them is void.
            self.system.for_each_rhs(&mut |rhs| rhs.freeze(t, h, y));
            start = Start::FRESH;
        }
        assert!(y.len() == self.system.len && y_new.len() == y.len(), "checked when composed");
        let Tolerance { rtol, atol } = tolerance.unwrap_or(Tolerance { rtol: 0.0, atol: &[] });
        let tolerance = abi::Tolerance { rtol, atol: atol.into() };
        let (t, h, y, y_new) = (t.to_abi(), h.to_abi(), lend(y), lend_mut(y_new));
        let step = abi::Step { t, h, y, y_new, start, tolerance };
        let system = services::expose(&mut self.system);
        // A stepper that forgets its estimate has its steps rejected, not accepted.
        let mut estimate = Estimate { squares: f64::NAN, factor: 0.0 };
        // SAFETY: the stepper is alive, and the vectors are of its size and field.
        let status = unsafe { (self.step)(self.table.handle, &system, &step, &mut estimate) };
        outcome(status, || self.title.clone()).map(|()| estimate)
    }
}
