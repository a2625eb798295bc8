//! A file that grows by whole rows, and that a resumed run can take up where a checkpoint left it.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

use super::{Columns, Format, csv, npy};

/// Rows wait in memory until there are so many bytes, or until one comes so much later.
const BATCH: usize = 1 << 16;
const PATIENCE: Duration = Duration::from_secs(1);

/// How far a file has been written: its rows, without the header before them.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Mark {
    rows: u64,
    bytes: u64,
    checksum: u32,
}

pub(super) struct Sheet {
    file: File,
    format: Format,
    /// The columns after the time, and whether they are complex.
    shape: (usize, bool),
    header_len: u64,
    written: Mark,
    waiting: Vec<u8>,
    waiting_rows: u64,
    last_write: Instant,
}

impl Sheet {
    /// Creates the file, in place of any earlier one.
    pub fn create(path: &Path, format: Format, columns: Columns) -> io::Result<Self> {
        let (mut sheet, header) = Self::new(File::create(path)?, format, columns)?;
        sheet.file.write_all(&header).map(|()| sheet)
    }

    /// Opens a file that holds the rows of `mark`, and leaves it as it is until [`Self::cut`].
    pub fn reopen(path: &Path, format: Format, columns: Columns, mark: Mark) -> io::Result<Self> {
        let (mut sheet, _) =
            Self::new(File::options().read(true).write(true).open(path)?, format, columns)?;
        sheet.file.seek(SeekFrom::Start(sheet.header_len))?;
        let (len, checksum) = super::checksum((&sheet.file).take(mark.bytes))?;
        if (len, checksum) != (mark.bytes, mark.checksum) {
            return Err(io::Error::other("it no longer holds the rows that were written"));
        }
        Ok(Self { written: mark, ..sheet })
    }

    fn new(file: File, format: Format, columns: Columns) -> io::Result<(Self, Vec<u8>)> {
        let shape = (columns.names.len(), columns.complex);
        let header = match format {
            Format::Csv => csv::header(columns)?,
            Format::Npy => npy::header(0, shape),
        };
        let (header_len, written, last_write) =
            (header.len() as u64, Mark::default(), Instant::now());
        Ok((
            Self {
                file,
                format,
                shape,
                header_len,
                written,
                waiting: Vec::new(),
                waiting_rows: 0,
                last_write,
            },
            header,
        ))
    }

    /// Adds a time, a label if the format has room for one, and values.
    pub fn row(&mut self, t: f64, label: Option<&str>, values: &[f64]) -> io::Result<()> {
        match self.format {
            Format::Csv => csv::row(&mut self.waiting, t, label, values)?,
            Format::Npy => npy::row(&mut self.waiting, t, self.shape.1, values),
        }
        self.waiting_rows += 1;
        if self.waiting.len() >= BATCH || self.last_write.elapsed() > PATIENCE {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Writes the rows that wait. If that fails, the file ends with the last whole batch.
    pub fn flush(&mut self) -> io::Result<()> {
        let (outcome, rows) =
            (self.file.write_all(&self.waiting), std::mem::take(&mut self.waiting_rows));
        if outcome.is_ok() {
            let mut checksum = crc32fast::Hasher::new_with_initial(self.written.checksum);
            checksum.update(&self.waiting);
            let bytes = self.written.bytes + self.waiting.len() as u64;
            self.written =
                Mark { rows: self.written.rows + rows, bytes, checksum: checksum.finalize() };
        }
        self.waiting.clear();
        self.last_write = Instant::now();
        // The first error is the one to tell.
        outcome.inspect_err(|_| _ = self.cut()).and_then(|()| self.count_rows())
    }

    /// Drops whatever follows the rows that are known to be written.
    pub fn cut(&mut self) -> io::Result<()> {
        self.file.set_len(self.header_len + self.written.bytes)?;
        self.file.seek(SeekFrom::End(0))?;
        self.count_rows()
    }

    /// Brings all rows onto the disk, and says how far they go.
    pub fn mark(&mut self) -> io::Result<Mark> {
        self.flush()?;
        if self.file.metadata()?.is_file() {
            self.file.sync_data()?;
        }
        Ok(self.written)
    }

    /// A NumPy file states its number of rows, and so is valid after each write.
    fn count_rows(&mut self) -> io::Result<()> {
        if let Format::Npy = self.format {
            self.file.rewind()?;
            self.file.write_all(&npy::header(self.written.rows, self.shape))?;
            self.file.seek(SeekFrom::End(0))?;
        }
        Ok(())
    }
}
