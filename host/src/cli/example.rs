//! The command `example`. The starters are the files of `examples/`, built into the executable.

use std::{fs::File, io::Write, path::Path};

use splitflow::Error;
use splitflow_notation::names;
use splitflow_sdk::layout::columns;

use crate::emit_text;

/// Each starter's name and text. Its first line is a comment that says what it shows.
const STARTERS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/starters.rs"));

pub fn list() -> Result<(), Error> {
    let row = |&(name, text): &(&str, &str)| {
        let about = text.lines().next().unwrap_or_default().trim_start_matches(['/', ' ']);
        vec![name.to_owned(), about.to_owned()]
    };
    emit_text(&columns(&STARTERS.iter().map(row).collect::<Vec<_>>()))
}

pub fn write(name: &str, path: Option<&Path>) -> Result<(), Error> {
    let valid: Vec<&str> = STARTERS.iter().map(|&(name, _)| name).collect();
    let name = name.trim_end_matches(".ron");
    let index = names::position(name, &valid);
    let (_, text) =
        STARTERS[index.ok_or_else(|| Error::Input(names::unknown("example", name, &valid)))?];
    let Some(path) = path else { return emit_text(text) };
    let mut file = File::create_new(path)
        .map_err(|error| Error::Input(format!("cannot create {}: {error}", path.display())))?;
    file.write_all(text.as_bytes()).map_err(|source| Error::Output { path: path.into(), source })
}
