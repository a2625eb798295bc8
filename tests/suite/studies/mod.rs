//! The commands `converge`, `study` and `verify`, and plots.

mod accuracy;
mod mistakes;
mod papers;
mod reports;
mod resuming;
mod stability;
mod verify;

use serde_json::Value;

use crate::harness::*;

/// y′ = −y from 1, on which a step of Euler's method is the factor 1 − h.
const DECAY: &str = r#"(name: "equations", params: {
    "variables": ["y"], "initial": [1], "operators": {"f": {"y": "-y"}},
})"#;

/// A study of [`DECAY`] up to t = 1.
fn decay(method: &str, more: &str) -> String {
    manifest(DECAY, (0.0, 1.0), method, more)
}

/// Runs a study into the folder `s-results`.
fn study_at(desk: &Desk, manifest: &str) -> Ran {
    desk.write("s.ron", manifest).splitflow(&["study", "s.ron", "--json"])
}

#[track_caller]
fn study(manifest: &str) -> Value {
    study_at(&Desk::new(), manifest).expect(0, &[]).json()
}

/// The numbers under one key in the rows of a table.
#[track_caller]
fn column(table: &Value, key: &str) -> Vec<f64> {
    let number = |row: &Value| row[key].as_f64().unwrap_or_else(|| panic!("no {key} in {row}"));
    table.as_array().unwrap().iter().map(number).collect()
}

/// Checks numbers, each within `absolute` + `relative` times the expected one.
#[track_caller]
fn assert_all_near(found: &[f64], expected: &[f64], (absolute, relative): (f64, f64)) {
    assert_eq!(found.len(), expected.len());
    for (x, y) in found.iter().zip(expected) {
        assert_near(*x, *y, absolute + relative * y.abs(), &format!("{found:?}"));
    }
}
