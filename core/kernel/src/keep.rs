//! What checkpoints and messages between ranks need beyond the SDK's [`Keep`].

use splitflow_sdk::{Archive, Keep};

/// No list that is kept comes near this length, so a damaged one cannot exhaust the memory.
const LONGEST: usize = 1 << 24;

/// Keeps a list together with its length.
pub fn keep_list<T: Keep + Default>(archive: &mut Archive, list: &mut Vec<T>) {
    let mut len = list.len();
    archive.keep(&mut len);
    list.resize_with(len.min(LONGEST), T::default);
    archive.keep(&mut list[..]);
}

/// Keeps a text.
pub fn keep_text(archive: &mut Archive, text: &mut String) {
    let mut characters: Vec<u32> = text.chars().map(u32::from).collect();
    keep_list(archive, &mut characters);
    *text = characters.into_iter().filter_map(char::from_u32).collect();
}

/// A text that can stand in lists and options that are kept.
#[derive(Default)]
pub(crate) struct Text(pub String);

impl Keep for Text {
    fn keep(&mut self, archive: &mut Archive) {
        keep_text(archive, &mut self.0);
    }
}

/// All the numbers of a value.
pub(crate) fn pack(value: &mut impl Keep) -> Vec<f64> {
    let mut numbers = Vec::new();
    value.keep(&mut Archive::new(&mut |values| numbers.extend_from_slice(values)));
    numbers
}

/// The value that [`pack`] has taken apart.
pub(crate) fn unpack<T: Keep + Default>(numbers: impl IntoIterator<Item = f64>) -> T {
    let (mut value, mut numbers) = (T::default(), numbers.into_iter());
    value.keep(&mut Archive::new(&mut |values| values.fill_with(|| numbers.next().unwrap_or(0.0))));
    value
}
