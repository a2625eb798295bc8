//! CSV with a header. Numbers read back exactly; a complex component takes two columns.

use std::{fs::File, io};

use splitflow_kernel::Problem;

use super::Rows;

pub(super) fn begin(file: File, problem: &Problem, complex: bool) -> io::Result<Box<dyn Rows>> {
    let suffixes: &[&str] = if complex { &[".re", ".im"] } else { &[""] };
    let names = (0..problem.dimension()).map(|index| problem.component(index));
    let columns =
        names.flat_map(|name| suffixes.iter().map(move |suffix| format!("{name}{suffix}")));
    let mut writer = csv::Writer::from_writer(file);
    writer.write_record(["t".to_owned()].into_iter().chain(columns))?;
    Ok(Box::new(writer))
}

impl Rows for csv::Writer<File> {
    fn write(&mut self, t: f64, y: &[f64]) -> io::Result<()> {
        let mut digits = ryu::Buffer::new();
        for &value in [t].iter().chain(y) {
            self.write_field(digits.format(value))?;
        }
        Ok(self.write_record(None::<&[u8]>)?)
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.flush()
    }
}
