//! Parameters as trees of values, so that a mistake points at its character in the manifest.

use splitflow_sdk::{
    Error, Options,
    notation::{
        Diagnostic, Mistake, Node,
        formula::{self, Expression},
        names,
    },
};

/// What was read from a parameter, or the mistake in it.
pub type Parsed<T> = Result<T, Diagnostic>;

/// The parameters of a problem. Each is a little file that bears the parameter's name.
#[derive(Clone, Copy)]
pub struct Params<'a>(pub &'a Options);

impl Params<'_> {
    /// A parameter that may be left out.
    pub fn get(self, name: &str) -> Parsed<Option<Node>> {
        self.0.text(name).map(|text| Node::root(name, text)).transpose()
    }

    /// A parameter that must be there.
    pub fn require(self, name: &str) -> Parsed<Node> {
        let missing = || Err(Node::root(name, "()")?.error(format!("`{name}` must be given")));
        self.get(name)?.map_or_else(missing, Ok)
    }

    /// The error with which the host points at the same character.
    pub fn blame(self, mistake: Diagnostic) -> Error {
        let text = self.0.text(&mistake.file).unwrap_or_default();
        let line: usize = text.split_inclusive('\n').take(mistake.line - 1).map(str::len).sum();
        let column: usize = text[line..].chars().take(mistake.column - 1).map(char::len_utf8).sum();
        Error::fatal(mistake.message).in_option(&mistake.file, line + column)
    }
}

/// The entries of a map, each with its key's name and place. No name is there twice.
pub fn named(map: &Node) -> Parsed<Vec<(String, Node, Node)>> {
    let mut entries: Vec<(String, Node, Node)> = Vec::new();
    for (key, value) in map.map()? {
        let name: String = key.parse()?;
        if entries.iter().any(|(earlier, ..)| *earlier == name) {
            return Err(key.error(format!("`{name}` is given twice")));
        }
        entries.push((name, key, value));
    }
    Ok(entries)
}

/// The values of a map whose keys are among `valid`, each with the index of its key.
pub fn by_name(map: &Node, what: &str, valid: &[impl AsRef<str>]) -> Parsed<Vec<(usize, Node)>> {
    let mut entries: Vec<(usize, Node)> = Vec::new();
    for (name, key, value) in named(map)? {
        let index = names::position(&name, valid);
        let index = index.ok_or_else(|| key.error(names::unknown(what, &name, valid)))?;
        if entries.iter().any(|(earlier, _)| *earlier == index) {
            return Err(key.error(format!("`{}` is given twice", valid[index].as_ref())));
        }
        entries.push((index, value));
    }
    Ok(entries)
}

/// The `operators`, each with its name and what `read` makes of its terms.
pub fn operators<T>(
    params: Params,
    mut read: impl FnMut(&Node) -> Parsed<T>,
) -> Parsed<Vec<(String, T)>> {
    let map = params.require("operators")?;
    let mut operators = Vec::new();
    for (name, key, terms) in named(&map)? {
        if name.is_empty() || name.contains('+') || name.trim() != name {
            return Err(key.error("an operator needs a name without `+` or spaces at its ends"));
        }
        operators.push((name, read(&terms)?));
    }
    if operators.is_empty() {
        Err(map.error("there must be at least one operator"))
    } else {
        Ok(operators)
    }
}

/// A number, or a formula in quotes, where it stands in a parameter.
pub struct Formula<'a>(pub &'a Node);

impl Formula<'_> {
    /// Its tree.
    pub fn parse(&self) -> Parsed<Expression> {
        let text = if self.opening() > 0 { self.0.parse()? } else { self.0.text().to_owned() };
        formula::parse(&text).map_err(|mistake| self.locate(mistake))
    }

    /// Points at a byte of the formula.
    pub fn locate(&self, mistake: Mistake) -> Diagnostic {
        self.0.locate(Mistake { offset: mistake.offset + self.opening(), ..mistake })
    }

    /// The length of `"` or `r#"`, or 0 without quotes.
    fn opening(&self) -> usize {
        self.0.text().find('"').map_or(0, |quote| quote + 1)
    }
}
