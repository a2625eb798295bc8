//! Result files. Rows are streamed, so memory does not grow with their number.

mod csv;
mod npy;
mod recorder;

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

pub(crate) use csv::as_text;
pub(crate) use recorder::Recorder;
use splitflow_notation::{Diagnostic, Node};

use crate::Error;

/// The files that a run writes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Output {
    /// The time and the state.
    pub rows: Option<Target>,
    pub step_log: Option<Target>,
    pub event_log: Option<Target>,
    /// The components that are written, if not all.
    pub components: Option<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub path: PathBuf,
    pub format: Format,
    pub site: Node,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Format {
    Csv,
    Npy,
}

/// A file of rows: a time, a label if the format has room for one, and values.
trait Rows {
    fn write(&mut self, t: f64, label: Option<&str>, values: &[f64]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// What follows the time in each row.
struct Columns<'a> {
    label: Option<&'a str>,
    names: &'a mut dyn ExactSizeIterator<Item = String>,
    complex: bool,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "csv" => Some(Self::Csv),
            "npy" => Some(Self::Npy),
            _ => None,
        }
    }
}

impl Output {
    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        [&self.rows, &self.step_log, &self.event_log].into_iter().flatten()
    }
}

impl Target {
    /// Finds what would keep the file from being written, and leaves it as it is.
    pub fn check(&self) -> Result<(), Diagnostic> {
        let outcome = match File::create_new(&self.path) {
            Ok(_) => fs::remove_file(&self.path),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Err(io::Error::other("its folder does not exist"))
            }
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
            // Opening a pipe would wait for its reader, and closing it would end that reader.
            Err(_) if !self.path.is_file() && !self.path.is_dir() => Ok(()),
            Err(_) => File::options().append(true).open(&self.path).map(drop),
        };
        outcome.map_err(|error| {
            self.site.error(format!("cannot write to {}: {error}", self.path.display()))
        })
    }

    /// Creates the file, in place of any earlier one.
    fn create(&self, columns: Columns) -> Result<Box<dyn Rows>, Error> {
        let rows = File::create(&self.path).and_then(|file| match self.format {
            Format::Csv => csv::begin(file, columns),
            Format::Npy => npy::begin(file, columns),
        });
        rows.map_err(|source| self.unwritten(source))
    }

    fn unwritten(&self, source: io::Error) -> Error {
        Error::Output { path: self.path.clone(), source }
    }
}
