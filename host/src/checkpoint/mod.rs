//! Checkpoints: when one may be resumed from or replaced, and how one is taken.

mod file;
mod identity;

use std::{
    cell::OnceCell,
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

pub(crate) use file::Saved;
use file::{Draft, Flaw, encode};
use identity::Identity;
pub(crate) use identity::{Digest, digest};
use serde::{Deserialize, Serialize};
use splitflow_kernel::show;
use splitflow_sdk::Archive;

use crate::{Error, Experiment, output::Mark, run::Tally};

/// Where a run saves itself, and when.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The file.
    pub path: PathBuf,
    /// The time from one checkpoint to the next. Without it, only an interrupted run saves itself.
    pub interval: Option<Duration>,
    /// Whether the run goes on from the file.
    pub resume: bool,
}

/// What a checkpoint says of itself.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    identity: Identity,
    ranks: usize,
    /// `None` before the first step.
    pub reached: Option<Reached>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Reached {
    pub t: f64,
    pub finished: bool,
    pub tally: Tally,
    /// How far each output file goes.
    pub marks: Vec<Mark>,
}

/// The checkpoints of one run.
pub(crate) struct Keeper<'a> {
    pub settings: &'a Checkpoint,
    experiment: &'a Experiment,
    identity: OnceCell<Identity>,
}

impl Checkpoint {
    /// One in this file every minute, and at the end.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), interval: Some(Duration::from_secs(60)), resume: false }
    }
}

impl<'a> Keeper<'a> {
    pub fn new(settings: &'a Checkpoint, experiment: &'a Experiment) -> Self {
        Self { settings, experiment, identity: OnceCell::new() }
    }

    /// The checkpoint to go on from, if the run does not start at its beginning.
    pub fn begin(&self) -> Result<Option<Saved>, Error> {
        let Checkpoint { path, interval, resume } = self.settings;
        let is_root = self.experiment.plan.ranks.is_root();
        if *resume && let Some(saved) = self.resumable(is_root)? {
            return Ok(Some(saved));
        }
        if is_root && interval.is_some() {
            let absolute = |path: &Path| std::path::absolute(path).ok();
            if self.experiment.files().any(|file| absolute(file) == absolute(path)) {
                return Err(self.refusal("is also an output of the run"));
            }
            self.check_replaceable(true)?;
            // Whatever happens from here on, `--resume` finds a checkpoint.
            let written = Draft::begin(path, &self.header(None)).finish(path);
            written.map_err(|why| {
                Error::Input(format!("cannot write to {}: {why}", path.display()))
            })?;
        }
        Ok(None)
    }

    /// Takes a checkpoint, with the records that `save` gives on each rank. All must call it.
    pub fn save(&self, reached: Reached, save: impl FnOnce(&mut Archive)) -> Result<(), Error> {
        let (path, ranks) = (&self.settings.path, &self.experiment.plan.ranks);
        if !ranks.is_root() {
            let mut records = Vec::new();
            encode(&mut |bytes| records.extend_from_slice(bytes), save);
            ranks.send(0, &records);
            return Ok(());
        }
        let mut draft = Draft::begin(path, &self.header(Some(reached)));
        encode(&mut |bytes| draft.add(bytes), save);
        (1..ranks.count()).for_each(|rank| draft.add(&ranks.receive(rank)));
        draft.finish(path).map_err(|source| Error::Output { path: path.clone(), source })
    }

    /// Refuses to replace a file of another kind or, if `guards_progress`, an unfinished run.
    pub fn check_replaceable(&self, guards_progress: bool) -> Result<(), Error> {
        match Saved::open(&self.settings.path).map(|saved| saved.header.reached) {
            Ok(Some(Reached { t, finished: false, .. })) if guards_progress => Err(self.refusal(&format!(
                "holds a run that has reached t = {}; add --resume to go on, or delete it to start again",
                show(t)
            ))),
            Ok(_) | Err(Flaw::Absent | Flaw::Damaged) => Ok(()),
            Err(flaw) => Err(self.explain(flaw)),
        }
    }

    /// The error for a checkpoint that this run cannot use.
    pub fn refusal(&self, why: &str) -> Error {
        Error::Input(format!("the checkpoint {} {why}", self.settings.path.display()))
    }

    fn resumable(&self, is_root: bool) -> Result<Option<Saved>, Error> {
        let has_rows = |file: &Path| fs::metadata(file).is_ok_and(|data| data.len() > 0);
        let saved = match Saved::open(&self.settings.path) {
            Ok(saved) => saved,
            // A mistyped path must not cost the rows that the real checkpoint needs.
            Err(Flaw::Absent) if !is_root || !self.experiment.files().any(has_rows) => {
                tracing::warn!(
                    "there is no checkpoint {}, so the run starts at its beginning",
                    self.settings.path.display()
                );
                return Ok(None);
            }
            Err(flaw) => return Err(self.explain(flaw)),
        };
        if let Some(difference) =
            is_root.then(|| self.identity().difference(&saved.header.identity)).flatten()
        {
            return Err(self.refusal(&format!("is from another experiment: {difference}")));
        }
        match (saved.header.ranks, self.experiment.plan.ranks.count()) {
            _ if saved.header.reached.is_none() => Ok(None),
            (then, now) if then == now => Ok(Some(saved)),
            (then, now) => Err(self.refusal(&format!(
                "needs the number of ranks that wrote it, {then}, and not {now}"
            ))),
        }
    }

    fn explain(&self, flaw: Flaw) -> Error {
        self.refusal(&match flaw {
            Flaw::Absent => "is missing or empty; without --resume the run starts again, and replaces its output".into(),
            Flaw::Foreign => "is another kind of file, or damaged at its start; it is left as it is".into(),
            Flaw::Damaged => "is damaged: its checksum does not match".into(),
            Flaw::Format(format) => format!("has format {format}, and needs a later splitflow"),
            Flaw::Unreadable(error) => format!("cannot be read: {error}"),
        })
    }

    fn identity(&self) -> &Identity {
        self.identity.get_or_init(|| Identity::of(self.experiment))
    }

    fn header(&self, reached: Option<Reached>) -> Header {
        Header {
            identity: self.identity().clone(),
            ranks: self.experiment.plan.ranks.count(),
            reached,
        }
    }
}
