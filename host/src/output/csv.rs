//! CSV with a header. Numbers read back exactly; a complex component takes two columns.

use std::io;

use super::Columns;

pub(super) fn header(Columns { label, names, complex }: Columns) -> io::Result<Vec<u8>> {
    let suffixes: &[&str] = if complex { &[".re", ".im"] } else { &[""] };
    let columns = names.flat_map(|name| suffixes.iter().map(move |suffix| as_text(&name) + suffix));
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(["t"].into_iter().chain(label).map(String::from).chain(columns))?;
    writer.into_inner().map_err(|error| error.into_error())
}

/// A name as a cell that a spreadsheet will not take for a formula.
pub(crate) fn as_text(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{name}")
    } else {
        name.to_owned()
    }
}

pub(super) fn row(
    out: &mut Vec<u8>,
    t: f64,
    label: Option<&str>,
    values: &[f64],
) -> io::Result<()> {
    let mut digits = ryu::Buffer::new();
    out.extend(digits.format(t).bytes());
    if let Some(label) = label {
        out.push(b',');
        // Only a label can need quotes.
        let mut writer = csv::Writer::from_writer(&mut *out);
        writer.write_record([as_text(label)])?;
        drop(writer);
        out.pop();
    }
    for &value in values {
        out.push(b',');
        out.extend_from_slice(digits.format(value).as_bytes());
    }
    out.push(b'\n');
    Ok(())
}
