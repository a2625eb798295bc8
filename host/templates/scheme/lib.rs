//! The mean of the two Lie-Trotter splittings, which is of order 2. With A and B the flows of
//! the two parts over h,
//!
//! y_new = (B(A(y)) + A(B(y)))/2.

use splitflow_sdk::prelude::*;

const A: Part = Part(0);
const B: Part = Part(1);

struct Mean;

struct Branches<S> {
    between: Vector<S>,
    other: Vector<S>,
}

impl Method for Mean {
    fn build<S: Field>(_: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        if setup.parts().len() != 2 {
            return Err(Error::fatal("it needs two parts"));
        }
        for (part, stage) in [(A, 1), (B, 1), (B, 2), (A, 2)] {
            setup.use_flow(part, stage)?;
        }
        Ok(Box::new(Branches { between: setup.vector()?, other: setup.vector()? }))
    }
}

impl<S: Field> Stepper<S> for Branches<S> {
    fn properties(&self) -> Properties {
        Properties::of_order(2)
    }

    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let (Step { t, h, y, y_new, .. }, Self { between, other }) = (step, self);
        system.advance((A, 1), t, h, y, between)?;
        system.advance((B, 1), t, h, between, y_new)?;
        system.advance((B, 2), t, h, y, between)?;
        system.advance((A, 2), t, h, between, other)?;
        y_new.iter_mut().zip(other.iter()).for_each(|(y, &other)| *y = (*y + other) / 2.0);
        Ok(0.0)
    }
}

export_plugin!(my_plugin_entry, methods: { "my-plugin" => Mean });
