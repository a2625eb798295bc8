//! Result files. Rows are streamed, so memory does not grow with their number.

mod csv;
mod npy;

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use splitflow_kernel::Problem;
use splitflow_notation::{Diagnostic, Node};

/// A file of rows, each a time followed by the state.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub path: PathBuf,
    pub format: Format,
    pub site: Node,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Format {
    Csv,
    Npy,
}

pub(crate) trait Rows {
    fn write(&mut self, t: f64, y: &[f64]) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<()>;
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
    /// Finds what would keep the file from being created, without touching it.
    pub fn check(&self) -> Result<(), Diagnostic> {
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty());
        match folder {
            Some(folder) if !folder.is_dir() => Err(self.refusal("its folder does not exist")),
            _ if self.path.is_dir() => Err(self.refusal("it is a folder")),
            _ => Ok(()),
        }
    }

    /// Creates the file, in place of any earlier one.
    pub fn create(&self, problem: &Problem, complex: bool) -> Result<Box<dyn Rows>, Diagnostic> {
        let rows = File::create(&self.path).and_then(|file| match self.format {
            Format::Csv => csv::begin(file, problem, complex),
            Format::Npy => npy::begin(file, problem.dimension(), complex),
        });
        rows.map_err(|error| self.refusal(&error.to_string()))
    }

    fn refusal(&self, reason: &str) -> Diagnostic {
        self.site.error(format!("cannot write to {}: {reason}", self.path.display()))
    }
}
