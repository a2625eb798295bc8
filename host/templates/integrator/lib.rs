//! Heun's method, with its difference from Euler's as the error estimate:
//!
//! k₀ = f(t, y),   k₁ = f(t + h, y + h k₀),   y_new = y + h (k₀ + k₁)/2.

use splitflow_sdk::prelude::*;

struct Heun;

struct Stages<S> {
    k: Vectors<S>,
}

impl Method for Heun {
    fn build<S: Field>(_: &Options, setup: &mut Setup<S>) -> Result<Box<dyn Stepper<S>>> {
        setup.use_rhs(Part::WHOLE)?;
        Ok(Box::new(Stages { k: setup.vectors(2)? }))
    }
}

impl<S: Field> Stepper<S> for Stages<S> {
    fn properties(&self) -> Properties {
        Properties { error_order: Some(1), ..Properties::of_order(2) }
    }

    // A method that keeps anything from one step to the next must look at `step.start`.
    fn step(&mut self, system: &mut System<S>, step: Step<S>) -> Result<f64> {
        let (Step { t, h, y, y_new, tolerance, .. }, k) = (step, &mut self.k);
        system.eval(Part::WHOLE, t, y, &mut k[0])?;
        k.combine(y_new, y, h, &[(0, 1.0)]);
        system.eval(Part::WHOLE, t + h, y_new, &mut k[1])?;
        k.combine(y_new, y, h, &[(0, 0.5), (1, 0.5)]);
        let error = (h, &[(0, -0.5), (1, 0.5)][..], &*k);
        Ok(tolerance.map_or(0.0, |tolerance| tolerance.squares_of_sum(error, y, y_new)))
    }
}

export_plugin!(my_plugin_entry, methods: { "my-plugin" => Heun });
