//! From a name and its options to a loaded plugin with checked settings.

use splitflow_kernel::{Instance, Plugin, Setting};
use splitflow_notation::{Diagnostic, Node};
use splitflow_registry::{Kind, Lookup, Registry, Resolved};

/// Resolves the name at `site`, which must be that of a problem or, if not `problem`, a method.
pub(crate) fn resolve<'a>(
    registry: &'a Registry,
    site: &Node,
    problem: bool,
) -> Result<Resolved<'a>, Diagnostic> {
    let name: String = site.parse()?;
    let what = if problem { "problem" } else { "method" };
    let wanted = |kind| (kind == Kind::Problem) == problem;
    match registry.resolve(&name) {
        Ok(resolved) if wanted(resolved.kind) => Ok(resolved),
        Ok(_) => Err(site.error(format!("`{name}` is not a {what}"))),
        Err(Lookup::Unknown) => Err(site.error(registry.unknown(what, &name, wanted))),
        Err(Lookup::Unusable(reason)) => Err(site.error(reason)),
    }
}

/// Loads an entry's plugin, and gives the options that are still open their defaults.
/// Mistakes that have no better place are shown at `site`.
pub fn with_defaults(resolved: &Resolved, site: &Node) -> Result<Instance, Diagnostic> {
    let Resolved { item, engine, open, fixed, .. } = resolved;
    let defaults = open.iter().filter_map(|option| Some((*option, option.default.clone()?)));
    let mut settings = Vec::new();
    for (option, site) in fixed.iter().cloned().chain(defaults) {
        settings.push(Setting { name: option.name.clone(), text: option.check(&site)?, site });
    }
    let library = engine.manifest.load().map_err(|reason| site.error(reason))?;
    tracing::debug!("`{}` comes from {}", item.entry.name, item.manifest.origin);
    Ok(Instance {
        name: item.entry.name.clone(),
        // Data that another plugin runs is still the responsibility of the one that provides it.
        plugin: Plugin::attach(&item.manifest.name, library),
        engine: engine.entry.name.clone(),
        settings,
        site: site.clone(),
    })
}
