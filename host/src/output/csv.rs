//! CSV with a header. Numbers read back exactly; a complex component takes two columns.

use std::{fs::File, io};

use super::{Columns, Rows};

pub(super) fn begin(
    file: File,
    Columns { label, names, complex }: Columns,
) -> io::Result<Box<dyn Rows>> {
    let suffixes: &[&str] = if complex { &[".re", ".im"] } else { &[""] };
    let columns = names.flat_map(|name| suffixes.iter().map(move |suffix| as_text(&name) + suffix));
    let mut writer = csv::Writer::from_writer(file);
    writer.write_record(["t"].into_iter().chain(label).map(String::from).chain(columns))?;
    Ok(Box::new(writer))
}

/// A name as a cell that a spreadsheet will not take for a formula.
pub(crate) fn as_text(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{name}")
    } else {
        name.to_owned()
    }
}

impl Rows for csv::Writer<File> {
    fn write(&mut self, t: f64, label: Option<&str>, values: &[f64]) -> io::Result<()> {
        let mut digits = ryu::Buffer::new();
        self.write_field(digits.format(t))?;
        label.into_iter().try_for_each(|label| self.write_field(as_text(label)))?;
        values.iter().try_for_each(|&value| self.write_field(digits.format(value)))?;
        Ok(self.write_record(None::<&[u8]>)?)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.flush()
    }
}
