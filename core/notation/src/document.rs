//! A RON file as a tree of values that remember where they stand.
//!
//! Many mistakes, such as an unknown method, show only after parsing. A [`Node`] is the text of
//! one value, parsed on demand, which can be blamed at any later time.

use std::{
    ops::Range,
    path::{self, Path, PathBuf},
    sync::Arc,
};

use serde::de::DeserializeOwned;

use crate::{Diagnostic, Mistake, formula, names, outline, value};

type Result<T> = std::result::Result<T, Diagnostic>;

#[derive(Debug)]
struct Source {
    name: String,
    text: String,
}

/// One value in a file.
#[derive(Clone, Debug)]
pub struct Node {
    source: Arc<Source>,
    range: Range<usize>,
}

/// The fields of a value `(name: value, …)`.
#[derive(Debug)]
pub struct Record {
    node: Node,
    fields: Vec<(&'static str, Node)>,
}

impl Node {
    /// The value that fills a file. `name` is how messages call that file, and the paths in it
    /// are relative to the folder of that name.
    pub fn root(name: impl Into<String>, text: impl Into<String>) -> Result<Self> {
        let source = Source { name: name.into(), text: text.into() };
        let file = Self { range: 0..source.text.len(), source: Arc::new(source) };
        outline::trim(file.text()).map(|span| file.within(span)).map_err(|m| file.locate(m))
    }

    /// The value that fills a file, from its bytes.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self> {
        Self::root(name, crate::decode(bytes))
    }

    /// The value as it was typed.
    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    /// The value as it was typed, but for its layout and comments.
    pub fn compact(&self) -> String {
        outline::compact(self.text()).unwrap_or_else(|_| self.text().to_owned())
    }

    /// A message that points at this value.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.locate(Mistake::new(0, message))
    }

    /// A message that points at a piece of this value's text.
    pub fn error_at(&self, piece: &str, message: impl Into<String>) -> Diagnostic {
        self.locate(Mistake::new(self.text().rfind(piece).unwrap_or(0), message))
    }

    /// A message that points at a byte of this value.
    pub fn locate(&self, mistake: Mistake) -> Diagnostic {
        let offset = self.range.start.saturating_add(mistake.offset);
        Diagnostic::new(&self.source.name, &self.source.text, offset, mistake.message)
    }

    /// Reads the value as a `T`.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        value::parse(self.text()).map_err(|mistake| self.locate(mistake))
    }

    /// Reads a finite real number, or a formula for one in quotes. `what` names it in messages.
    pub fn number(&self, what: &str) -> Result<f64> {
        let value = if self.text().starts_with('"') {
            let text: String = self.parse()?;
            formula::evaluate(&text, &[])
                .map_err(|mistake| self.locate(Mistake { offset: mistake.offset + 1, ..mistake }))?
        } else {
            let number = self.parse::<f64>();
            number.map_err(|_| self.error(format!("`{what}` must be a number")))?.into()
        };
        if !value.is_finite() || value.im != 0.0 {
            return Err(self.error(format!("`{what}` must be a finite real number")));
        }
        Ok(value.re)
    }

    /// Reads a whole number that is not negative, which may be typed as `1e6`.
    pub fn count(&self, what: &str) -> Result<u64> {
        let value = self.number(what)?;
        if value < 0.0 || value.fract() != 0.0 {
            return Err(self.error(format!("`{what}` must be a whole number, not below 0")));
        }
        Ok(value as u64)
    }

    /// Reads the name of a file, relative to the file in which it is typed, as an absolute path.
    pub fn path(&self) -> Result<PathBuf> {
        let folder = Path::new(&self.source.name).parent().unwrap_or(Path::new(""));
        path::absolute(folder.join(self.parse::<String>()?))
            .map_err(|error| self.error(format!("this is no path: {error}")))
    }

    /// The items of `[a, b, …]`.
    pub fn list(&self) -> Result<Vec<Node>> {
        self.values('[', "a list: [a, b]")
    }

    /// The items of `(a, b, …)` or `[a, b, …]`, which must be `N`.
    pub fn tuple<const N: usize>(&self) -> Result<[Node; N]> {
        let expected = format!("{N} value{} in brackets", if N == 1 { "" } else { "s" });
        let items = self.values(if self.text().starts_with('[') { '[' } else { '(' }, &expected)?;
        items.try_into().map_err(|_| self.error(format!("expected {expected}")))
    }

    /// The keys and values of `{key: value, …}`.
    pub fn map(&self) -> Result<Vec<(Node, Node)>> {
        self.entries('{', "a map: {key: value}")
    }

    /// The fields of `(name: value, …)`, each of which must be among `valid`, once.
    pub fn record(&self, valid: &[&'static str]) -> Result<Record> {
        let mut fields = Vec::new();
        for (key, value) in self.entries('(', &format!("fields in brackets: ({}: …)", valid[0]))?
        {
            let name = key.text().trim_matches('"');
            let index = names::position(name, valid);
            let field =
                valid[index.ok_or_else(|| key.error(names::unknown("field", name, valid)))?];
            if fields.iter().any(|(given, _)| *given == field) {
                return Err(key.error(format!("`{name}` is given twice")));
            }
            fields.push((field, value));
        }
        Ok(Record { node: self.clone(), fields })
    }

    /// Which of `valid` stands first in `Name` or `Name(…)`, and whether brackets follow.
    pub fn variant(&self, what: &str, valid: &[&'static str]) -> Result<(&'static str, bool)> {
        let name = self.text().split('(').next().unwrap_or_default().trim();
        let index = names::position(name, valid);
        let index = index.ok_or_else(|| self.error(names::unknown(what, name, valid)))?;
        Ok((valid[index], name != self.text()))
    }

    /// The value that goes with the bare name that stands here.
    pub fn choice<T: Copy>(&self, what: &str, choices: &[(&str, T)]) -> Result<T> {
        let (name, valid) = (self.text().trim_matches('"'), choices.iter().map(|(name, _)| *name));
        let valid: Vec<&str> = valid.collect();
        let chosen = names::position(name, &valid).map(|index| choices[index].1);
        chosen.ok_or_else(|| self.error(names::unknown(what, name, &valid)))
    }

    fn values(&self, open: char, expected: &str) -> Result<Vec<Node>> {
        let items = outline::items(self.text(), open, expected).map_err(|m| self.locate(m))?;
        let value = |item: outline::Item| match item.key {
            None => Ok(self.within(item.value)),
            Some(key) => Err(self.within(key).error(format!("expected {expected}"))),
        };
        items.into_iter().map(value).collect()
    }

    fn entries(&self, open: char, expected: &str) -> Result<Vec<(Node, Node)>> {
        let items = outline::items(self.text(), open, expected).map_err(|m| self.locate(m))?;
        let entry = |item: outline::Item| match item.key {
            Some(key) => Ok((self.within(key), self.within(item.value))),
            None => Err(self.within(item.value).error(format!("expected {expected}"))),
        };
        items.into_iter().map(entry).collect()
    }

    /// The node for a span of this value's text.
    fn within(&self, span: Range<usize>) -> Node {
        let range = self.range.start + span.start..self.range.start + span.end;
        Node { source: Arc::clone(&self.source), range }
    }
}

impl Record {
    /// A field that may be left out.
    pub fn get(&self, name: &str) -> Option<&Node> {
        self.fields.iter().find(|(field, _)| *field == name).map(|(_, node)| node)
    }

    /// A field that must be there.
    pub fn require(&self, name: &str) -> Result<&Node> {
        self.get(name).ok_or_else(|| self.node.error(format!("`{name}` is missing")))
    }

    /// Reads a field that may be left out.
    pub fn optional<'a, T>(
        &'a self,
        name: &str,
        read: impl FnOnce(&'a Node) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(name).map(read).transpose()
    }

    /// Reads each item of a list that may be left out.
    pub fn each<T>(&self, name: &str, read: impl FnMut(&Node) -> Result<T>) -> Result<Vec<T>> {
        self.optional(name, Node::list)?.unwrap_or_default().iter().map(read).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(error: Diagnostic) -> (usize, usize) {
        (error.line, error.column)
    }

    #[test]
    fn values_keep_their_places_among_comments() {
        let text = "// é\n(\n  list: [1, /* two */ \"x\" // last\n  ],\n)";
        let record = Node::root("f", text).unwrap().record(&["list"]).unwrap();
        let items = record.require("list").unwrap().list().unwrap();
        assert_eq!(items[1].text(), "\"x\"");
        assert_eq!(place(items[1].error("")), (3, 23));
    }

    #[test]
    fn a_misspelt_field_is_located_and_corrected() {
        let error =
            Node::root("f", "(a: 1,\n stpe: 2)").unwrap().record(&["a", "step"]).unwrap_err();
        assert!(error.message.contains("did you mean `step`?"), "{error}");
        assert_eq!(place(error), (2, 2));
    }

    #[test]
    fn a_mistake_in_a_formula_is_located_in_the_file() {
        let error = Node::root("f", "\"2*pj\"").unwrap().number("h").unwrap_err();
        assert_eq!(place(error), (1, 4));
    }
}
