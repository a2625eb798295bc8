//! What a study keeps on disk while it runs: reference solutions, and a journal of finished runs.
//!
//! Each is filed under a hash of all that it depends on, so nothing stale is ever read.

use std::{
    collections::HashMap,
    env::{self, consts},
    fs::{self, File},
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
    time::SystemTime,
};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use splitflow_registry::{Origin, Registry};

use super::fill;
use crate::Error;

const JOURNAL: &str = "jsonl";
const VECTOR: &str = "f64";

/// Without a folder it keeps nothing.
#[derive(Default)]
pub(super) struct Store {
    folder: Option<PathBuf>,
    /// The hash of the executable and the plugins.
    software: u64,
    earlier: HashMap<u64, Value>,
    journal: Option<Mutex<File>>,
}

impl Store {
    pub fn open(results: Option<&Path>, registry: &Registry, rank: usize) -> Result<Self, Error> {
        let Some(results) = results else { return Ok(Self::default()) };
        let folder = results.join("cache");
        let unusable = |why| Error::Input(format!("cannot write to {}: {why}", results.display()));
        fs::create_dir_all(&folder).map_err(unusable)?;
        // Each rank writes a journal of its own, and reads those of all.
        let name = if rank == 0 { "unfinished".into() } else { format!("unfinished-{rank}") };
        let path = folder.join(name).with_extension(JOURNAL);
        let mut journal =
            File::options().create(true).append(true).open(&path).map_err(unusable)?;
        if let Err(fs::TryLockError::WouldBlock) = journal.try_lock() {
            return Err(unusable(io::Error::other("another study is running there")));
        }
        // The last line may have been cut short. It is passed over, and ended.
        let journals = files_of_kind(&folder, JOURNAL).map(fs::read).collect::<Result<Vec<_>, _>>();
        let lines = journals.map_err(unusable)?.join(&b'\n');
        journal.write_all(b"\n").map_err(unusable)?;
        let earlier =
            lines.split(|&b| b == b'\n').filter_map(|line| serde_json::from_slice(line).ok());

        let software = software(registry);
        for path in files_of_kind(&folder, VECTOR) {
            if !path.to_string_lossy().contains(&format!("{software:016x}")) {
                // What other software has solved is of no more use, and no harm if it stays.
                let _ = fs::remove_file(path);
            }
        }
        Ok(Self {
            folder: Some(folder),
            software,
            earlier: earlier.collect(),
            journal: Some(journal.into()),
        })
    }

    /// The result of a run, from the journal if an interrupted study has left it there.
    pub fn resume<T: Serialize + DeserializeOwned>(
        &self,
        key: impl Hash,
        run: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        let key = hash((self.software, key));
        if let Some(result) = self.earlier.get(&key).and_then(|value| T::deserialize(value).ok()) {
            tracing::info!("a run is taken from the journal");
            return Ok(result);
        }
        let result = run()?;
        if let (Some(folder), Some(journal)) = (&self.folder, &self.journal) {
            let line = serde_json::to_string(&(key, &result)).map_err(io::Error::from);
            let mut journal = journal.lock().unwrap_or_else(PoisonError::into_inner);
            let written = line.and_then(|line| journal.write_all((line + "\n").as_bytes()));
            written.map_err(|source| Error::Output { path: folder.clone(), source })?;
        }
        Ok(result)
    }

    /// The numbers that [`Self::save`] has filed under a key, if they are whole.
    pub fn load(&self, key: u64) -> Option<Vec<f64>> {
        let bytes = fs::read(self.path(key)?).ok()?;
        let (numbers, check) = bytes.split_last_chunk()?;
        let whole = hash(numbers) == u64::from_le_bytes(*check);
        whole.then(|| numbers.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect())
    }

    pub fn save(&self, key: u64, numbers: &[f64]) {
        let Some(path) = self.path(key) else { return };
        let mut bytes: Vec<u8> = numbers.iter().flat_map(|x| x.to_le_bytes()).collect();
        bytes.extend(hash(&bytes[..]).to_le_bytes());
        if let Err(why) = fs::write(&path, bytes) {
            tracing::warn!("the reference is not kept: cannot write to {}: {why}", path.display());
        }
    }

    /// Ends a study whose report is written, so that the next makes its runs anew.
    pub fn close(self) {
        drop(self.journal);
        for path in self.folder.iter().flat_map(|folder| files_of_kind(folder, JOURNAL)) {
            if let Err(why) = fs::remove_file(&path) {
                tracing::warn!("cannot remove {}: {why}", path.display());
            }
        }
    }

    fn path(&self, key: u64) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(format!("{:016x}-{key:016x}.{VECTOR}", self.software)))
    }
}

/// It may differ between builds, as the executable that is part of every key does.
pub(super) fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

/// The hash of a piece of a manifest, and of every file in `folder` that a string in it names.
pub(super) fn fingerprint(text: &str, folder: &Path) -> u64 {
    let names = fill::strings(text).into_iter();
    let names = names.filter_map(|range| splitflow_notation::parse::<String>(&text[range]).ok());
    hash((text, names.filter_map(|name| stamp(&folder.join(name))).collect::<Vec<_>>()))
}

/// The hash of the executable, of each `plugin.ron`, and of the libraries that they may name.
fn software(registry: &Registry) -> u64 {
    let manifests = registry.items().filter_map(|item| match &item.manifest.origin {
        Origin::File(path) => path.canonicalize().ok(),
        Origin::Bundled => None,
    });
    let mut files: Vec<PathBuf> = manifests.chain(env::current_exe()).collect();
    files.dedup();
    let neighbours = files.iter().filter_map(|file| file.parent()).flat_map(files_in);
    let is_library = |path: &PathBuf| path.extension().is_some_and(|e| e == consts::DLL_EXTENSION);
    let mut libraries: Vec<PathBuf> = neighbours.filter(is_library).collect();
    libraries.sort();
    hash(files.iter().chain(&libraries).map(|file| stamp(file)).collect::<Vec<_>>())
}

/// The size of a file, and when it was last changed.
fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let data = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((data.len(), data.modified().ok()?))
}

fn files_of_kind(folder: &Path, extension: &str) -> impl Iterator<Item = PathBuf> {
    files_in(folder).filter(move |path| path.extension().is_some_and(|own| own == extension))
}

pub(super) fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}
