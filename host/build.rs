//! Builds the manifests of `examples/` into the executable, for the command `example`.

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    // This is a link to the examples, so that they are part of the package.
    let folder = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("starters");
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut entries = Vec::new();
    for item in fs::read_dir(folder)? {
        let path = item?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".ron")) {
            entries.push(format!("({name:?}, include_str!({path:?})),\n"));
        }
    }
    entries.sort();
    let list = format!("&[\n{}]", entries.concat());
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("starters.rs"), list)?)
}
