//! The commands `list` and `describe`.

use std::collections::BTreeSet;

use serde::Serialize;
use splitflow::{
    Error,
    kernel::Problem,
    registry::{Declaration, Kind, Lookup, Registry, Resolved},
    with_defaults,
};
use splitflow_notation::names;
use splitflow_sdk::layout::columns;

use crate::{emit_json, emit_text};

#[derive(Serialize)]
struct Listed<'a> {
    name: &'a str,
    kind: String,
    origin: String,
    plugin: &'a str,
    replaces_bundled: bool,
    aliases: &'a [String],
    about: &'a str,
}

/// What can be used. Every library is loaded, and each that cannot be gets a warning.
fn usable(registry: &Registry) -> Vec<Resolved<'_>> {
    let (mut usable, mut troubles) = (Vec::new(), BTreeSet::new());
    for item in registry.items() {
        let resolved = resolve(registry, &item.entry.name).map_err(|error| error.to_string());
        match resolved.and_then(|resolved| resolved.engine.manifest.load().map(|_| resolved)) {
            Ok(resolved) => usable.push(resolved),
            Err(trouble) => drop(troubles.insert(trouble)),
        }
    }
    troubles.iter().for_each(|trouble| tracing::warn!("{trouble}"));
    usable.sort_by_key(|resolved| resolved.kind);
    usable
}

/// The catalogue as a page, with a table for each plugin.
pub fn page(registry: &Registry) -> Result<(), Error> {
    let mut text = "# Catalogue\n\n`splitflow list --markdown` writes this page. `splitflow describe NAME` gives \
                    the options, coefficients and source of an entry.\n"
        .to_owned();
    let mut usable = usable(registry);
    usable.sort_by_key(|Resolved { item, kind, .. }| (*kind != Kind::Problem, &item.manifest.name));
    let group =
        |resolved: &Resolved| (resolved.kind == Kind::Problem, resolved.item.manifest.name.clone());
    for entries in usable.chunk_by(|a, b| group(a) == group(b)) {
        let (are_problems, plugin) = group(&entries[0]);
        let what = if are_problems { "Problems" } else { "Methods" };
        text +=
            &format!("\n## {what} of `{plugin}`\n\n| Name | Also | What it is |\n|---|---|---|\n");
        for entry in entries.iter().map(|resolved| resolved.item.entry) {
            let about = entry.about.replace('|', "\\|").replace('*', "\\*").replace('\n', " ");
            text += &format!("| `{}` | {} | {about} |\n", entry.name, names::list(&entry.aliases));
        }
    }
    emit_text(&text)
}

pub fn list(registry: &Registry, json: bool) -> Result<(), Error> {
    let usable = usable(registry);
    if json {
        let listed = usable.iter().map(|Resolved { item, kind, .. }| Listed {
            name: &item.entry.name,
            kind: kind.to_string(),
            origin: item.manifest.origin.to_string(),
            plugin: &item.manifest.name,
            replaces_bundled: item.replaces_bundled,
            aliases: &item.entry.aliases,
            about: &item.entry.about,
        });
        return emit_json(&listed.collect::<Vec<_>>());
    }
    let row = |resolved: &Resolved| {
        let entry = resolved.item.entry;
        vec![entry.name.clone(), resolved.kind.to_string(), origin(resolved), entry.about.clone()]
    };
    emit_text(&columns(&usable.iter().map(row).collect::<Vec<_>>()))
}

pub fn describe(registry: &Registry, name: &str, parts: Option<u32>) -> Result<(), Error> {
    let resolved = resolve(registry, name)?;
    let Resolved { item, kind, open, roles, .. } = &resolved;
    let instance = with_defaults(&resolved, item.site())?;
    let (entry, plugin) = (item.entry, &item.manifest.name);

    let mut text = format!("{}: {kind} of plugin `{plugin}` ({})\n", entry.name, origin(&resolved));
    let mut line = |label: &str, value: &str| {
        text += &if value.is_empty() { String::new() } else { format!("{label}{value}\n") };
    };
    line("", &entry.about);
    line("Source: ", entry.source.as_deref().unwrap_or_default());
    line("Aliases: ", &entry.aliases.join(", "));
    line("Roles of its parts: ", &names::list(roles));
    if !open.is_empty() {
        text += if *kind == Kind::Problem { "\nParameters:\n" } else { "\nOptions:\n" };
        text += &columns(&open.iter().map(|option| option_row(option)).collect::<Vec<_>>());
    }
    let details = match kind {
        Kind::Problem => Problem::new(&instance).map(|problem| {
            let (len, operators) = (problem.dimension(), names::list(problem.operators()));
            format!("Unknowns: {len}\nOperators: {operators}\n")
        }),
        _ => instance.describe(parts),
    };
    match details {
        Ok(details) if details.is_empty() => {}
        Ok(details) => text += &format!("\n{details}"),
        // An entry that waits for the user's own table or equations has nothing more to show.
        Err(_) if open.iter().any(|o| o.default.is_none()) => {}
        Err(mistake) => return Err(mistake.into()),
    }
    emit_text(&text)
}

pub fn resolve<'a>(registry: &'a Registry, name: &str) -> Result<Resolved<'a>, Error> {
    registry.resolve(name).map_err(|lookup| match lookup {
        Lookup::Unknown => Error::Input(registry.unknown("name", name, |_| true)),
        Lookup::Unusable(reason) => Error::Input(reason),
    })
}

fn origin(Resolved { item, .. }: &Resolved) -> String {
    let note = if item.replaces_bundled { ", replaces the bundled one" } else { "" };
    format!("{}{note}", item.manifest.origin)
}

fn option_row(option: &Declaration) -> Vec<String> {
    let default = option.default.as_ref().map(|default| format!("default {}", default.text()));
    let kind = format!("{:?}", option.kind).to_lowercase();
    vec![format!("\"{}\"", option.name), kind, default.unwrap_or_default(), option.about.clone()]
}
