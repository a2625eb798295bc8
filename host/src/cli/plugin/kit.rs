//! What a new plugin is built against: a checkout, or the copy that this executable carries.

use std::{
    fs,
    path::{Path, PathBuf},
};

use include_dir::{Dir, include_dir};
use splitflow::Error;

/// Links to the sources of the SDK and of the crates below it, and to the C header.
static KIT: Dir = include_dir!("$CARGO_MANIFEST_DIR/kit");

/// A file to be written: its path within the plugin's folder, and its contents.
pub type File = (PathBuf, Vec<u8>);

pub enum Kit {
    Carried,
    /// The root of a checkout.
    Checkout(PathBuf),
}

impl Kit {
    /// `path` is the root of a checkout, or its `core/sdk`.
    pub fn at(path: &Path) -> Result<Self, Error> {
        let absolute = path.canonicalize().unwrap_or_default();
        let is_root =
            |root: &&Path| root.is_absolute() && root.join("core/sdk/Cargo.toml").is_file();
        let root = absolute.ancestors().take(3).find(is_root).ok_or_else(|| {
            Error::Input(format!(
                "{} is neither a checkout of splitflow nor its core/sdk",
                path.display()
            ))
        })?;
        Ok(Self::Checkout(root.to_owned()))
    }

    pub fn header(&self) -> Result<File, Error> {
        Ok(("splitflow.h".into(), self.read("splitflow.h", "core/abi/include/splitflow.h")?))
    }

    /// The path by which a crate depends on the SDK, and the files that it needs for that.
    pub fn sdk(&self) -> Result<(PathBuf, Vec<File>), Error> {
        // The plugin starts from the versions with which the SDK is tested.
        let mut files = vec![("Cargo.lock".into(), self.read("versions.lock", "Cargo.lock")?)];
        if let Self::Checkout(root) = self {
            return Ok((root.join("core/sdk"), files));
        }
        files.push(("sdk/Cargo.toml".into(), carried("workspace.toml")));
        for sources in KIT.dirs() {
            let name = sources.path().display();
            let folder = PathBuf::from(format!("sdk/core/{name}"));
            files.push((folder.join("Cargo.toml"), carried(&format!("{name}.toml"))));
            copy(sources, &folder.join("src"), &mut files);
        }
        Ok(("sdk/core/sdk".into(), files))
    }

    fn read(&self, in_kit: &str, in_checkout: &str) -> Result<Vec<u8>, Error> {
        let Self::Checkout(root) = self else { return Ok(carried(in_kit)) };
        let path = root.join(in_checkout);
        fs::read(&path)
            .map_err(|error| Error::Input(format!("cannot read {}: {error}", path.display())))
    }
}

fn carried(name: &str) -> Vec<u8> {
    KIT.get_file(name).expect("the kit has this file").contents().to_vec()
}

fn copy(from: &Dir, to: &Path, files: &mut Vec<File>) {
    let target = |path: &Path| to.join(path.file_name().unwrap_or_default());
    files.extend(from.files().map(|file| (target(file.path()), file.contents().to_vec())));
    from.dirs().for_each(|folder| copy(folder, &target(folder.path()), files));
}
