//! Putting values in the place of `$name`, and tracing a mistake back to where it was typed.

use std::ops::Range;

use splitflow_notation::{Diagnostic, Mistake, Node};

use super::{
    Fields, Setting,
    vary::{Choices, Piece},
};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The longest manifest that values within values may add up to, in bytes.
const LONGEST: usize = 1 << 26;

/// Values within values go this deep at most.
const DEEPEST: usize = 32;

/// A `$name` in a string, or `$$` for the sign itself.
pub(super) struct Placeholder<'a> {
    pub name: Option<&'a str>,
    /// What is replaced: with the quotes, if it fills its string.
    range: Range<usize>,
    fills_string: bool,
}

/// The manifest of one run.
pub(super) struct Filled<'a> {
    setting: &'a Setting,
    choices: Choices,
    text: String,
    /// Where each stretch of the text begins, here and in the study, and whether it is a copy.
    origins: Vec<(usize, usize, bool)>,
    /// Each variable that was put in, inner ones first, with the place of its value.
    values: Vec<(usize, Range<usize>)>,
}

impl<'a> Filled<'a> {
    pub fn new(setting: &'a Setting, fields: &Fields, choices: &Choices) -> Result<Self> {
        let (text, choices) = (String::new(), choices.clone());
        let mut filled = Self { setting, choices, text, origins: Vec::new(), values: Vec::new() };
        filled.make("(", &setting.root);
        for (name, node) in fields {
            filled.make(&format!("{name}: "), node);
            filled.copy(node, node.text(), 0)?;
            filled.make(",\n", node);
        }
        filled.make(")", &setting.root);
        Ok(filled)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Reads the manifest. A mistake in it is shown in the study's own file.
    pub fn read<T>(&self, read: impl FnOnce(&Node) -> Result<T>) -> Result<T> {
        let root = Node::root(&self.setting.name, &self.text);
        root.and_then(|root| read(&root)).map_err(|mistake| self.trace(mistake))
    }

    /// The variables whose values lie within `node`, which is a piece of this manifest's `root`.
    pub fn variables_in(&self, root: &Node, node: &Node) -> Vec<usize> {
        let start = offset(root.text(), node.text());
        let within =
            |range: &Range<usize>| start <= range.start && range.end <= start + node.text().len();
        self.values.iter().filter(|(_, range)| within(range)).map(|(k, _)| *k).collect()
    }

    fn trace(&self, mistake: Diagnostic) -> Diagnostic {
        if mistake.file != self.setting.name {
            return mistake;
        }
        let line: usize =
            self.text.split_inclusive('\n').take(mistake.line - 1).map(str::len).sum();
        let column: usize =
            self.text[line..].chars().take(mistake.column - 1).map(char::len_utf8).sum();
        let stretch = self.origins.partition_point(|origin| origin.0 <= line + column) - 1;
        let (here, there, copied) = self.origins[stretch];
        let message = match self.setting.variables.label(&self.choices) {
            label if label.is_empty() => mistake.message,
            label => format!("{} (in the run with {label})", mistake.message),
        };
        let within = if copied { line + column - here } else { 0 };
        self.setting.root.locate(Mistake::new(there + within, message))
    }

    /// Adds text that nobody typed, for which `site` takes the blame.
    fn make(&mut self, text: &str, site: &Node) {
        self.origins.push((self.text.len(), offset(self.setting.root.text(), site.text()), false));
        self.text += text;
    }

    fn push(&mut self, typed: &str) {
        self.origins.push((self.text.len(), offset(self.setting.root.text(), typed), true));
        self.text += typed;
    }

    /// Adds `shown` with its variables put in. It is a node's text, or that without its quotes.
    fn copy(&mut self, node: &Node, shown: &str, depth: usize) -> Result<()> {
        if depth > DEEPEST || self.text.len() > LONGEST {
            return Err(node.error("this value holds itself, or is nested too deeply"));
        }
        let (text, margin) = (node.text(), offset(node.text(), shown));
        let mut at = margin;
        for Placeholder { name, range, fills_string } in placeholders(text) {
            self.push(&text[at..range.start.max(at)]);
            at = range.end.min(text.len() - margin);
            match name {
                Some(name) => self.put(name, node, !fills_string || margin > 0, depth)?,
                None => self.make("$", node),
            }
        }
        self.push(&text[at..text.len() - margin]);
        Ok(())
    }

    fn put(&mut self, name: &str, within: &Node, in_string: bool, depth: usize) -> Result<()> {
        let variables = &self.setting.variables;
        let k = variables.find(name, within)?;
        let value = variables.value(k, &self.choices);
        let value = value.ok_or_else(|| within.error(format!("`{name}` has no value here")))?;
        let start = self.text.len();
        for piece in &value.pieces {
            match (piece, value.number) {
                (_, Some(x)) if in_string && x < 0.0 => self.make(&format!("({x})"), within),
                (_, Some(x)) if in_string => self.make(&x.to_string(), within),
                (Piece::Made(text), _) => self.make(text, &variables.0[k].site),
                (Piece::Typed(node), _) => {
                    let bare =
                        node.text().strip_prefix('"').and_then(|text| text.strip_suffix('"'));
                    self.copy(node, bare.filter(|_| in_string).unwrap_or(node.text()), depth + 1)?;
                }
            }
        }
        self.values.push((k, start..self.text.len()));
        Ok(())
    }
}

/// Where a slice of a text begins in it.
fn offset(text: &str, slice: &str) -> usize {
    slice.as_ptr().addr() - text.as_ptr().addr()
}

pub(super) fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub(super) fn placeholders(text: &str) -> Vec<Placeholder<'_>> {
    let mut found = Vec::new();
    for string in strings(text) {
        let mut at = string.start;
        while let Some(start) = text[at..string.end].find('$').map(|k| at + k) {
            let rest = &text[start + 1..string.end];
            let name = &rest[..rest.find(|c| !is_in_name(c)).unwrap_or(rest.len())];
            at = start + 1 + name.len() + usize::from(rest.starts_with('$'));
            let name = Some(name).filter(|name| !name.is_empty());
            let fills_string = name.is_some() && (start - 1..at + 1) == string;
            let range = if fills_string { string.clone() } else { start..at };
            found.push(Placeholder { name, range, fills_string });
        }
    }
    found
}

/// Where the strings of a RON text stand, with their quotes. Those in comments do not count.
pub(super) fn strings(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut at, mut comments, mut opened) = (Vec::new(), 0, 0, None);
    while at < text.len() {
        at += match (&text.as_bytes()[at..], opened) {
            ([b'\\', ..], Some(_)) => 2,
            ([b'"', ..], Some(start)) => {
                found.push(start..at + 1);
                opened = None;
                1
            }
            ([b'"', ..], None) if comments == 0 => {
                opened = Some(at);
                1
            }
            ([b'/', b'/', ..], None) if comments == 0 => {
                text[at..].find('\n').unwrap_or(text.len())
            }
            ([b'/', b'*', ..], None) => {
                comments += 1;
                2
            }
            ([b'*', b'/', ..], None) if comments > 0 => {
                comments -= 1;
                2
            }
            _ => 1,
        };
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_signs_in_strings_are_placeholders() {
        let text = "(a: \"$h\", /* \"$no\" */ b: \"2*$é+$$\\\"$k\") // \"$no\"";
        let found = placeholders(text).into_iter().map(|found| (found.name, &text[found.range]));
        assert_eq!(
            found.collect::<Vec<_>>(),
            [(Some("h"), "\"$h\""), (Some("é"), "$é"), (None, "$$"), (Some("k"), "$k")]
        );
    }
}
