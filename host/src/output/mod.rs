//! Result files. Rows are streamed, so memory does not grow with their number.

mod csv;
mod npy;
mod recorder;
mod sheet;

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

pub(crate) use csv::as_text;
pub(crate) use recorder::Recorder;
pub(crate) use sheet::Mark;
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
    pub fn check(&self) -> Result<(), Diagnostic> {
        check_writable(&self.path).map_err(|why| self.site.error(why))
    }

    fn unwritten(&self, source: io::Error) -> Error {
        Error::Output { path: self.path.clone(), source }
    }
}

/// Finds what would keep a file from being written, and leaves it as it is.
pub(crate) fn check_writable(path: &Path) -> Result<(), String> {
    let outcome = match File::create_new(path) {
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(io::Error::other("its folder does not exist"))
        }
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        // Opening a pipe would wait for its reader, and closing it would end that reader.
        Err(_) if !path.is_file() && !path.is_dir() => Ok(()),
        Err(_) => File::options().append(true).open(path).map(drop),
    };
    outcome.map_err(|error| format!("cannot write to {}: {error}", path.display()))
}

/// The number of bytes that a reader gives, and their CRC-32.
pub(crate) fn checksum(reader: impl Read) -> io::Result<(u64, u32)> {
    let (mut reader, mut checksum, mut len) =
        (BufReader::with_capacity(1 << 16, reader), crc32fast::Hasher::new(), 0);
    while let bytes @ [_, ..] = reader.fill_buf()? {
        let count = bytes.len();
        checksum.update(bytes);
        reader.consume(count);
        len += count as u64;
    }
    Ok((len, checksum.finalize()))
}
