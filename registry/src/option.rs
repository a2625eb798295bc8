//! The options of a method and the parameters of a problem, as `plugin.ron` declares them.

use splitflow_notation::{Diagnostic, Node};

/// What an option's value must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// `true` or `false`.
    Bool,
    /// A whole number that is not negative.
    Count,
    /// A finite real number, or a formula for one.
    Number,
    /// Text in quotes.
    Text,
    /// A file, relative to the one in which it is named. The plugin gets its absolute path.
    Path,
    /// `{"name": "file"}`, with each file as for `Path`.
    Paths,
    /// `[a, b]`.
    List,
    /// `{key: value}`.
    Map,
    /// Any RON value, which the plugin checks.
    Any,
}

const TYPES: [(&str, Type); 9] = [
    ("Bool", Type::Bool),
    ("Count", Type::Count),
    ("Number", Type::Number),
    ("Text", Type::Text),
    ("Path", Type::Path),
    ("Paths", Type::Paths),
    ("List", Type::List),
    ("Map", Type::Map),
    ("Any", Type::Any),
];

/// One option or parameter.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// Its key in `options` or `params`.
    pub name: String,
    /// What its value must be.
    pub kind: Type,
    /// The value if none is given.
    pub default: Option<Node>,
    /// Its meaning.
    pub about: String,
}

impl Declaration {
    pub(crate) fn read(node: &Node) -> Result<Self, Diagnostic> {
        let record = node.record(&["name", "type", "default", "about"])?;
        let declaration = Self {
            name: record.require("name")?.parse()?,
            kind: record.require("type")?.choice("type", &TYPES)?,
            default: record.get("default").cloned(),
            about: record.optional("about", Node::parse)?.unwrap_or_default(),
        };
        record.optional("default", |default| declaration.check(default))?;
        Ok(declaration)
    }

    /// Checks a value, and gives the text that the plugin receives: numbers are made plain, and
    /// paths absolute.
    pub fn check(&self, value: &Node) -> Result<String, Diagnostic> {
        let (fits, expected) = match self.kind {
            Type::Count => return Ok(value.count(&self.name)?.to_string()),
            Type::Number => return Ok(format!("{:?}", value.number(&self.name)?)),
            Type::Path => return quoted_path(value),
            Type::Paths => {
                let entry = |(key, file): &(Node, Node)| {
                    Ok(format!("{:?}: {},", key.parse::<String>()?, quoted_path(file)?))
                };
                let entries: Result<String, _> = value.map()?.iter().map(entry).collect();
                return entries.map(|entries| format!("{{{entries}}}"));
            }
            Type::Bool => (value.parse::<bool>().is_ok(), "`true` or `false`"),
            Type::Text => (value.parse::<String>().is_ok(), "text in double quotes"),
            Type::List => (value.text().starts_with('['), "a list: [a, b]"),
            Type::Map => (value.text().starts_with('{'), "a map: {key: value}"),
            Type::Any => (true, ""),
        };
        let mistake = || value.error(format!("`{}` must be {expected}", self.name));
        fits.then(|| value.text().to_owned()).ok_or_else(mistake)
    }
}

fn quoted_path(value: &Node) -> Result<String, Diagnostic> {
    let path = value.path()?;
    let text = path.to_str().ok_or_else(|| value.error("the path of this file is not UTF-8"))?;
    Ok(format!("{text:?}"))
}
