//! The results of a study: as text, as JSON, and as a folder of files.

mod html;
mod table;

use std::{collections::BTreeSet, fmt, fs, io, path::Path};

use serde::{Serialize, Serializer, ser::SerializeMap};
pub(super) use table::{Cell, Table};

use super::{Setting, store::files_in};
use crate::{Error, plot::Figure};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What a study found. It displays as tables, and serializes as its `results.json`.
#[derive(Debug)]
pub struct Report {
    title: String,
    about: String,
    manifest: String,
    findings: Findings,
}

#[derive(Debug, Default)]
pub(super) struct Findings {
    /// How the figures were found, in sentences.
    pub notes: Vec<String>,
    pub tables: Vec<Table>,
    /// Tables that are too long for anything but their CSV files.
    pub appendices: Vec<Table>,
    pub figures: Vec<Figure>,
    /// The plugins that were used, each with its origin.
    pub plugins: BTreeSet<String>,
    /// The fitted order, if the study is one curve of error against step.
    pub order: Option<Option<f64>>,
    /// Why the first run gave no result, if none gave one.
    pub failure: Option<String>,
}

impl Report {
    pub(super) fn new(setting: &Setting, findings: Findings) -> Self {
        let Setting { title, about, text, .. } = setting;
        Self { title: title.clone(), about: about.clone(), manifest: text.clone(), findings }
    }

    /// Why the first run gave no result, if none gave one.
    pub fn failure(&self) -> Option<&str> {
        self.findings.failure.as_deref()
    }

    /// Writes the files, in place of those of an earlier report.
    pub(super) fn write(&self, folder: &Path) -> Result<(), Error> {
        let write = |name: String, contents: io::Result<Vec<u8>>| {
            let path = folder.join(name);
            let written = contents.and_then(|contents| fs::write(&path, contents));
            written.map_err(|source| Error::Output { path, source })
        };
        // An earlier report may have had more figures or tables.
        for path in files_in(folder).filter(|path| is_optional(path)) {
            fs::remove_file(&path).map_err(|source| Error::Output { path, source })?;
        }
        for table in self.findings.tables.iter().chain(&self.findings.appendices) {
            write(format!("{}.csv", table.name), table.csv())?;
        }
        write("results.json".into(), serde_json::to_vec_pretty(self).map_err(io::Error::from))?;
        let mut pictures = Vec::new();
        for (number, figure) in (1..).zip(&self.findings.figures) {
            let svg = figure.svg().inspect(|svg| pictures.push(svg.clone()));
            write(format!("figure-{number}.svg"), svg.map(String::into_bytes))?;
        }
        write("report.html".into(), Ok(html::page(self, &pictures).into_bytes()))
    }
}

/// Whether a file is one that some reports have and others do not.
fn is_optional(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let number = name.strip_prefix("figure-").and_then(|rest| rest.strip_suffix(".svg"));
    let is_in_a_report = path.with_file_name("report.html").is_file();
    is_in_a_report
        && (number.is_some_and(|number| number.parse::<u32>().is_ok())
            || ["orders.csv", "points.csv"].contains(&name))
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.title.replace(char::is_control, " "))?;
        self.findings.tables.iter().try_for_each(|table| write!(f, "\n{table}"))?;
        writeln!(f)?;
        self.findings.notes.iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("status", if self.failure().is_some() { "failed" } else { "ok" })?;
        map.serialize_entry("title", &self.title)?;
        map.serialize_entry("version", VERSION)?;
        self.findings.order.iter().try_for_each(|order| map.serialize_entry("order", order))?;
        self.findings.tables.iter().try_for_each(|table| map.serialize_entry(table.name, table))?;
        map.end()
    }
}
