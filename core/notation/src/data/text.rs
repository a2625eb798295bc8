//! What the text formats share.

use num_complex::Complex64 as Complex;

pub(super) fn decode(bytes: &[u8]) -> Result<String, String> {
    match bytes {
        [0x1F, 0x8B, ..] => Err("it is compressed; unpack it with gunzip".into()),
        [b'P', b'K', 3, 4, ..] => {
            Err("it is an archive, such as .npz or .xlsx; save one array as .npy or .csv".into())
        }
        _ => Ok(crate::decode(bytes)),
    }
}

/// A real number. It may have Fortran's exponent letter D, or a typographic minus sign.
pub(super) fn real(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.replace(['d', 'D'], "e").replace('−', "-").parse()).ok()
}

/// A real number, or a complex one such as `1+2i` or NumPy's `(1+2j)`.
pub(super) fn complex(word: &str) -> Option<Complex> {
    // Brackets around a real number are an accountant's minus sign, and are not passed over.
    let bare = word.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(word);
    let imaginary = bare.ends_with(['i', 'j']) && bare.contains(|c: char| c.is_ascii_digit());
    real(word).map(Complex::from).or_else(|| bare.parse().ok().filter(|_| imaginary))
}
