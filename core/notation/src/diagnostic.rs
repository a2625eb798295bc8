//! A message about a place in a file.

use std::fmt;

/// Characters shown on each side of the place, so that a long line stays readable.
const CONTEXT: usize = 60;

/// A message with its file, line and column, shown above the line itself.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    /// The file as the user named it.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// What is wrong.
    pub message: String,
    before: String,
    after: String,
}

impl Diagnostic {
    pub(crate) fn new(file: &str, text: &str, offset: usize, message: String) -> Self {
        let offset = (0..=offset.min(text.len())).rfind(|&i| text.is_char_boundary(i));
        let (head, tail) = text.split_at(offset.unwrap_or(0));
        let before = head.rsplit('\n').next().unwrap_or_default();
        let after = tail.lines().next().unwrap_or_default();
        let column = before.chars().count() + 1;
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        Self {
            file: file.to_owned(),
            line: head.matches('\n').count() + 1,
            column,
            message,
            before: before.chars().skip(column.saturating_sub(CONTEXT)).map(printable).collect(),
            after: after.chars().take(CONTEXT).map(printable).collect(),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { file, line, column, message, before, after } = self;
        let (margin, indent) = (line.to_string().len(), before.chars().count());
        writeln!(f, "{file}:{line}:{column}: {message}")?;
        writeln!(f, " {line} | {before}{after}")?;
        write!(f, " {:margin$} | {:indent$}^", "", "")
    }
}

impl std::error::Error for Diagnostic {}
