//! The report as one page, which loads nothing and runs no script.

use std::env::consts;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Cell, Report, Table, VERSION};

/// The page shows so many rows of a table.
const ROWS: usize = 500;

pub(super) fn page(report: &Report, pictures: &[String]) -> String {
    let findings = &report.findings;
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (report.title) }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body {
                h1 { (report.title) }
                @if !report.about.is_empty() { p { (report.about) } }
                div.figures {
                    // The plotting library has escaped the text in them.
                    @for svg in pictures { figure { (PreEscaped(svg)) } }
                }
                p.notes { (findings.notes.join(" ")) }
                // Summaries come after the runs in a terminal, and before them on a page.
                @for each in findings.tables.iter().rev() { (table(each)) }
                h2 { "manifest" }
                pre { (report.manifest) }
                h2 { "versions" }
                p { "splitflow " (VERSION) " on " (consts::OS) ", " (consts::ARCH) ", with these plugins:" }
                ul { @for plugin in &findings.plugins { li { (plugin) } } }
            }
        }
    };
    page.into_string()
}

fn table(table: &Table) -> Markup {
    let (header, rows) = table.shown(ROWS);
    let is_text = |j: usize| rows.iter().any(|row| matches!(row[j], Cell::Text(_)));
    let texts: Vec<bool> = (0..header.len()).map(is_text).collect();
    html! {
        h2 { (table.name) }
        div.table {
            table {
                thead { tr { @for (name, &text) in header.iter().zip(&texts) { th.text[text] { (name) } } } }
                tbody {
                    @for row in &rows {
                        tr { @for (cell, &text) in row.iter().zip(&texts) { td.text[text] { (cell) } } }
                    }
                }
            }
        }
        @if table.len() > ROWS { p.notes { (table.len() - ROWS) " more rows are in " (table.name) ".csv." } }
    }
}
