//! A NumPy matrix with the time in column 0. It is complex if the state is.
//!
//! Its header has a fixed length, so that the number of rows can be set as they are added.

const HEADER_LEN: usize = 128;

/// For so many rows, and so many columns after the time.
pub(super) fn header(rows: u64, (columns, complex): (usize, bool)) -> Vec<u8> {
    let (kind, columns) = (if complex { "<c16" } else { "<f8" }, columns + 1);
    let fields =
        format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    let mut header =
        [b"\x93NUMPY\x01\x00", &(HEADER_LEN as u16 - 10).to_le_bytes()[..], fields.as_bytes()]
            .concat();
    header.resize(HEADER_LEN - 1, b' ');
    header.push(b'\n');
    header
}

pub(super) fn row(out: &mut Vec<u8>, t: f64, complex: bool, values: &[f64]) {
    let time = [t, 0.0];
    out.extend(time[..1 + usize::from(complex)].iter().chain(values).flat_map(|x| x.to_le_bytes()));
}
