//! Studies: many experiments from one manifest, with a report. `docs/studies.md` is their manual.

mod fill;
mod parallel;
mod report;
mod stability;
mod store;
mod sweep;
mod vary;

use std::{
    collections::BTreeSet,
    num::NonZeroUsize,
    path::Path,
    sync::atomic::{AtomicUsize, Ordering},
    time::Duration,
};

pub use report::Report;
use serde::{Serialize, de::DeserializeOwned};
use splitflow_kernel::{MethodPlan, Ranks};
use splitflow_notation::{Diagnostic, Node, Record, limit::MANIFEST_SIZE};
use splitflow_registry::{Registry, check_format};

use self::{
    fill::Filled,
    report::Findings,
    stability::Stability,
    store::Store,
    sweep::Sweep,
    vary::{Choices, Variables},
};
use crate::{Error, Search, agree, compose, manifest};

/// The fields of every study.
const COMMON: [&str; 5] = ["format", "title", "about", "vary", "budget"];

/// The fields that a study of any kind may have.
pub(crate) fn all_fields() -> Vec<&'static str> {
    let of_stability = stability::FIELDS.into_iter().filter(|name| !sweep::FIELDS.contains(name));
    COMMON.into_iter().chain(sweep::FIELDS).chain(of_stability).collect()
}

/// A study of accuracy and work, or of linear stability, checked and ready to run.
#[derive(Debug)]
pub struct Study {
    setting: Setting,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    Sweep(Sweep),
    Stability(Stability),
}

/// What all runs of a study share.
#[derive(Debug)]
struct Setting {
    /// The manifest's file as the user named it, and all its text.
    name: String,
    text: String,
    root: Node,
    title: String,
    about: String,
    variables: Variables,
    budget: Budget,
    registry: Registry,
}

/// Bounds on the size of a study.
#[derive(Clone, Copy, Debug, Hash)]
struct Budget {
    /// The most combinations.
    runs: usize,
    /// The most numbers in one trajectory or map.
    values: usize,
    /// The longest that one run may take.
    time: Option<Duration>,
}

/// The means with which a study is being run.
struct Session<'a> {
    store: Store,
    ranks: &'a Ranks,
    jobs: usize,
    done: AtomicUsize,
    progress: &'a (dyn Fn(usize) + Sync),
}

impl Study {
    /// Reads a study's manifest, and makes every check that precedes the first step of each run.
    pub fn read(path: &Path, plugins: &Search) -> Result<Self, Error> {
        let mut setting = Setting::open(path, plugins)?;
        let is_stability = setting.root.record(&all_fields())?.get("stability").is_some();
        let own = if is_stability { &stability::FIELDS[..] } else { &sweep::FIELDS };
        let record = setting.root.record(&[&COMMON, own].concat())?;
        check_format(record.require("format")?)?;
        setting.title = record.optional("title", Node::parse)?.unwrap_or(setting.title);
        setting.about = record.optional("about", Node::parse)?.unwrap_or_default();
        setting.budget = record.optional("budget", Budget::read)?.unwrap_or_default();
        let vary = record.optional("vary", |node| Variables::read(node, setting.budget.runs))?;
        setting.variables = vary.unwrap_or_default();
        let kind = match is_stability {
            true => Kind::Stability(Stability::read(&record, &setting)?),
            false => Kind::Sweep(Sweep::read(&record, &setting)?),
        };
        Ok(Self { setting, kind })
    }

    /// The study that runs an experiment with its own fixed step, and with that step halved
    /// again and again.
    pub fn convergence(path: &Path, halvings: u8, plugins: &Search) -> Result<Self, Error> {
        let setting = Setting::open(path, plugins)?;
        Ok(Self { kind: Kind::Sweep(Sweep::halving(halvings, &setting)?), setting })
    }

    /// The number of runs.
    pub fn runs(&self) -> usize {
        match &self.kind {
            Kind::Sweep(sweep) => sweep.len(),
            Kind::Stability(stability) => stability.len(),
        }
    }

    /// Makes the runs, `jobs` at a time unless they are timed. `progress` gets the number done.
    ///
    /// With a `folder`, the report is written there. So are reference solutions and each run as
    /// it ends, from which an interrupted study goes on.
    pub fn run(
        &self,
        folder: Option<&Path>,
        jobs: NonZeroUsize,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Report, Error> {
        let report = self.run_on(&Ranks::default(), folder, jobs, progress)?;
        report.ok_or_else(|| Error::Failed("the only rank has no report".into()))
    }

    /// The same with the runs dealt out among ranks, which all call it. The root gets the report.
    pub fn run_on(
        &self,
        ranks: &Ranks,
        folder: Option<&Path>,
        jobs: NonZeroUsize,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Option<Report>, Error> {
        let store = agree(ranks, Store::open(folder, &self.setting.registry, ranks.rank()))?;
        let session =
            Session { store, ranks, jobs: jobs.get(), done: 0.into(), progress: &progress };
        let findings: Option<Findings> = match &self.kind {
            Kind::Sweep(sweep) => sweep.run(&self.setting, &session)?,
            Kind::Stability(stability) => stability.run(&self.setting, &session)?,
        };
        let Some(findings) = findings else { return Ok(None) };
        let report = Report::new(&self.setting, findings);
        folder.map(|folder| report.write(folder)).transpose()?;
        session.store.close();
        Ok(Some(report))
    }
}

impl Setting {
    fn open(path: &Path, plugins: &Search) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = MANIFEST_SIZE.read(path).map_err(Error::Input)?;
        let text = splitflow_notation::decode(&bytes);
        Ok(Self {
            root: Node::root(&name, &text)?,
            title: path.file_stem().unwrap_or_default().to_string_lossy().into(),
            about: String::new(),
            variables: Variables::default(),
            budget: Budget::default(),
            registry: compose::registry(plugins)?,
            name,
            text,
        })
    }

    /// The folder that paths in the manifest start from.
    fn folder(&self) -> &Path {
        Path::new(&self.name).parent().unwrap_or(Path::new(""))
    }

    /// Every combination of the variables that these fields use.
    fn combinations(&self, fields: &Fields) -> Result<Vec<Choices>, Diagnostic> {
        self.variables.combinations(fields.iter().map(|(_, node)| node), self.budget.runs)
    }

    /// A manifest of these fields, in which each variable has its chosen value.
    fn fill(&self, fields: &Fields, choices: &Choices) -> Result<Filled<'_>, Diagnostic> {
        Filled::new(self, fields, choices)
    }

    /// Adds the plugins of a method and its parts to those that a report credits.
    fn credit(&self, method: &MethodPlan, plugins: &mut BTreeSet<String>) {
        plugins.extend(self.plugin_of(&method.instance.name));
        for part in &method.parts {
            let inner = part.method.iter().chain(part.stages.iter().map(|(_, method)| method));
            inner.for_each(|method| self.credit(method, plugins));
        }
    }

    fn plugin_of(&self, name: &str) -> Option<String> {
        let manifest = self.registry.resolve(name).ok()?.item.manifest;
        Some(format!("{} ({})", manifest.name, manifest.origin))
    }
}

/// Fields of a manifest by name, whose values may use variables.
type Fields = Vec<(&'static str, Node)>;

/// Those of `names` that a record has.
fn fields(record: &Record, names: &[&'static str]) -> Fields {
    names.iter().filter_map(|&name| Some((name, record.get(name)?.clone()))).collect()
}

impl Default for Budget {
    fn default() -> Self {
        Self { runs: 10_000, values: 50_000_000, time: None }
    }
}

impl Budget {
    fn read(node: &Node) -> Result<Self, Diagnostic> {
        let (record, default) = (node.record(&["runs", "values", "seconds"])?, Self::default());
        let count = |name| record.optional(name, |node| node.count(name).map(|n| n as usize));
        let seconds = record.optional("seconds", |node| manifest::positive(node, "seconds"))?;
        Ok(Self {
            runs: count("runs")?.unwrap_or(default.runs),
            values: count("values")?.unwrap_or(default.values),
            time: seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
        })
    }

    /// Why more than the allowed values cannot be held.
    fn too_many_values(&self) -> String {
        format!(
            "this needs more than {} numbers; raise that with `budget: (values: N)`",
            self.values
        )
    }
}

impl Session<'_> {
    /// The result for each item, on the root. Each rank takes its turn of them, unless they are timed.
    fn deal<'a, T: Sync, R: Send + Serialize + DeserializeOwned>(
        &self,
        items: &'a [T],
        timed: bool,
        work: impl Fn(&'a T) -> Result<R, Error> + Sync,
    ) -> Result<Option<Vec<R>>, Error> {
        let (ranks, (jobs, hands)) =
            (self.ranks, if timed { (1, 1) } else { (self.jobs, self.ranks.count()) });
        // Back and forth, so that no rank gets all the finest steps of a sweep.
        let owner = |k: usize| {
            if (k / hands).is_multiple_of(2) { k % hands } else { hands - 1 - k % hands }
        };
        let own: Vec<_> = (0..items.len()).filter(|&k| owner(k) == ranks.rank()).collect();
        let own = agree(ranks, parallel::map(&own, jobs, |&k| work(&items[k])))?;
        if !ranks.is_root() {
            ranks.send(0, &serde_json::to_vec(&own).unwrap_or_default());
            return Ok(None);
        }
        let others = (1..ranks.count())
            .map(|rank| serde_json::from_slice(&ranks.receive(rank)).unwrap_or_default());
        let mut hands: Vec<_> = [own].into_iter().chain(others).map(Vec::into_iter).collect();
        let all: Option<_> = (0..items.len()).map(|k| hands[owner(k)].next()).collect();
        all.map(Some)
            .ok_or_else(|| Error::Failed("the results of another rank cannot be read".into()))
    }

    fn count_run(&self) {
        (self.progress)(self.done.fetch_add(1, Ordering::Relaxed) + 1);
    }
}

/// The items by their keys, in the order in which the keys first occur.
fn grouped<T, K: Ord + Clone>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places) = (Vec::new(), std::collections::BTreeMap::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}
