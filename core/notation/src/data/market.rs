//! The Matrix Market exchange format: a banner, comments, the sizes, and then the entries.

use num_complex::Complex64 as Complex;

use super::text::real;

const BANNER: &str = "%%MatrixMarket matrix coordinate real general";

/// A real matrix, by its entries.
#[derive(Clone, Debug, PartialEq)]
pub struct Triplets {
    /// The numbers of rows and of columns.
    pub shape: [usize; 2],
    /// Row and column from 0, and a finite value. Values for the same place add up.
    pub entries: Vec<(usize, usize, f64)>,
}

impl Triplets {
    pub(super) fn column(self, len: usize) -> Result<Vec<Complex>, String> {
        if self.shape != [len, 1] && self.shape != [1, len] {
            let [rows, columns] = self.shape;
            return Err(format!("it is {rows} by {columns}, but a vector of {len} is needed"));
        }
        let mut values = vec![Complex::ZERO; len];
        self.entries.iter().for_each(|&(i, j, value)| values[i + j] += value);
        Ok(values)
    }
}

pub(super) fn announces(text: &str) -> bool {
    let start = text.trim_start().strip_prefix('%').map(|rest| rest.trim_start_matches(['%', ' ']));
    start
        .and_then(|rest| rest.get(..12))
        .is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
}

/// What the banner says.
struct Form {
    dense: bool,
    /// Whether entries have no value, which stands for 1.
    pattern: bool,
    /// If one triangle is left out: the factor from aᵢⱼ to aⱼᵢ.
    mirror: Option<f64>,
}

impl Form {
    fn read(text: &str) -> Result<Self, String> {
        let banner = text.trim_start().lines().next().unwrap_or_default().to_lowercase();
        let words: Vec<&str> = banner.split_whitespace().collect();
        let unknown = || format!("its first line must be like `{BANNER}`");
        let (true, [.., "matrix", format, field, symmetry]) = (announces(text), &words[..]) else {
            return Err(unknown());
        };
        let (dense, pattern) = match (*format, *field) {
            (_, "complex") => {
                return Err("it is complex; save its real and imaginary parts apart".into());
            }
            ("coordinate" | "array", "real" | "double" | "integer") => (*format == "array", false),
            ("coordinate", "pattern") => (false, true),
            _ => return Err(unknown()),
        };
        let mirror = match *symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            _ => return Err(unknown()),
        };
        Ok(Self { dense, pattern, mirror })
    }

    /// The first row that a dense file stores of column j.
    fn first_row(&self, j: usize) -> usize {
        self.mirror.map_or(0, |factor| j + usize::from(factor < 0.0))
    }
}

pub(super) fn read(text: &str) -> Result<Triplets, String> {
    let form = Form::read(text)?;
    let content = |line| str::split(line, '%').next().unwrap_or_default().trim();
    let mut lines = (1..).zip(text.lines().map(content)).filter(|(_, line)| !line.is_empty());

    let (number, line) = lines.next().ok_or("it has no line of sizes")?;
    let sizes: Option<Vec<usize>> = line.split_whitespace().map(whole).collect();
    let (rows, columns, count) = match (sizes.as_deref(), form.dense, form.mirror) {
        (Some(&[m, n, count]), false, _) => (m, n, count),
        (Some(&[m, n]), true, None) => (m, n, m.saturating_mul(n)),
        (Some(&[m, n]), true, _) => {
            let side = n.saturating_sub(form.first_row(0));
            (m, n, side.saturating_mul(side.saturating_add(1)) / 2)
        }
        _ => {
            let entries = if form.dense { "" } else { " and entries" };
            return Err(format!("line {number}: expected the numbers of rows, columns{entries}"));
        }
    };
    if form.mirror.is_some() && rows != columns {
        return Err(format!("line {number}: a symmetric matrix must be square"));
    }

    let mut entries = Vec::new();
    let mut places = (0..columns).flat_map(|j| (form.first_row(j)..rows).map(move |i| (i, j)));
    for (number, line) in lines {
        let wrong = |what: &str| format!("line {number}: {what}");
        if entries.len() == count {
            return Err(wrong(&format!("there are more entries than the {count} announced")));
        }
        let value = |word: &str| {
            let value = real(word).filter(|x| x.is_finite());
            value.ok_or_else(|| wrong(&format!("`{word}` is not a finite number like -1.5e-3")))
        };
        let index = |word: &str, most: usize| match whole(word) {
            Some(k) if (1..=most).contains(&k) => Ok(k - 1),
            _ => Err(wrong(&format!("the index `{word}` is not from 1 to {most}"))),
        };
        let words: Vec<&str> = line.split_whitespace().collect();
        entries.push(match (&words[..], form.dense, form.pattern) {
            ([a], true, _) => places
                .next()
                .map(|(i, j)| Ok((i, j, value(a)?)))
                .unwrap_or(Err(wrong("the matrix is full")))?,
            ([i, j], false, true) => (index(i, rows)?, index(j, columns)?, 1.0),
            ([i, j, a], false, false) => (index(i, rows)?, index(j, columns)?, value(a)?),
            (_, true, _) => return Err(wrong("expected one value")),
            (_, _, true) => return Err(wrong("expected a row and a column")),
            _ => return Err(wrong("expected a row, a column and a value")),
        });
    }
    if entries.len() < count {
        return Err(format!("it ends after {} of its {count} entries", entries.len()));
    }
    entries.retain(|entry| entry.2 != 0.0);
    if let Some(factor) = form.mirror {
        if entries.iter().any(|e| e.0 < e.1) && entries.iter().any(|e| e.0 > e.1) {
            return Err("it is declared symmetric but has entries on both sides of the diagonal; \
                        store one triangle, or declare it `general`"
                .into());
        }
        let images = entries.iter().filter(|e| e.0 != e.1).map(|&(i, j, a)| (j, i, factor * a));
        entries.extend(images.collect::<Vec<_>>());
    }
    Ok(Triplets { shape: [rows, columns], entries })
}

/// A whole number, which MATLAB may have saved as `3.0000000e+00`.
fn whole(word: &str) -> Option<usize> {
    real(word).filter(|x| *x >= 0.0 && x.fract() == 0.0).map(|x| x as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dense(body: &str) -> [[f64; 2]; 2] {
        let mut a = [[0.0; 2]; 2];
        let entries = read(&format!("%%MatrixMarket matrix {body}")).unwrap().entries;
        entries.into_iter().for_each(|(i, j, value)| a[i][j] += value);
        a
    }

    #[test]
    fn every_form_is_read() {
        for (body, expected) in [
            (
                "coordinate real general\n% é\n\n2 2 3\n1 2 1.0D-1\n2 1 3\n2 1 1",
                [[0.0, 0.1], [4.0, 0.0]],
            ),
            ("COORDINATE Integer Symmetric\n2 2 2\n1 1 5\n2 1 3", [[5.0, 3.0], [3.0, 0.0]]),
            ("coordinate pattern general\n2 2 1\n1 2", [[0.0, 1.0], [0.0, 0.0]]),
            ("array real general\n2 2\n1\n2\n3\n4", [[1.0, 3.0], [2.0, 4.0]]),
            ("array real symmetric\n2 2\n1\n2\n3", [[1.0, 2.0], [2.0, 3.0]]),
            ("array real skew-symmetric\n2 2\n7", [[0.0, -7.0], [7.0, 0.0]]),
        ] {
            assert_eq!(dense(body), expected, "{body}");
        }
    }

    #[test]
    fn mistakes_are_named() {
        for (body, words) in [
            ("coordinate real general\n2 2 1\n0 1 1", "line 3: the index `0` is not from 1 to 2"),
            ("coordinate real general\n2 2 2\n1 1 1", "ends after 1 of its 2"),
            ("coordinate real general\n2 2 1\n1 1 1\n2 2 1", "line 4: there are more"),
            ("coordinate real general\n2 2 1\n1 1 nan", "`nan` is not a finite"),
            ("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", "both sides"),
            ("array real general\n1e18 1e18\n1", "ends after 1"),
            ("coordinate complex general\n1 1 0", "complex"),
        ] {
            let error = read(&format!("%%MatrixMarket matrix {body}")).unwrap_err();
            assert!(error.contains(words), "{error}");
        }
    }
}
