//! The file of a checkpoint. `docs/checkpoints.md` states its format.

use std::{
    fs::{self, File},
    io::{self, BufReader, BufWriter, Read, Seek, Write},
    path::{Path, PathBuf},
};

use splitflow_sdk::Archive;

use super::Header;
use crate::output::checksum;

const MAGIC: &[u8; 16] = b"splitflow state\n";
const FORMAT: u64 = 1;

/// In place of the length of a record, this ends those of one rank.
const END: u64 = u64::MAX;

/// Why a file cannot be resumed from.
pub(super) enum Flaw {
    /// There is no file, or an empty one.
    Absent,
    /// It is some other kind of file.
    Foreign,
    Damaged,
    Format(u64),
    Unreadable(io::Error),
}

impl From<io::Error> for Flaw {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Absent,
            io::ErrorKind::UnexpectedEof => Self::Damaged,
            _ => Self::Unreadable(error),
        }
    }
}

/// A checkpoint whose checksum is right.
pub(crate) struct Saved {
    pub header: Header,
    records: BufReader<File>,
}

impl Saved {
    pub(super) fn open(path: &Path) -> Result<Self, Flaw> {
        let metadata = fs::metadata(path)?;
        match metadata.len() {
            _ if !metadata.is_file() => return Err(Flaw::Foreign),
            0 => return Err(Flaw::Absent),
            _ => {}
        }
        let mut file = BufReader::new(File::open(path)?);
        if bytes(&mut file).ok() != Some(*MAGIC) {
            return Err(Flaw::Foreign);
        }
        file.rewind()?;
        let (_, found) = checksum(file.by_ref().take(metadata.len() - 4))?;
        if found != u32::from_le_bytes(bytes(&mut file)?) {
            return Err(Flaw::Damaged);
        }
        file.seek(io::SeekFrom::Start(MAGIC.len() as u64))?;
        match number(&mut file)? {
            FORMAT => {}
            other => return Err(Flaw::Format(other)),
        }
        let len = number(&mut file)?;
        let header = serde_json::from_reader(file.by_ref().take(len)).map_err(|_| Flaw::Damaged)?;
        Ok(Self { header, records: file })
    }

    /// Lets `restore` read the records of a rank. `None` unless it asks for just those that are there.
    pub fn decode<T>(&mut self, rank: usize, restore: impl FnOnce(&mut Archive) -> T) -> Option<T> {
        let file = &mut self.records;
        for _ in 0..rank {
            while let len = number(file).ok()?
                && len != END
            {
                file.seek_relative(i64::try_from(len).ok()?.checked_mul(8)?).ok()?;
            }
        }
        let mut fits = true;
        let result = restore(&mut Archive::new(&mut |values| {
            fits = fits
                && number(file).is_ok_and(|len| len == values.len() as u64)
                && values
                    .iter_mut()
                    .all(|value| bytes(file).map(|read| *value = f64::from_le_bytes(read)).is_ok());
        }));
        (fits && number(file).ok()? == END).then_some(result)
    }
}

fn bytes<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

fn number(file: &mut impl Read) -> io::Result<u64> {
    bytes(file).map(u64::from_le_bytes)
}

/// Passes on the records that `save` gives, as those of one rank.
pub(super) fn encode(out: &mut impl FnMut(&[u8]), save: impl FnOnce(&mut Archive)) {
    let mut buffer = Vec::new();
    save(&mut Archive::new(&mut |values| {
        out(&(values.len() as u64).to_le_bytes());
        for piece in values.chunks(4096) {
            buffer.clear();
            buffer.extend(piece.iter().flat_map(|value| value.to_le_bytes()));
            out(&buffer);
        }
    }));
    out(&END.to_le_bytes());
}

/// A checkpoint that is being written beside its place. It keeps its first error for the end, so
/// that what other ranks send is taken in any case.
pub(super) struct Draft {
    path: PathBuf,
    file: io::Result<BufWriter<File>>,
    checksum: crc32fast::Hasher,
}

impl Draft {
    pub fn begin(place: &Path, header: &Header) -> Self {
        let mut path = place.as_os_str().to_owned();
        path.push(".unfinished");
        let header = serde_json::to_vec(header).map_err(io::Error::from);
        let (header, file) = match header {
            Ok(header) => (header, File::create(&path).map(BufWriter::new)),
            Err(error) => (Vec::new(), Err(error)),
        };
        let mut draft = Self { path: path.into(), file, checksum: crc32fast::Hasher::new() };
        draft.add(
            &[MAGIC, &FORMAT.to_le_bytes()[..], &(header.len() as u64).to_le_bytes(), &header]
                .concat(),
        );
        draft
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.checksum.update(bytes);
        if let Ok(Err(error)) = self.file.as_mut().map(|file| file.write_all(bytes)) {
            self.file = Err(error);
        }
    }

    /// Puts it in its place in one move, once all of it is on the disk.
    pub fn finish(self, place: &Path) -> io::Result<()> {
        let outcome = self.file.and_then(|mut file| {
            file.write_all(&self.checksum.finalize().to_le_bytes())?;
            file.into_inner()?.sync_all()?;
            fs::rename(&self.path, place)
        });
        outcome.inspect_err(|_| _ = fs::remove_file(&self.path))
    }
}
