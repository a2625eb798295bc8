//! Loading a plugin's shared library, once, and checking it before any of its code is called.

#![allow(unsafe_code, reason = "this module is the plugin boundary")]

use std::{
    env::{self, consts},
    error::Error,
    mem::ManuallyDrop,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use splitflow_abi::{CheckedPlugin, Entry, Mismatch};
use splitflow_notation::{Diagnostic, Node};

use crate::{Manifest, Origin};

#[derive(Debug)]
pub(crate) struct Library {
    /// A bare name such as `decay` for `libdecay.so`, or a file name.
    name: String,
    symbol: String,
    /// The entry of a plugin that is linked in.
    pub linked: Option<Entry>,
    loaded: OnceLock<Result<CheckedPlugin, String>>,
}

impl Library {
    pub fn read(node: &Node) -> Result<Self, Diagnostic> {
        let record = node.record(&["name", "entry"])?;
        Ok(Self {
            name: record.require("name")?.parse()?,
            symbol: record.require("entry")?.parse()?,
            linked: None,
            loaded: OnceLock::new(),
        })
    }

    fn load(&self, origin: &Origin) -> Result<CheckedPlugin, String> {
        let entry = match (self.linked, origin) {
            (None, Origin::File(manifest)) => self.open(&self.find(manifest)?)?,
            (linked, _) => linked.ok_or("it is not linked in")?,
        };
        entry.check().map_err(|mismatch| {
            if let Mismatch::Layout(details) = &mismatch {
                tracing::debug!("layout of `{}`: {details}", self.name);
            }
            format!("{mismatch}; rebuild it against the SDK or header of this splitflow")
        })
    }

    /// The library's file: beside the manifest, or else beside the executable.
    fn find(&self, manifest: &Path) -> Result<PathBuf, String> {
        let file = match Path::new(&self.name).extension() {
            Some(_) => self.name.clone(),
            None => format!("{}{}{}", consts::DLL_PREFIX, self.name, consts::DLL_SUFFIX),
        };
        let neighbours = [Some(manifest.to_owned()), env::current_exe().ok()];
        let mut paths =
            neighbours.iter().flatten().map(|neighbour| neighbour.with_file_name(&file));
        // An absolute path keeps the system's loader from searching other folders.
        paths.find_map(|path| path.canonicalize().ok()).ok_or_else(|| {
            format!("its library {file} is neither beside its plugin.ron nor beside the executable")
        })
    }

    fn open(&self, path: &Path) -> Result<Entry, String> {
        tracing::debug!("loading {}", path.display());
        // SAFETY: loading runs the library's initializers. The user vouches for it by putting
        // its folder on the plugin path.
        let library = unsafe { libloading::Library::new(path) }.map_err(|error| {
            let reason = error.source().map_or_else(|| error.to_string(), ToString::to_string);
            format!("its library cannot be loaded: {reason}")
        })?;
        // Steppers, thread-locals and tables point into the library, so it is never unloaded.
        let library = ManuallyDrop::new(library);
        // SAFETY: by the contract the symbol is an entry function, and it stays loaded.
        let entry = unsafe { library.get(self.symbol.as_str()).map(|f| Entry::new(*f, true)) };
        entry.map_err(|_| format!("{} has no symbol `{}`", path.display(), self.symbol))
    }
}

impl Manifest {
    /// The plugin's table. The library is loaded and checked on the first call.
    pub fn load(&self) -> Result<CheckedPlugin, String> {
        let loaded = match &self.library {
            Some(library) => library.loaded.get_or_init(|| library.load(&self.origin)).clone(),
            None => Err("it has no library".into()),
        };
        loaded.map_err(|why| {
            format!("plugin `{}` ({}) cannot be used: {why}", self.name, self.origin)
        })
    }
}
