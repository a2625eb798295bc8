//! A vector as CSV or a similar table of text.
//!
//! The values stand in one row or one column. Titles, a header, comments, empty rows and a
//! column of names are passed over. Where the file could mean two things, it is refused.

use num_complex::Complex64 as Complex;

use super::{Vector, text};

/// The cells of a line that is not empty.
struct Row {
    line: usize,
    cells: Vec<String>,
}

pub(super) fn read(text: &str, len: usize) -> Result<Vector, String> {
    let separator = separator(text, len)?;
    let number = |cell: &str| match separator {
        b',' => text::complex(cell),
        _ => text::complex(&cell.replacen(',', ".", 1)),
    };
    let rows = rows(text, separator)?;
    let has_values = |row: &Row| row.cells.last().is_some_and(|cell| number(cell).is_some());
    // A line of words and numbers is a title, unless it is one of `len` names with their values.
    let is_pair =
        |row: &Row| row.cells.len() == 2 && number(&row.cells[0]).is_none() && has_values(row);
    let paired = rows.len() >= len && rows[rows.len() - len..].iter().all(is_pair);
    let is_data = |row: &Row| match paired {
        true => is_pair(row),
        false => row.cells.iter().all(|cell| cell.is_empty() || number(cell).is_some()),
    };
    // Without a row of numbers, the last row shows best what is wrong.
    let first = rows.iter().position(is_data).or(rows.len().checked_sub(1));
    let (head, body) = rows.split_at(first.ok_or("it is empty")?);
    let values = |row: &Row, skipped: usize| -> Result<Vec<Complex>, String> {
        let value = |cell: &String| {
            number(cell).ok_or_else(|| match cell.as_str() {
                "" => format!("line {}: a value is missing", row.line),
                _ => format!("line {}: `{cell}` is not a number", row.line),
            })
        };
        row.cells[skipped..].iter().map(value).collect()
    };
    refuse_thousands(body, separator)?;

    if paired && body.len() == len {
        let values = body.iter().map(|row| values(row, 1)).collect::<Result<Vec<_>, _>>()?.concat();
        return Ok(Vector { values, names: body.iter().map(|row| row.cells[0].clone()).collect() });
    }
    let table = body.iter().map(|row| values(row, 0)).collect::<Result<Vec<_>, _>>()?;
    let (last, width) = (&table[table.len() - 1], table[0].len());
    if let Some((row, _)) = body.iter().zip(&table).find(|(_, values)| values.len() != width) {
        let (line, found) = (row.line, row.cells.len());
        return Err(format!("line {line}: this row has {found} values, but the first has {width}"));
    }
    let header = head.last().map(|row| &row.cells[..]).filter(|names| names.len() == width);
    match header {
        Some([time, names @ ..]) if time.eq_ignore_ascii_case("t") && names.len() == len => {
            Ok(Vector { values: last[1..].to_vec(), names: names.to_vec() })
        }
        Some([_, names @ ..]) if names.len() == 2 * len && names[0].ends_with(".re") => {
            let values = last[1..].chunks(2).map(|z| Complex::new(z[0].re, z[1].re));
            let names = names.iter().step_by(2).map(|name| name.trim_end_matches(".re").to_owned());
            Ok(Vector { values: values.collect(), names: names.collect() })
        }
        _ if [table.len(), width] == [1, len] => {
            Ok(Vector { values: last.clone(), names: header.unwrap_or_default().to_vec() })
        }
        _ if [table.len(), width] == [len, 1] => {
            Ok(Vector { values: table.concat(), names: Vec::new() })
        }
        _ if table.len() == 1 || width == 1 => {
            let title = head.last().map(|row| format!("; line {} is taken for a title", row.line));
            let count = table.len() * width;
            Err(format!("it has {count} values, but {len} are needed{}", title.unwrap_or_default()))
        }
        _ => Err(format!(
            "it has {} rows of {width} values; save the {len} that are needed as one row or one column",
            table.len()
        )),
    }
}

/// What stands between the values, judged by the last line that has a digit.
fn separator(text: &str, len: usize) -> Result<u8, String> {
    let lines = text.lines().map(|line| line.trim()).filter(|line| !is_comment(line));
    let lines: Vec<&str> =
        lines.filter(|line| line.contains(|c: char| c.is_ascii_digit())).collect();
    let last = lines.last().copied().unwrap_or_default();
    if let Some(mark) = [b';', b'\t', b'|'].into_iter().find(|&mark| last.contains(mark as char)) {
        return Ok(mark);
    }
    // A column with decimal commas looks like two columns of whole numbers.
    let column = &lines[lines.len().saturating_sub(len)..];
    let decimal = |line: &&str| text::real(&line.trim_matches('"').replacen(',', ".", 1)).is_some();
    if column.len() == len && column.iter().all(decimal) {
        let before = lines[..lines.len() - len].last();
        let counts_from = |first: usize| {
            (first..).zip(column).all(|(k, line)| line.starts_with(&format!("{k},")))
        };
        if len > 1 && (counts_from(0) || counts_from(1)) {
            return Err(format!(
                "`{last}` may be an index and a value, or have a decimal comma; save the values alone, with decimal points"
            ));
        }
        // The output of a run with one unknown has two columns indeed.
        let header = text.lines().any(|line| line.to_lowercase().starts_with("t,"));
        if !before.is_some_and(decimal) && !header {
            return Ok(b';');
        }
    }
    Ok(if last.contains(',') { b',' } else { b' ' })
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['#', '%'])
}

fn rows(text: &str, separator: u8) -> Result<Vec<Row>, String> {
    let mut rows = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let mut cells: Vec<String> = match separator {
            _ if is_comment(content.trim_start()) => continue,
            b' ' => content.split_whitespace().map(|cell| cell.trim_matches('"').into()).collect(),
            _ if !content.contains('"') => {
                content.split(separator as char).map(|c| c.trim().into()).collect()
            }
            _ => quoted(content, separator).map_err(|error| format!("line {line}: {error}"))?,
        };
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if !cells.is_empty() {
            rows.push(Row { line, cells });
        }
    }
    Ok(rows)
}

fn quoted(line: &str, separator: u8) -> csv::Result<Vec<String>> {
    let mut record = csv::StringRecord::new();
    let mut reader = csv::ReaderBuilder::new();
    reader
        .delimiter(separator)
        .has_headers(false)
        .from_reader(line.as_bytes())
        .read_record(&mut record)?;
    Ok(record.iter().map(|cell| cell.trim().trim_matches('"').to_owned()).collect())
}

/// Refuses a table in which commas, or points beside decimal commas, may group thousands.
fn refuse_thousands(body: &[Row], separator: u8) -> Result<(), String> {
    let with = |mark: char| {
        let cells = body.iter().flat_map(|row| row.cells.iter().map(|cell| (row.line, cell)));
        cells.filter(move |(_, cell)| cell.contains(mark))
    };
    let groups = |cell: &str| {
        cell.trim_start_matches('-').split_once(',').is_some_and(|(high, low)| {
            let digits = high.chars().chain(low.chars()).all(|c| c.is_ascii_digit());
            digits && (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3
        })
    };
    let doubtful = with(',').all(|(_, cell)| groups(cell)) || with('.').next().is_some();
    match with(',').next() {
        Some((line, cell)) if separator != b',' && doubtful => Err(format!(
            "line {line}: the comma in `{cell}` may mark decimals or thousands; save the numbers \
             with decimal points and without grouping"
        )),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_same_values() {
        for text in [
            "0.5,-2,1e-3",
            "Run 7\n0.5\n-2\n\n1.0D-3\n",
            "State of run 7\n\na,b,c\n\"0.5\", -2 ,0.001,\n,,\n",
            "sep=;\na;b;c\n0,5;-2;1,0E-03",
            "u\n0,5\n-2\n0,001",
            "\"0,5\"\n-2\n\"0,001\"",
            "# a comment, with 1 comma\n  0.5   -2.   1.0d-3",
            "0,5\t−2\t0,001",
            "name,value\na,0.5\nb,-2\nc,0.001",
            "t,a,b,c\n0,1,1,1\n1,0.5,-2,0.001",
            "t,a.re,a.im,b.re,b.im,c.re,c.im\n1,0.5,0,-2,0,0.001,0",
            "(0.5+0j)\n-2+0i\n0.001",
        ] {
            assert_eq!(
                read(text, 3).expect(text).values,
                [0.5, -2.0, 1e-3].map(Complex::from),
                "{text}"
            );
        }
    }

    #[test]
    fn what_is_ambiguous_or_wrong_is_named() {
        for (text, words) in [
            ("1,5\n2,5\n3,5", "an index and a value"),
            ("1,234;2;3", "decimals or thousands"),
            ("1.234;2,5;3", "decimals or thousands"),
            ("1,,3,4", "line 1: a value is missing"),
            ("1\nx\n3", "line 2: `x` is not a number"),
            ("1\n2", "2 values, but 3"),
            ("1.5,2\n3,4\n5,6", "3 rows of 2"),
            ("", "it is empty"),
            ("a,b,c\n1,(2),3", "line 2: `(2)` is not a number"),
            ("1x\n2\n3", "line 1 is taken for a title"),
        ] {
            let error = read(text, 3).unwrap_err();
            assert!(error.contains(words), "{text}: {error}");
        }
    }
}
