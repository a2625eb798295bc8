//! A table with a row for each combination, for people and for programs.

use std::{collections::BTreeMap, fmt, io};

use serde::{Serialize, Serializer};
use splitflow_kernel::show;
use splitflow_sdk::layout::columns;

use crate::{
    output::as_text,
    study::vary::{Choices, Variables},
};

/// The terminal shows so many rows.
const PRINTED: usize = 200;

#[derive(Debug)]
pub(in crate::study) struct Table {
    /// Its key in JSON, and the name of its CSV file.
    pub name: &'static str,
    variables: Vec<String>,
    results: &'static [&'static str],
    /// A cell for each variable, then one for each result.
    rows: Vec<Vec<Cell>>,
}

/// Programs get every digit of a number. For people, the variant says how it is rounded.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(in crate::study) enum Cell {
    Text(String),
    Count(Option<u64>),
    Plain(Option<f64>),
    Scientific(Option<f64>),
    Hundredths(Option<f64>),
    /// For programs alone.
    Unseen(Option<f64>),
}

impl Table {
    pub fn new<'a>(
        name: &'static str,
        variables: &Variables,
        results: &'static [&'static str],
        rows: impl IntoIterator<Item = (&'a Choices, Vec<Cell>)>,
    ) -> Self {
        let rows =
            rows.into_iter().map(|(choices, cells)| [variables.cells(choices), cells].concat());
        let names = variables.0.iter().map(|variable| variable.name.clone());
        Self { name, variables: names.collect(), results, rows: rows.collect() }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The name of each column. A variable that has the name of a result keeps its `$`.
    fn header(&self) -> Vec<String> {
        let apart = |name: &String| match self.results.contains(&name.as_str()) {
            true => format!("${name}"),
            false => name.clone(),
        };
        self.variables
            .iter()
            .map(apart)
            .chain(self.results.iter().map(|&name| name.into()))
            .collect()
    }

    /// What people see: the headings and the first rows, without the columns that say nothing.
    pub fn shown(&self, most: usize) -> (Vec<String>, Vec<Vec<&Cell>>) {
        let header = self.header();
        let says_nothing = |j: usize| {
            let is_blank = |row: &Vec<Cell>| match &row[j] {
                Cell::Count(Some(0)) => true,
                cell => {
                    ["", "ok"].contains(&cell.to_string().as_str()) && j >= self.variables.len()
                        || cell.exact().is_empty()
                }
            };
            let repeats = |i: usize| {
                let same =
                    |row: &Vec<Cell>| [String::new(), row[i].exact()].contains(&row[j].exact());
                j >= self.variables.len() && self.rows.len() > 1 && self.rows.iter().all(same)
            };
            self.rows.iter().all(is_blank) || (0..self.variables.len()).any(repeats)
        };
        let kept: Vec<usize> = (0..header.len()).filter(|&j| !says_nothing(j)).collect();
        let rows = self.rows.iter().take(most).map(|row| kept.iter().map(|&j| &row[j]).collect());
        (kept.iter().map(|&j| header[j].replace('_', " ")).collect(), rows.collect())
    }

    pub fn csv(&self) -> io::Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(self.header())?;
        self.rows.iter().try_for_each(|row| writer.write_record(row.iter().map(Cell::exact)))?;
        writer.into_inner().map_err(|error| error.into_error())
    }
}

impl Cell {
    /// The cell in a CSV file.
    fn exact(&self) -> String {
        match self {
            Self::Text(text) => as_text(text),
            Self::Count(_) => self.to_string(),
            Self::Plain(x) | Self::Scientific(x) | Self::Hundredths(x) | Self::Unseen(x) => {
                x.map(|x| format!("{x:?}").trim_end_matches(".0").into()).unwrap_or_default()
            }
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(&text.replace(char::is_control, " ")),
            Self::Count(Some(n)) => write!(f, "{n}"),
            Self::Plain(Some(x)) => f.write_str(&show(format!("{x:.5e}").parse().unwrap_or(*x))),
            Self::Scientific(Some(x)) => write!(f, "{x:.2e}"),
            Self::Hundredths(Some(x)) => write!(f, "{x:.2}"),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (header, rows) = self.shown(PRINTED);
        let rows = rows.iter().map(|row| row.iter().map(ToString::to_string).collect());
        f.write_str(&columns(&[header].into_iter().chain(rows).collect::<Vec<_>>()))?;
        if self.len() > PRINTED {
            writeln!(f, "  and {} more in {}.csv", self.len() - PRINTED, self.name)?;
        }
        Ok(())
    }
}

#[derive(Serialize)]
struct Row<'a> {
    with: BTreeMap<&'a String, &'a Cell>,
    #[serde(flatten)]
    results: BTreeMap<&'a str, &'a Cell>,
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.rows.iter().map(|row| Row {
            with: self.variables.iter().zip(row).collect(),
            results: self.results.iter().copied().zip(&row[self.variables.len()..]).collect(),
        }))
    }
}
