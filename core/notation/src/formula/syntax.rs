//! From the text of a formula to its tree, by precedence climbing.

use crate::{Mistake, limit::FORMULA_DEPTH};

/// A formula, or a piece of one.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    /// The byte of the text at which its name, number or operator stands.
    pub offset: usize,
    /// What it is.
    pub term: Term,
}

/// The forms that an expression takes.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// A literal number.
    Number(f64),
    /// A constant or variable.
    Name(String),
    /// A sign change.
    Negate(Box<Expression>),
    /// An operator with its left and right sides.
    Binary(Binary, Box<[Expression; 2]>),
    /// A function with its arguments.
    Call(String, Vec<Expression>),
}

/// An operator between two expressions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`
    Divide,
    /// `^`, or `**`
    Power,
    /// `<`, `<=`, `>`, `>=`, `==` or `!=`
    Compare(Comparison),
    /// `&&`
    And,
    /// `||`
    Or,
}

/// A comparison of two real numbers. Its value is 1 if it holds, and otherwise 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    below: bool,
    equal: bool,
    above: bool,
}

impl Comparison {
    /// Whether it holds between `a` on the left and `b` on the right.
    #[inline(always)]
    pub fn holds(self, a: f64, b: f64) -> bool {
        (self.below & (a < b)) | (self.equal & (a == b)) | (self.above & (a > b))
    }
}

const fn compare(below: bool, equal: bool, above: bool) -> Binary {
    Binary::Compare(Comparison { below, equal, above })
}

/// Each operator's spelling, and how tightly it binds on its left and on its right.
const OPERATORS: &[(&str, Binary, u8, u8)] = &[
    ("||", Binary::Or, 1, 2),
    ("&&", Binary::And, 3, 4),
    ("<=", compare(true, true, false), 5, 6),
    (">=", compare(false, true, true), 5, 6),
    ("==", compare(false, true, false), 5, 6),
    ("!=", compare(true, false, true), 5, 6),
    ("<", compare(true, false, false), 5, 6),
    (">", compare(false, false, true), 5, 6),
    ("+", Binary::Add, 7, 8),
    ("-", Binary::Subtract, 7, 8),
    ("**", Binary::Power, 12, SIGN),
    ("*", Binary::Multiply, 9, 10),
    ("/", Binary::Divide, 9, 10),
    ("^", Binary::Power, 12, SIGN),
];
const SIGN: u8 = 11;

/// Parses a formula.
pub fn parse(text: &str) -> Result<Expression, Mistake> {
    let mut parser = Parser { text, offset: 0 };
    let expression = parser.expression(0, 0)?;
    match parser.rest().chars().next() {
        None => Ok(expression),
        Some(')') => Err(parser.mistake("this `)` closes nothing")),
        Some(c) => Err(parser.mistake(format!("expected an operator such as `*` before `{c}`"))),
    }
}

struct Parser<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Parser<'a> {
    /// An expression whose operators all bind at least as tightly as `floor`.
    fn expression(&mut self, floor: u8, mut depth: usize) -> Result<Expression, Mistake> {
        let mut left = self.operand(depth)?;
        let mut compared = false;
        loop {
            let rest = self.rest();
            let next = OPERATORS.iter().find(|(symbol, ..)| rest.starts_with(symbol));
            let Some(&(symbol, operator, _, right)) = next.filter(|next| next.2 >= floor) else {
                return Ok(left);
            };
            let compares = matches!(operator, Binary::Compare(_));
            if std::mem::replace(&mut compared, compares) && compares {
                return Err(self.mistake("comparisons do not chain; write `a < x && x < b`"));
            }
            let offset = self.offset;
            self.offset += symbol.len();
            depth += 1;
            let sides = Box::new([left, self.expression(right, depth)?]);
            left = Expression { offset, term: Term::Binary(operator, sides) };
        }
    }

    fn operand(&mut self, depth: usize) -> Result<Expression, Mistake> {
        let first = self.rest().chars().next();
        // This keeps every walk over the tree within the stack.
        if depth > FORMULA_DEPTH.get() {
            let limit = FORMULA_DEPTH.exceeded();
            return Err(self.mistake(format!(
                "the formula is deeper than {limit}, or give parts of it names"
            )));
        }
        let offset = self.offset;
        let term = if self.eat('-') {
            Term::Negate(Box::new(self.expression(SIGN, depth + 1)?))
        } else if self.eat('+') {
            return self.expression(SIGN, depth + 1);
        } else if self.eat('(') {
            let inner = self.expression(0, depth + 1)?;
            return self.close().map(|()| inner);
        } else {
            match first {
                Some('0'..='9' | '.') => self.number()?,
                Some(c) if c.is_alphabetic() || c == '_' => self.name_or_call(depth)?,
                Some(c) => return Err(self.mistake(format!("expected a value, not `{c}`"))),
                None => return Err(self.mistake("the formula ends where a value is expected")),
            }
        };
        Ok(Expression { offset, term })
    }

    fn number(&mut self) -> Result<Term, Mistake> {
        let start = self.offset;
        self.take(|c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = self.text[self.offset..].strip_prefix(['e', 'E', 'd', 'D']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                self.offset = self.text.len() - digits.len();
                self.take(|c| c.is_ascii_digit());
            }
        }
        let text = &self.text[start..self.offset];
        let number = text.replace(['d', 'D'], "e").parse();
        let number = number.map_err(|_| Mistake::new(start, format!("`{text}` is no number")));
        number.map(Term::Number)
    }

    fn name_or_call(&mut self, depth: usize) -> Result<Term, Mistake> {
        let name = self.take(|c| c.is_alphanumeric() || c == '_').to_owned();
        if !self.eat('(') {
            return Ok(Term::Name(name));
        }
        let mut arguments = vec![self.expression(0, depth + 1)?];
        while self.eat(',') {
            arguments.push(self.expression(0, depth + 1)?);
        }
        self.close().map(|()| Term::Call(name, arguments))
    }

    fn close(&mut self) -> Result<(), Mistake> {
        if self.eat(')') { Ok(()) } else { Err(self.mistake("expected an operator or `)`")) }
    }

    /// Skips white space and gives what follows.
    fn rest(&mut self) -> &'a str {
        self.take(char::is_whitespace);
        &self.text[self.offset..]
    }

    fn eat(&mut self, symbol: char) -> bool {
        let found = self.rest().starts_with(symbol);
        self.offset += if found { symbol.len_utf8() } else { 0 };
        found
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.offset..];
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.offset += taken.len();
        taken
    }

    fn mistake(&self, message: impl Into<String>) -> Mistake {
        Mistake::new(self.offset, message)
    }
}
