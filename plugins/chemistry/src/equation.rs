//! Reads a chemical equation such as `PAR + OH -> 0.87 XO2 - 0.11 PAR`.

use splitflow_sdk::notation::Mistake;

const ARROWS: [&str; 2] = ["->", "→"];

/// A species with its count.
#[derive(Debug, PartialEq)]
pub struct Term<'a> {
    pub count: f64,
    pub species: &'a str,
    /// Where the term starts in the equation.
    pub offset: usize,
}

/// Whether `name` can stand in an equation.
pub fn is_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && name.chars().all(is_name_part)
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The reactants and the products. Either side may be empty.
pub fn parse(text: &str) -> Result<[Vec<Term<'_>>; 2], Mistake> {
    if let Some(offset) = text.find(['<', '⇌', '↔']) {
        return Err(Mistake::new(offset, "write a reversible reaction as two, each with `->`"));
    }
    let arrow = ARROWS.iter().find_map(|arrow| Some((text.find(arrow)?, arrow.len())));
    let (at, len) =
        arrow.ok_or(Mistake::new(0, "expected an equation such as \"A + B -> 2 C\""))?;
    Ok([Side { text: &text[..at], offset: 0 }.terms()?, Side { text, offset: at + len }.terms()?])
}

/// The text from `offset` on.
struct Side<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Side<'a> {
    fn terms(mut self) -> Result<Vec<Term<'a>>, Mistake> {
        let mut terms = Vec::new();
        loop {
            self.take(char::is_whitespace);
            let offset = self.offset;
            let sign = match self.take(|c| c == '+' || c == '-') {
                "" if offset == self.text.len() => return Ok(terms),
                "" if terms.is_empty() => 1.0,
                "+" => 1.0,
                "-" => -1.0,
                _ => return Err(Mistake::new(offset, "expected one `+` or `-` between species")),
            };
            terms.push(self.term(sign)?);
        }
    }

    fn term(&mut self, sign: f64) -> Result<Term<'a>, Mistake> {
        self.take(char::is_whitespace);
        let offset = self.offset;
        let count = match self.take(|c| c.is_ascii_digit() || c == '.') {
            "" => Some(1.0),
            digits => digits.parse().ok().filter(|count: &f64| count.is_finite()),
        };
        let count = count.ok_or(Mistake::new(offset, "expected a count such as 2 or 0.89"))?;
        self.take(|c| c.is_whitespace() || c == '*');
        match (self.offset, self.take(is_name_part)) {
            (_, species) if is_name(species) => Ok(Term { count: sign * count, species, offset }),
            (at, _) => Err(Mistake::new(at, "expected the name of a species")),
        }
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.offset..];
        let len = rest.len() - rest.trim_start_matches(wanted).len();
        self.offset += len;
        &rest[..len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spacing_is_free() {
        for text in ["2 A + B -> 0.5 C - O1D", "2A+B->.5*C-O1D", " 2\tA + B → 0.5 C - 1 O1D "] {
            let sides = parse(text).unwrap();
            let terms: Vec<_> = sides.iter().flatten().map(|t| (t.count, t.species)).collect();
            assert_eq!(terms, [(2.0, "A"), (1.0, "B"), (0.5, "C"), (-1.0, "O1D")]);
            assert_eq!(sides[0].len(), 2);
        }
        assert!(parse(" -> ").unwrap().iter().all(Vec::is_empty));
    }

    #[test]
    fn mistakes_point_at_the_character() {
        for (text, offset) in [
            ("A B -> C", 2),
            ("A + -> C", 4),
            ("A -> 0,5 C", 6),
            ("A -> 1.2.3 C", 5),
            ("A <-> B", 2),
            ("A -> B -> C", 8),
            ("A = B", 0),
        ] {
            assert_eq!(parse(text).unwrap_err().offset, offset, "{text}");
        }
    }
}
