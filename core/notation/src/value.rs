//! Reading RON text into typed values, with errors in the user's words.

use std::{borrow::Cow, fmt};

use ron::{Error, error::SpannedError, extensions::Extensions};
use serde::de::{Deserialize, DeserializeOwned, Deserializer, MapAccess, Visitor};

use crate::{Mistake, names};

/// Reads a value. `Some(...)` may be left out, `1` stands for `1.0`, and the names of fields and
/// choices may be in any letter case.
pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Mistake> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    let mut text = Cow::Borrowed(text);
    for _ in 0..MOST_RESPELLINGS {
        let error = match options.from_str(&text) {
            Ok(value) => return Ok(value),
            Err(error) => error,
        };
        let (mistake, respelling) = (explain(&text, error.clone()), respelling(&error.code));
        let found = |name: &&str| text.get(mistake.offset..mistake.offset + name.len());
        let differs_in_case = |name: &&str| {
            found(name).is_some_and(|found| found != *name && found.eq_ignore_ascii_case(name))
        };
        let Some(name) = respelling.into_iter().find(differs_in_case) else { return Err(mistake) };
        text.to_mut().replace_range(mistake.offset..mistake.offset + name.len(), name);
    }
    Err(Mistake::new(
        0,
        format!("more than {MOST_RESPELLINGS} names here are in another letter case"),
    ))
}

/// Each name in another letter case costs one more pass over the text.
const MOST_RESPELLINGS: usize = 200;

/// What may have been meant at the place of an error.
fn respelling(error: &Error) -> Vec<&'static str> {
    match error {
        Error::NoSuchStructField { expected, found, .. }
        | Error::NoSuchEnumVariant { expected, found, .. } => {
            names::position(found, expected).map(|index| expected[index]).into_iter().collect()
        }
        Error::ExpectedBoolean => vec!["true", "false"],
        _ => Vec::new(),
    }
}

fn explain(text: &str, SpannedError { code, span }: SpannedError) -> Mistake {
    let line: usize = text.split_inclusive('\n').take(span.end.line - 1).map(str::len).sum();
    let column: usize = text[line..].chars().take(span.end.col - 1).map(char::len_utf8).sum();
    let end = line + column;
    let start_of = |name: &str| text[..end].rfind(name).unwrap_or(end);
    let at_end = |message: &str| Mistake::new(end, message);
    match code {
        Error::NoSuchStructField { expected, found, .. } => {
            Mistake::new(start_of(&found), names::unknown("field", &found, expected))
        }
        Error::NoSuchEnumVariant { expected, found, .. } => {
            Mistake::new(start_of(&found), names::unknown("choice", &found, expected))
        }
        Error::DuplicateStructField { field, .. } => {
            Mistake::new(start_of(field), format!("`{field}` is given twice"))
        }
        Error::MissingStructField { field, .. } => at_end(&format!("`{field}` is missing")),
        Error::ExpectedFloat => at_end("expected a number"),
        Error::ExpectedInteger => at_end("expected a whole number"),
        Error::ExpectedString => at_end("expected text in double quotes"),
        Error::ExpectedArray => at_end("expected a list: [a, b]"),
        Error::ExpectedMap => at_end("expected a map: {key: value}"),
        Error::ExpectedMapColon => at_end("expected `:`"),
        Error::ExpectedStructLike | Error::ExpectedNamedStructLike(_) => at_end("expected `(`"),
        Error::ExpectedStructLikeEnd => at_end("expected `,` or `)`"),
        Error::ExpectedComma => at_end("expected `,` or a closing bracket"),
        Error::Eof => at_end("the text ends too early; is a bracket left open?"),
        Error::ExceededRecursionLimit => at_end("the brackets are nested too deeply"),
        Error::Message(message) => at_end(&message),
        other => {
            let mut message = other.to_string();
            if let Some(first) = message.get_mut(..1) {
                first.make_ascii_lowercase();
            }
            at_end(&message)
        }
    }
}

/// A map that keeps its entries in the order they were typed, repeated keys included.
#[derive(Clone, Debug)]
pub struct Ordered<K, V>(pub Vec<(K, V)>);

impl<K, V> Default for Ordered<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for Ordered<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for Ordered<K, V> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
