//! Finding the `plugin.ron` files in a folder.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

const MANIFEST: &str = "plugin.ron";

/// The manifest in `folder` itself and those one level below it, in a fixed order.
/// A path to a manifest stands for itself.
pub(crate) fn manifests_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    if folder.is_file() {
        return Ok(vec![folder.to_owned()]);
    }
    let mut paths = vec![folder.join(MANIFEST)];
    for item in fs::read_dir(folder)? {
        paths.push(item?.path().join(MANIFEST));
    }
    paths[1..].sort();
    paths.retain(|path| path.is_file());
    Ok(paths)
}
