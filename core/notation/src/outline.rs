//! Finding where the items of a RON list, map or struct begin and end, without reading them.
//!
//! `ron` reads the values themselves. It gives no positions, and skipping a value with it costs
//! time and stack in proportion to the nesting, so the outline is found here in one flat pass.

use std::ops::Range;

use crate::Mistake;

type Span = Range<usize>;

/// One item between brackets: `value`, or `key: value`.
pub(crate) struct Item {
    pub key: Option<Span>,
    pub value: Span,
}

/// The one value in `text`, without the blanks and comments around it.
pub(crate) fn trim(text: &str) -> Result<Span, Mistake> {
    let mut scanner = Scanner { text, at: 0 };
    // Attributes such as `#![enable(implicit_some)]` change nothing here.
    while scanner.next()?.starts_with("#![") {
        scanner.at += 2;
        scanner.brackets()?;
    }
    let value = scanner.value()?;
    match scanner.next()? {
        "" => Ok(value),
        _ => Err(scanner.mistake("there is text after the end; is there a bracket too many?")),
    }
}

/// The items of a value that opens with the bracket `open`. A struct may have a name before it.
pub(crate) fn items(text: &str, open: char, expected: &str) -> Result<Vec<Item>, Mistake> {
    let mut scanner = Scanner { text, at: 0 };
    if open == '(' {
        scanner.word();
    }
    if !scanner.eat(open)? {
        return Err(Mistake::new(0, format!("expected {expected}")));
    }
    let close = closing(open);
    let mut items = Vec::new();
    while !scanner.eat(close)? {
        let first = scanner.value()?;
        items.push(match scanner.eat(':')? {
            true => Item { key: Some(first), value: scanner.value()? },
            false => Item { key: None, value: first },
        });
        if !scanner.eat(',')? && !scanner.next()?.starts_with(close) {
            return Err(scanner.mistake(format!("expected `,` or `{close}`")));
        }
    }
    Ok(items)
}

/// A value without its blanks, its comments, and the commas before its closing brackets.
pub(crate) fn compact(text: &str) -> Result<String, Mistake> {
    let (mut scanner, mut kept) = (Scanner { text, at: 0 }, String::new());
    while let Some(c) = scanner.next()?.chars().next() {
        let start = scanner.at;
        if !scanner.string()? && !scanner.word() {
            scanner.at += c.len_utf8();
        }
        if matches!(c, ')' | ']' | '}') && kept.ends_with(',') {
            kept.pop();
        }
        kept += &text[start..scanner.at];
    }
    Ok(kept)
}

fn closing(open: char) -> char {
    match open {
        '(' => ')',
        '[' => ']',
        _ => '}',
    }
}

struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    /// A string, a word or number, brackets, or a word and brackets.
    fn value(&mut self) -> Result<Span, Mistake> {
        self.next()?;
        let start = self.at;
        if self.string()? {
            return Ok(start..self.at);
        }
        self.word();
        let word = start..self.at;
        let opens: &[char] = if word.is_empty() { &['(', '[', '{'] } else { &['('] };
        if self.next()?.starts_with(opens) {
            return self.brackets().map(|()| start..self.at);
        }
        match self.next()?.chars().next() {
            _ if !word.is_empty() => Ok(word),
            Some(c) => Err(self.mistake(format!("expected a value, not `{c}`"))),
            None => Err(self.mistake("expected a value, but the text ends")),
        }
    }

    /// Moves from an opening bracket past the one that closes it.
    fn brackets(&mut self) -> Result<(), Mistake> {
        let mut open: Vec<(usize, char)> = Vec::new();
        loop {
            let Some(c) = self.next()?.chars().next() else {
                let (offset, bracket) = open.pop().unwrap_or_default();
                return Err(Mistake::new(offset, format!("this `{bracket}` is never closed")));
            };
            match c {
                '(' | '[' | '{' => open.push((self.at, c)),
                ')' | ']' | '}' => match open.pop().map(|(_, bracket)| closing(bracket)) {
                    Some(due) if due != c => return Err(self.mistake(format!("expected `{due}`"))),
                    _ => {}
                },
                _ if self.string()? || self.word() => continue,
                _ => {}
            }
            self.at += c.len_utf8();
            if open.is_empty() {
                return Ok(());
            }
        }
    }

    /// Moves past `"…"` or `r#"…"#`, if one stands here.
    fn string(&mut self) -> Result<bool, Mistake> {
        let rest = &self.text[self.at..];
        let raw = rest.strip_prefix('r').map(|raw| raw.len() - raw.trim_start_matches('#').len());
        let Some(body) = rest[raw.map_or(0, |hashes| 1 + hashes)..].strip_prefix('"') else {
            return Ok(false);
        };
        let mut escaped = false;
        let length = match raw {
            Some(hashes) => body.find(&format!("\"{}", "#".repeat(hashes))).map(|end| end + hashes),
            None => body.bytes().position(|byte| {
                let ends = byte == b'"' && !escaped;
                escaped = byte == b'\\' && !escaped;
                ends
            }),
        };
        let length = length.ok_or_else(|| self.mistake("this quote is never closed"))?;
        self.at = self.text.len() - body.len() + length + 1;
        Ok(true)
    }

    /// Moves past a name or a number, if one stands here.
    fn word(&mut self) -> bool {
        let rest = &self.text[self.at..];
        let length =
            rest.find(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '.' | '+' | '-'));
        self.at += length.unwrap_or(rest.len());
        length != Some(0) && !rest.is_empty()
    }

    fn eat(&mut self, symbol: char) -> Result<bool, Mistake> {
        let found = self.next()?.starts_with(symbol);
        self.at += usize::from(found);
        Ok(found)
    }

    /// Moves past blanks and comments, and gives what follows.
    fn next(&mut self) -> Result<&'a str, Mistake> {
        let mut depth = 0usize;
        loop {
            let rest = self.text[self.at..].trim_start();
            self.at = self.text.len() - rest.len();
            self.at += match rest.as_bytes() {
                [b'/', b'*', ..] => {
                    depth += 1;
                    2
                }
                [b'/', b'/', ..] if depth == 0 => rest.find('\n').unwrap_or(rest.len()),
                _ if depth == 0 => return Ok(rest),
                [b'*', b'/', ..] => {
                    depth -= 1;
                    2
                }
                [] => return Err(self.mistake("a comment is never closed")),
                _ => rest.chars().next().map_or(1, char::len_utf8),
            };
        }
    }

    fn mistake(&self, message: impl Into<String>) -> Mistake {
        Mistake::new(self.at, message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_strings_and_comments_do_not_count() {
        let text = r##"[ "a]\"" /* ] /* ) */ */, r#"")"#, Name ( x: [1] ), // ]
            -1.5e-3, ]"##;
        let values: Vec<_> =
            items(text, '[', "").unwrap().into_iter().map(|i| &text[i.value]).collect();
        assert_eq!(values, [r#""a]\"""#, r##"r#"")"#"##, "Name ( x: [1] )", "-1.5e-3"]);
    }

    #[test]
    fn unbalanced_text_is_located() {
        for (text, offset) in
            [("(a: [1, 2)", 9), ("(a: (b: 1)", 0), ("(a: \"x)", 4), ("(a: 1))", 6)]
        {
            assert_eq!(trim(text).unwrap_err().offset, offset, "{text}");
        }
    }
}
