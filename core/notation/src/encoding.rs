//! From the bytes of a file to its text, however an editor saved it.

/// Decodes UTF-8, or UTF-16 of either byte order, with or without a byte-order mark.
///
/// Bytes that are not valid, as from a legacy code page, become U+FFFD. That is harmless in a
/// comment, and anywhere else it is reported as part of a name that is not known.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    // Every file read here starts with an ASCII character, whose other byte in UTF-16 is zero.
    let text = match bytes {
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for typed in ["(é)\r\n", "\u{FEFF}(é)\n", "(é)\r"] {
            let little: Vec<u8> = typed.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = typed.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [typed.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes), "(é)\n");
            }
        }
    }
}
