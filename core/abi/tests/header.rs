//! The C header is generated from the Rust types. `UPDATE_HEADER=1 cargo test` rewrites it.

use std::{fs, path::Path};

const PREAMBLE: &str = "\
/* The splitflow plugin interface. Generated from the splitflow-abi crate: edit that, not this.
 *
 * - A library exports one function, `const SfPlugin *entry(void)`, under the name that its
 *   plugin.ron gives. It is never unloaded.
 * - The core structs never grow. Every further capability is a table found by a versioned id;
 *   an `extension` function returns NULL for an id it does not know.
 * - A pointer passed to a function is borrowed for that call, unless its field says otherwise.
 * - A function that fails first gives its reason to `report`, on the same thread, and then
 *   returns a status other than OK. A failure that comes from the host is passed on by
 *   returning its status, without a report.
 * - Problems and their operators may be called from several threads at once. A stepper is used
 *   by one thread at a time.
 */";

const MACROS: &str = "
/* The first field of an SfPlugin. */
#define SF_HEADER {SfMAGIC, SfABI_VERSION, sizeof(SfPlugin), NULL}

/* An SfText from a string literal. */
#define SF_TEXT(literal) {(const uint8_t *)(literal), sizeof(literal) - 1}";

/// The names of the extension tables, which no core struct mentions.
fn extension_tables(source: &Path) -> Vec<String> {
    let files = fs::read_dir(source.join("extension")).unwrap();
    let mut tables = Vec::new();
    for text in files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()) {
        let names = text.lines().filter_map(|line| line.strip_prefix("impl Extension for "));
        tables.extend(names.map(|name| name.trim_end_matches(" {").to_owned()));
    }
    tables.sort();
    tables
}

#[test]
fn c_header_matches_the_rust_types() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = cbindgen::Config {
        language: cbindgen::Language::C,
        header: Some(PREAMBLE.into()),
        after_includes: Some(MACROS.into()),
        pragma_once: true,
        no_includes: true,
        sys_includes: ["stdbool.h", "stddef.h", "stdint.h"].map(String::from).into(),
        usize_is_size_t: true,
        documentation_style: cbindgen::DocumentationStyle::C99,
        ..Default::default()
    };
    config.export.prefix = Some("Sf".into());
    config.export.include = vec!["Plugin".into()];
    config.export.include.extend(extension_tables(&root.join("src")));

    let mut generated = Vec::new();
    let builder = cbindgen::Builder::new().with_config(config).with_src(root.join("src/lib.rs"));
    builder.generate().unwrap().write(&mut generated);

    let path = root.join("include/splitflow.h");
    if std::env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(fs::read(path).unwrap() == generated, "run the tests with UPDATE_HEADER=1");
}
