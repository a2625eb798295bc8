//! The command `plugin check`.

use std::{path::Path, ptr};

use splitflow::{
    Composer, Error, Experiment, Search,
    kernel::Problem,
    registry::{Item, Kind, Lookup, Origin, Registry},
    with_defaults,
};
use splitflow_sdk::layout::columns;

use super::{method, problem};
use crate::emit_text;

/// What was found if a test is passed, and what is wrong if it is not.
pub type Verdict = Result<String, String>;

/// Tests by name.
pub type Findings = Vec<(String, Verdict)>;

pub fn check(folder: &Path, search: &Search) -> Result<(), Error> {
    let file = if folder.is_file() { folder.to_owned() } else { folder.join("plugin.ron") };
    let unreadable = |error| Error::Input(format!("cannot read {}: {error}", file.display()));
    let manifest = file.canonicalize().map_err(unreadable)?;
    let mut alone = Registry::default();
    alone.add_folder(&file).map_err(unreadable)?;
    if let [reason, ..] = alone.unreadable() {
        return Err(Error::Input(reason.clone()));
    }

    let search = Search {
        folders: [&search.folders[..], std::slice::from_ref(&file)].concat(),
        ..search.clone()
    };
    let registry = search.registry()?;
    let is_own = |item: &Item| match &item.manifest.origin {
        Origin::File(path) => path.canonicalize().is_ok_and(|path| path == manifest),
        Origin::Bundled => false,
    };
    let (mut tests, mut failed) = (0, 0);
    for item in registry.items().filter(is_own).filter(|item| !is_only_a_base(item, &registry)) {
        let findings = examine(item, &file.with_file_name("example.ron"), &registry, &search)?;
        let row = |(test, verdict): &(String, Verdict)| match verdict {
            Ok(found) => vec!["ok".into(), test.clone(), found.clone()],
            Err(wrong) => vec!["FAILED".into(), test.clone(), wrong.clone()],
        };
        emit_text(&format!(
            "{}\n{}",
            item.entry.name,
            columns(&findings.iter().map(row).collect::<Vec<_>>())
        ))?;
        tests += findings.len();
        failed += findings.iter().filter(|(_, verdict)| verdict.is_err()).count();
    }
    match (tests, failed) {
        (0, _) => Err(Error::Input(format!("{} provides nothing", file.display()))),
        (_, 0) => emit_text(&format!("All {tests} checks passed.\n")),
        _ => Err(Error::Input(format!("{failed} of {tests} checks failed"))),
    }
}

/// Whether an entry lacks a value that its plugin's other entries give it. It is tested through them.
fn is_only_a_base(base: &Item, registry: &Registry) -> bool {
    let neighbours = registry.items().filter(|item| ptr::eq(item.manifest, base.manifest));
    let mut resolved = neighbours.filter_map(|item| registry.resolve(&item.entry.name).ok());
    resolved.any(|entry| {
        ptr::eq(entry.engine.entry, base.entry)
            && entry.fixed.iter().any(|(option, _)| option.default.is_none())
    })
}

fn examine(
    item: Item,
    example: &Path,
    registry: &Registry,
    search: &Search,
) -> Result<Findings, Error> {
    let name = &item.entry.name;
    let resolved = registry.resolve(name).map_err(|lookup| match lookup {
        Lookup::Unusable(reason) => Error::Input(reason),
        Lookup::Unknown => Error::Input(format!("`{name}` is not registered")),
    })?;
    let instance = with_defaults(&resolved, item.site())?;
    if resolved.kind != Kind::Problem {
        return Ok(method::examine(&resolved, &Composer::new(search)?));
    }
    let example = example.is_file().then(|| Experiment::read(example, registry)).transpose()?;
    Ok(match example.filter(|example| example.problem.name() == name) {
        Some(example) => problem::examine(&example.problem, example.plan.time),
        None => match Problem::new(&instance) {
            Ok(problem) => problem::examine(&problem, (0.0, 1.0)),
            Err(mistake) => {
                let wrong = format!("{}; give its parameters in an example.ron", mistake.message);
                vec![("creation".into(), Err(wrong))]
            }
        },
    })
}
