//! Starting values for a fixed step. They must be as accurate as the formula itself, and as
//! stable, so they come from the three-stage Radau IIA method, of order 5.

use splitflow_sdk::{Newton, prelude::*};

pub struct Starter<S> {
    newton: Newton<S>,
    c: [f64; 3],
    z: Vector<S>,
    stages: Vector<S>,
}

impl<S: Field> Starter<S> {
    pub fn new(setup: &mut Setup<S>) -> Result<Self> {
        let r = 6f64.sqrt();
        let a = [
            vec![(88.0 - 7.0 * r) / 360.0, (296.0 - 169.0 * r) / 1800.0, (-2.0 + 3.0 * r) / 225.0],
            vec![(296.0 + 169.0 * r) / 1800.0, (88.0 + 7.0 * r) / 360.0, (-2.0 - 3.0 * r) / 225.0],
            vec![(16.0 - r) / 36.0, (16.0 + r) / 36.0, 1.0 / 9.0],
        ];
        Ok(Self {
            newton: setup.coupled_newton(&[0, 1, 2].map(|stage| (stage, Part::WHOLE)), &a)?,
            c: [(4.0 - r) / 10.0, (4.0 + r) / 10.0, 1.0],
            z: Vector::zeros(3 * setup.dimension())?,
            stages: Vector::zeros(3 * setup.dimension())?,
        })
    }

    pub fn step(
        &mut self,
        system: &mut System<S>,
        t: S,
        h: S,
        y: &[S],
        y_new: &mut [S],
    ) -> Result<()> {
        self.z.chunks_mut(y.len()).for_each(|z| z.copy_from_slice(y));
        self.stages.copy_from_slice(&self.z);
        self.newton.solve(system, &self.c.map(|c| t + h * c), h, &self.z, &mut self.stages)?;
        y_new.copy_from_slice(&self.stages[2 * y.len()..]);
        Ok(())
    }
}
