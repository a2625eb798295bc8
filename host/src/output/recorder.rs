//! Writing what a run yields to its files.

use std::io;

use splitflow_kernel::{Attempted, Problem};

use super::{Columns, Mark, Output, Target, sheet::Sheet};
use crate::Error;

type Open<'a> = Option<(&'a Target, Sheet)>;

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
    /// Creates the files or, given a checkpoint's marks, goes on with them.
    pub fn open(
        output: &'a Output,
        problem: &Problem,
        complex: bool,
        marks: Option<&[Mark]>,
    ) -> Result<Self, Error> {
        let (components, mut next) =
            (output.components.as_deref(), marks.unwrap_or_default().iter());
        let mut open = |target: &'a Target, columns: Columns| {
            let Target { path, format, .. } = target;
            let sheet = match next.next() {
                None => {
                    Sheet::create(path, *format, columns).map_err(|source| target.unwritten(source))
                }
                Some(&mark) => Sheet::reopen(path, *format, columns, mark).map_err(|why| {
                    Error::Input(format!("the run cannot go on with {}: {why}", path.display()))
                }),
            };
            sheet.map(|sheet| (target, sheet))
        };
        let count = components.map_or(problem.dimension(), <[_]>::len);
        let states =
            || (0..count).map(|k| problem.component(components.map_or(k, |chosen| chosen[k])));
        let names = &mut ["h", "error", "accepted"].map(String::from).into_iter();
        let [rows, step_log, event_log] = [
            (&output.rows, Columns { label: None, names: &mut states(), complex }),
            (&output.step_log, Columns { label: None, names, complex: false }),
            (&output.event_log, Columns { label: Some("event"), names: &mut states(), complex }),
        ]
        .map(|(target, columns)| target.as_ref().map(|target| open(target, columns)).transpose());
        let mut recorder = Self {
            rows: rows?,
            step_log: step_log?,
            event_log: event_log?,
            picker: Picker {
                components,
                doubles_each: 1 + usize::from(complex),
                picked: Vec::new(),
            },
        };
        if marks.is_some() {
            recorder.each(Sheet::cut)?;
        }
        Ok(recorder)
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

    /// Brings all rows onto the disk, and says how far each file goes.
    pub fn marks(&mut self) -> Result<Vec<Mark>, Error> {
        self.each(Sheet::mark)
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.each(Sheet::flush).map(drop)
    }

    /// Acts on every file, even if that fails for one.
    fn each<T>(&mut self, act: fn(&mut Sheet) -> io::Result<T>) -> Result<Vec<T>, Error> {
        let files = [&mut self.rows, &mut self.step_log, &mut self.event_log].into_iter().flatten();
        let outcomes: Vec<_> =
            files.map(|(target, sheet)| act(sheet).map_err(|e| target.unwritten(e))).collect();
        outcomes.into_iter().collect()
    }
}

fn write(file: &mut Open, t: f64, label: Option<&str>, values: &[f64]) -> Result<(), Error> {
    file.iter_mut()
        .try_for_each(|(target, rows)| rows.row(t, label, values).map_err(|e| target.unwritten(e)))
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
