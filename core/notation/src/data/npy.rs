//! NumPy's `.npy` files.

use npyz::{Deserialize, NpyFile, Order};
use num_complex::{Complex32, Complex64 as Complex};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// An array of `len` numbers in any shape, last index fastest; or the last row of a matrix of
/// times and states.
pub(super) fn read(bytes: &[u8], len: usize) -> Result<Vec<Complex>, String> {
    check_header(bytes)?;
    let open = || NpyFile::new(bytes).map_err(|error| format!("its header is damaged: {error}"));
    let file = open()?;
    let shape: Vec<usize> = file.shape().iter().map(|&n| n as usize).collect();
    let count = shape.iter().fold(1, |count: usize, &n| count.saturating_mul(n));
    if count != len && !matches!(shape[..], [rows, columns] if rows > 0 && columns == len + 1) {
        return Err(format!("its shape is {shape:?}, but {len} values are needed"));
    }
    if count > bytes.len() {
        return Err("it ends before its last value".into());
    }
    let stored = numbers(open()?, |z: Complex| z)
        .or(numbers(open()?, |x: f64| x.into()))
        .or(numbers(open()?, |x: f32| f64::from(x).into()))
        .or(numbers(open()?, |z: Complex32| Complex::new(z.re.into(), z.im.into())))
        .or(numbers(open()?, |n: i64| (n as f64).into()))
        .or(numbers(open()?, |n: i32| f64::from(n).into()))
        .ok_or_else(|| format!("its type is {}; save it as float64", file.dtype().descr()))?
        .map_err(|_| "it ends before its last value")?;
    let position = |k: usize| match file.order() {
        Order::C => k,
        Order::Fortran => shape.iter().rev().fold((0, k), |(at, k), n| (at * n + k % n, k / n)).0,
    };
    Ok((count - len..count).map(|k| stored[position(k)]).collect())
}

/// The parser of headers trusts their length, and takes twice as long for each nested bracket.
fn check_header(bytes: &[u8]) -> Result<(), String> {
    let header = match bytes.get(MAGIC.len()..).unwrap_or_default() {
        [1, _, a, b, rest @ ..] => rest.get(..usize::from(u16::from_le_bytes([*a, *b]))),
        [_, _, a, b, c, d, rest @ ..] => rest.get(..u32::from_le_bytes([*a, *b, *c, *d]) as usize),
        _ => None,
    };
    // A plain array has one bracket for the fields, and one for its shape.
    match header
        .ok_or("its header is damaged: the file ends within it")?
        .iter()
        .filter(|byte| b"([{".contains(byte))
        .count()
    {
        ..=2 => Ok(()),
        _ => {
            Err("its header is damaged, or is that of records; save a plain array of float64"
                .into())
        }
    }
}

/// The values, if they are of type `T`.
fn numbers<T: Deserialize>(
    file: NpyFile<&[u8]>,
    convert: fn(T) -> Complex,
) -> Option<std::io::Result<Vec<Complex>>> {
    Some(file.data().ok()?.map(|value| value.map(convert)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hostile_header_is_refused_at_once() {
        let nested = [MAGIC, &[1, 0, 100, 0], &[b'{'; 100]].concat();
        assert!(read(&nested, 1).unwrap_err().contains("damaged"));
        let endless = [MAGIC, &[2, 0, 255, 255, 255, 255]].concat();
        assert!(read(&endless, 1).unwrap_err().contains("ends within"));
    }
}
