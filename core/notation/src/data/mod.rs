//! Vectors and matrices in files, as spreadsheets, NumPy, MATLAB and Fortran programs save them.
//!
//! An error is a sentence that names the file and, where there is one, the line.

mod market;
mod npy;
mod table;
mod text;

use std::path::Path;

pub use market::Triplets;
use num_complex::Complex64 as Complex;

/// The numbers of a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Vector {
    /// The values, all finite.
    pub values: Vec<Complex>,
    /// The name of each, or none.
    pub names: Vec<String>,
}

/// Reads `len` numbers from a NumPy, Matrix Market or CSV file, whichever its contents show.
/// From the output file of a run it takes the last state.
pub fn vector(path: &Path, len: usize) -> Result<Vector, String> {
    read(path, |bytes| {
        let nameless = |values| Vector { values, names: Vec::new() };
        let vector = if bytes.starts_with(npy::MAGIC) {
            nameless(npy::read(bytes, len)?)
        } else {
            match text::decode(bytes)? {
                text if market::announces(&text) => nameless(market::read(&text)?.column(len)?),
                text => table::read(&text, len)?,
            }
        };
        match vector.values.iter().position(|z| !z.is_finite()) {
            Some(k) => Err(format!("value {} is not a finite number", k + 1)),
            None => Ok(vector),
        }
    })
}

/// Reads a real matrix from a Matrix Market file.
pub fn matrix(path: &Path) -> Result<Triplets, String> {
    read(path, |bytes| market::read(&text::decode(bytes)?))
}

fn read<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T, String>) -> Result<T, String> {
    let name = path.display();
    let bytes = crate::limit::DATA_SIZE.read(path)?;
    parse(&bytes).map_err(|reason| format!("{name}: {reason}"))
}
