//! Setting out coefficients as text, for [`Method::describe`](crate::Method::describe).

use crate::Complex;

/// A coefficient to twelve decimals, without trailing zeros.
pub fn number(z: impl Into<Complex>) -> String {
    let real =
        |x: f64| format!("{:.12}", x + 0.0).trim_end_matches('0').trim_end_matches('.').to_owned();
    match z.into() {
        Complex { re, im: 0.0 } => real(re),
        Complex { re, im } => {
            format!("{}{}{}i", real(re), if im < 0.0 { '-' } else { '+' }, real(im.abs()))
        }
    }
}

/// A label followed by coefficients, as a row for [`columns`].
pub fn row<T: Copy + Into<Complex>>(label: impl Into<String>, values: &[T]) -> Vec<String> {
    [label.into()].into_iter().chain(values.iter().map(|&z| number(z))).collect()
}

/// Rows of cells in aligned columns, each line indented.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |j: usize| rows.iter().filter_map(|row| Some(row.get(j)?.chars().count())).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}"));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
