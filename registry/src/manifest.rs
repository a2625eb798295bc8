//! The contents of one `plugin.ron`.

use std::{fmt, path::PathBuf};

use splitflow_notation::{Diagnostic, Node};

use crate::{Declaration, check_format, library::Library};

/// Where a plugin comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// It is linked into the executable.
    Bundled,
    /// It is declared by this `plugin.ron`.
    File(PathBuf),
}

/// What an entry is. Integrators and schemes are both steppers, and may stand in the same places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// An initial-value problem.
    Problem,
    /// A method for one operator.
    Integrator,
    /// A method over several parts.
    Scheme,
}

const KINDS: [(&str, Kind); 3] =
    [("Problem", Kind::Problem), ("Integrator", Kind::Integrator), ("Scheme", Kind::Scheme)];

/// One plugin.
#[derive(Debug)]
pub struct Manifest {
    /// The name that messages use.
    pub name: String,
    /// Where it comes from.
    pub origin: Origin,
    /// What it provides.
    pub entries: Vec<Entry>,
    pub(crate) library: Option<Library>,
}

/// A problem or method that a plugin provides.
#[derive(Debug)]
pub struct Entry {
    /// The name that experiments use.
    pub name: String,
    /// Other names for it.
    pub aliases: Vec<String>,
    /// What it is, in a sentence.
    pub about: String,
    /// Where it was published.
    pub source: Option<String>,
    /// For a problem, a list with each variable's exact solution as a formula of `t`.
    pub solution: Option<Node>,
    /// The options that it adds to those of its base.
    pub options: Vec<Declaration>,
    pub(crate) roles: Vec<String>,
    pub(crate) definition: Definition,
    pub(crate) site: Node,
}

#[derive(Debug)]
pub(crate) enum Definition {
    /// The library holds code by this entry's name.
    Code(Kind),
    /// It is another entry, with some of its options fixed.
    Preset { base: Node, with: Option<Node> },
}

impl Manifest {
    pub(crate) fn read(root: &Node, origin: Origin) -> Result<Self, Diagnostic> {
        let record = root.record(&["format", "name", "library", "provides"])?;
        check_format(record.require("format")?)?;
        let library = record.optional("library", Library::read)?;
        record.require("provides")?;
        let entries = record.each("provides", |node| Entry::read(node, library.is_some()))?;
        Ok(Self { name: record.require("name")?.parse()?, origin, entries, library })
    }
}

impl Entry {
    fn read(node: &Node, has_library: bool) -> Result<Self, Diagnostic> {
        let fields = [
            "name", "aliases", "about", "source", "kind", "base", "with", "options", "roles",
            "solution",
        ];
        let record = node.record(&fields)?;
        let site = record.require("name")?.clone();
        let definition = match (record.get("kind"), record.get("base"), record.get("with")) {
            (None, Some(base), with) => {
                Definition::Preset { base: base.clone(), with: with.cloned() }
            }
            (Some(kind), None, None) if has_library => {
                Definition::Code(kind.choice("kind", &KINDS)?)
            }
            (Some(kind), None, None) => {
                return Err(kind.error("an entry with a `kind` is code, so it needs a `library`"));
            }
            _ => {
                return Err(site.error(
                    "an entry has either a `kind`, if it is code in the library, \
                     or a `base` and `with`, if it is data for another entry",
                ));
            }
        };
        Ok(Self {
            name: site.parse()?,
            aliases: record.optional("aliases", Node::parse)?.unwrap_or_default(),
            about: record.optional("about", Node::parse)?.unwrap_or_default(),
            source: record.optional("source", Node::parse)?,
            solution: record.optional("solution", |list| list.list().map(|_| list.clone()))?,
            options: record.each("options", Declaration::read)?,
            roles: record.optional("roles", Node::parse)?.unwrap_or_default(),
            definition,
            site,
        })
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bundled => f.write_str("bundled"),
            Self::File(path) => path.display().fmt(f),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Problem => "problem",
            Self::Integrator => "integrator",
            Self::Scheme => "scheme",
        })
    }
}
