//! Writing what a run yields to its files.

use splitflow_kernel::{Attempted, Problem};

use super::{Columns, Output, Rows, Target};
use crate::Error;

type Open<'a> = Option<(&'a Target, Box<dyn Rows>)>;

pub(crate) struct Recorder<'a> {
    rows: Open<'a>,
    step_log: Open<'a>,
    event_log: Open<'a>,
    picker: Picker<'a>,
}

/// Takes the chosen components out of a state.
struct Picker<'a> {
    components: Option<&'a [usize]>,
    doubles_each: usize,
    picked: Vec<f64>,
}

impl<'a> Recorder<'a> {
    pub fn create(output: &'a Output, problem: &Problem, complex: bool) -> Result<Self, Error> {
        let components = output.components.as_deref();
        let states = |target: &'a Target, label| {
            let count = components.map_or(problem.dimension(), <[_]>::len);
            let mut names =
                (0..count).map(|k| problem.component(components.map_or(k, |chosen| chosen[k])));
            target.create(Columns { label, names: &mut names, complex }).map(|rows| (target, rows))
        };
        let steps = |target: &'a Target| {
            let mut names = ["h", "error", "accepted"].map(String::from).into_iter();
            target
                .create(Columns { label: None, names: &mut names, complex: false })
                .map(|rows| (target, rows))
        };
        Ok(Self {
            rows: output.rows.as_ref().map(|target| states(target, None)).transpose()?,
            step_log: output.step_log.as_ref().map(steps).transpose()?,
            event_log: output
                .event_log
                .as_ref()
                .map(|target| states(target, Some("event")))
                .transpose()?,
            picker: Picker {
                components,
                doubles_each: 1 + usize::from(complex),
                picked: Vec::new(),
            },
        })
    }

    pub fn sample(&mut self, t: f64, y: &[f64]) -> Result<(), Error> {
        write(&mut self.rows, t, None, self.picker.pick(y))
    }

    pub fn event(&mut self, name: &str, t: f64, y: &[f64]) -> Result<(), Error> {
        write(&mut self.event_log, t, Some(name), self.picker.pick(y))
    }

    pub fn attempts(&mut self, attempts: &[Attempted]) -> Result<(), Error> {
        attempts.iter().try_for_each(|a| {
            write(&mut self.step_log, a.t, None, &[a.h, a.error, a.accepted.into()])
        })
    }

    pub fn finish(self) -> Result<(), Error> {
        let mut files = [self.rows, self.step_log, self.event_log].into_iter().flatten();
        files
            .try_for_each(|(target, rows)| rows.finish().map_err(|source| target.unwritten(source)))
    }
}

fn write(file: &mut Open, t: f64, label: Option<&str>, values: &[f64]) -> Result<(), Error> {
    file.iter_mut().try_for_each(|(target, rows)| {
        rows.write(t, label, values).map_err(|e| target.unwritten(e))
    })
}

impl Picker<'_> {
    fn pick<'y>(&'y mut self, y: &'y [f64]) -> &'y [f64] {
        let Some(components) = self.components else { return y };
        self.picked.clear();
        self.picked.extend(
            components.iter().flat_map(|i| &y[i * self.doubles_each..][..self.doubles_each]),
        );
        &self.picked
    }
}
