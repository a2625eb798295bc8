//! A NumPy matrix with the time in column 0. It is complex if the state is.

use std::{
    fs::File,
    io::{self, BufWriter},
};

use npyz::{AutoSerialize, NpyWriter, WriteOptions, WriterBuilder};
use splitflow_sdk::{Complex, Field};

use super::{Columns, Rows};

pub(super) fn begin(
    file: File,
    Columns { names, complex, .. }: Columns,
) -> io::Result<Box<dyn Rows>> {
    fn matrix<S: Field + AutoSerialize>(file: File, columns: u64) -> io::Result<Box<dyn Rows>> {
        let options = WriteOptions::<S>::new().default_dtype();
        Ok(Box::new(options.writer(BufWriter::new(file)).begin_2d(columns)?))
    }
    let columns = 1 + names.len() as u64;
    if complex { matrix::<Complex>(file, columns) } else { matrix::<f64>(file, columns) }
}

impl<S: Field + AutoSerialize> Rows for NpyWriter<S, BufWriter<File>> {
    fn write(&mut self, t: f64, _label: Option<&str>, values: &[f64]) -> io::Result<()> {
        self.push(&t.into())?;
        S::from_doubles(values).iter().try_for_each(|value| self.push(value))
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        NpyWriter::finish(*self)
    }
}
