//! One namespace over all plugins, in which a name leads to code and its options.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
    path::{Path, PathBuf},
};

use splitflow_notation::{Diagnostic, Node, limit::MANIFEST_SIZE, names};

use crate::{Declaration, Entry, Kind, Manifest, Origin, manifest::Definition, search};

/// A plugin that is linked into the executable.
#[derive(Clone, Copy, Debug)]
pub struct Bundled {
    /// The text of its `plugin.ron`.
    pub manifest: &'static str,
    /// Its entry function.
    pub entry: splitflow_abi::Entry,
}

/// All that the known plugins provide.
#[derive(Debug, Default)]
pub struct Registry {
    manifests: Vec<Manifest>,
    /// Each name and alias in lower case, with every (manifest, entry) that claims it.
    claims: BTreeMap<String, Vec<(usize, usize)>>,
    /// So many of the first manifests are the standard ones, which any other replaces.
    standard: usize,
    files: BTreeSet<PathBuf>,
    unreadable: Vec<String>,
}

/// An entry with the plugin that provides it.
#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    /// The plugin.
    pub manifest: &'a Manifest,
    /// The entry.
    pub entry: &'a Entry,
    /// Whether it takes the place of a bundled entry.
    pub replaces_bundled: bool,
}

/// An entry followed through its bases to the code that runs it.
#[derive(Clone, Debug)]
pub struct Resolved<'a> {
    /// What the name stands for.
    pub item: Item<'a>,
    /// The entry that is code.
    pub engine: Item<'a>,
    /// What it is.
    pub kind: Kind,
    /// The options that a user may set.
    pub open: Vec<&'a Declaration>,
    /// The options that the entry or a base has fixed.
    pub fixed: Vec<(&'a Declaration, Node)>,
    /// The roles that its parts may have.
    pub roles: &'a [String],
}

/// Why a name leads to nothing usable.
#[derive(Clone, Debug)]
pub enum Lookup {
    /// No plugin claims it.
    Unknown,
    /// Its entry is ambiguous or faulty, for this reason.
    Unusable(String),
}

impl Registry {
    /// Adds a plugin that is linked in.
    pub fn add_bundled(&mut self, plugin: Bundled) {
        self.add(
            Node::root("plugin.ron (bundled)", plugin.manifest),
            Origin::Bundled,
            Some(plugin.entry),
        );
    }

    /// Adds the plugins in a folder and in the folders directly below it. A manifest that cannot
    /// be read is left out, and is among [`Registry::unreadable`].
    pub fn add_folder(&mut self, folder: &Path) -> io::Result<()> {
        let paths = search::manifests_in(folder)?;
        if paths.is_empty() {
            tracing::warn!("there is no plugin.ron in {} or one level below", folder.display());
        }
        for path in paths {
            if !self.files.insert(path.canonicalize()?) {
                continue;
            }
            match MANIFEST_SIZE
                .read(&path)
                .map(|bytes| Node::decode(path.display().to_string(), &bytes))
            {
                Ok(root) => self.add(root, Origin::File(path), None),
                Err(why) => self.unreadable.push(why),
            }
        }
        Ok(())
    }

    /// Makes the plugins so far the standard ones: a later entry replaces theirs of the same name.
    pub fn end_standard(&mut self) {
        self.standard = self.manifests.len();
    }

    /// Why each manifest that was left out could not be read.
    pub fn unreadable(&self) -> &[String] {
        &self.unreadable
    }

    /// Every entry that has not been replaced, in the order of the plugins.
    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        let all = self.manifests.iter().enumerate().flat_map(|(m, manifest)| {
            manifest.entries.iter().enumerate().map(move |(e, entry)| ((m, e), entry))
        });
        all.filter_map(|(id, entry)| self.claimants(&entry.name).find(|c| c.0 == id).map(|c| c.1))
    }

    /// Follows a name or alias, in any letter case, to its code.
    pub fn resolve(&self, name: &str) -> Result<Resolved<'_>, Lookup> {
        let item = self.find(name)?;
        let mut chain = vec![item];
        let (engine, kind) = loop {
            let last = chain[chain.len() - 1];
            match &last.entry.definition {
                Definition::Code(kind) => break (last, *kind),
                Definition::Preset { base, .. } => chain.push(self.base(last, base, &chain)?),
            }
        };
        let mut resolved = Resolved { item, engine, kind, open: vec![], fixed: vec![], roles: &[] };
        for link in chain.iter().rev() {
            resolved.inherit(link.entry).map_err(|mistake| link.unusable(&mistake))?;
        }
        Ok(resolved)
    }

    /// The message for a name that no plugin claims, with the nearest that is `wanted`.
    pub fn unknown(&self, what: &str, name: &str, wanted: impl Fn(Kind) -> bool) -> String {
        let fitting = self.items().filter(|item| {
            self.resolve(&item.entry.name).ok().is_none_or(|resolved| wanted(resolved.kind))
        });
        let valid: Vec<&String> = fitting
            .flat_map(|item| [&item.entry.name].into_iter().chain(&item.entry.aliases))
            .collect();
        let mut message = format!("unknown {what} `{name}`");
        message += &match names::nearest(name, &valid) {
            Some(nearest) => format!("; did you mean `{nearest}`?"),
            None if self.manifests.is_empty() => "; no plugins are loaded: see --plugins".into(),
            None => "; `splitflow list` shows them all".into(),
        };
        if !self.unreadable.is_empty() {
            message += " (It may be in a plugin.ron that could not be read.)";
        }
        message
    }

    fn add(
        &mut self,
        root: Result<Node, Diagnostic>,
        origin: Origin,
        linked: Option<splitflow_abi::Entry>,
    ) {
        let mut manifest = match root.and_then(|root| Manifest::read(&root, origin)) {
            Ok(manifest) => manifest,
            Err(mistake) => return self.unreadable.push(mistake.to_string()),
        };
        manifest.library.iter_mut().for_each(|library| library.linked = linked);
        for (e, entry) in manifest.entries.iter().enumerate() {
            let names = [&entry.name].into_iter().chain(&entry.aliases);
            for name in names.map(|name| name.to_lowercase()).collect::<BTreeSet<_>>() {
                self.claims.entry(name).or_default().push((self.manifests.len(), e));
            }
        }
        self.manifests.push(manifest);
    }

    /// The entries that claim a name. Any other hides those that are standard.
    fn claimants(&self, name: &str) -> impl Iterator<Item = ((usize, usize), Item<'_>)> + use<'_> {
        let claims = self.claims.get(&name.to_lowercase()).map_or(&[][..], Vec::as_slice);
        let bundled = |id: &(usize, usize)| self.is_standard(id.0);
        let replaces_bundled = claims.iter().any(bundled) && !claims.iter().all(bundled);
        claims.iter().filter(move |id| !(replaces_bundled && bundled(id))).map(move |&(m, e)| {
            let manifest = &self.manifests[m];
            ((m, e), Item { manifest, entry: &manifest.entries[e], replaces_bundled })
        })
    }

    fn is_standard(&self, manifest: usize) -> bool {
        manifest < self.standard || self.manifests[manifest].origin == Origin::Bundled
    }

    fn find(&self, name: &str) -> Result<Item<'_>, Lookup> {
        let is_standard = self.claimants(name).all(|(id, _)| self.is_standard(id.0));
        match self.claimants(name).map(|(_, item)| item).collect::<Vec<_>>()[..] {
            [] => Err(Lookup::Unknown),
            // The alias of a bundled entry goes wherever that entry's name now leads.
            [item] if is_standard && !names::same(&item.entry.name, name) => {
                self.find(&item.entry.name)
            }
            [item] => Ok(item),
            ref rivals => {
                let plugin =
                    |i: &Item| format!("plugin `{}` ({})", i.manifest.name, i.manifest.origin);
                Err(Lookup::Unusable(format!(
                    "duplicate name `{name}`: it is defined by {}; rename or remove one of them",
                    rivals.iter().map(plugin).collect::<Vec<_>>().join(" and by "),
                )))
            }
        }
    }

    /// The entry that `item` names as its `base`, which must not be in the chain that led to it.
    fn base(&self, item: Item, base: &Node, chain: &[Item]) -> Result<Item<'_>, Lookup> {
        let name: String = base.parse().map_err(|mistake| item.unusable(&mistake))?;
        match self.find(&name) {
            Ok(found) if chain.iter().any(|link| std::ptr::eq(link.entry, found.entry)) => {
                Err(item.unusable(&base.error(format!("`{name}` would be its own base"))))
            }
            Err(Lookup::Unknown) => {
                let valid: Vec<_> = self.items().map(|item| &item.entry.name).collect();
                Err(item.unusable(&base.error(names::unknown("base", &name, &valid))))
            }
            found => found,
        }
    }
}

impl Item<'_> {
    /// Where the entry is declared.
    pub fn site(&self) -> &Node {
        &self.entry.site
    }

    fn unusable(&self, mistake: &Diagnostic) -> Lookup {
        let (entry, plugin) = (&self.entry.name, &self.manifest.name);
        Lookup::Unusable(format!("`{entry}` of plugin `{plugin}` cannot be used:\n{mistake}"))
    }
}

impl<'a> Resolved<'a> {
    /// The open option that a key of `options`, `params` or `with` names, by its index.
    fn open_option(&self, key: &Node, what: &str) -> Result<usize, Diagnostic> {
        let name: String = key.parse()?;
        let valid: Vec<&str> = self.open.iter().map(|option| option.name.as_str()).collect();
        names::position(&name, &valid).ok_or_else(|| {
            key.error(match self.fixed.iter().any(|(option, _)| option.name == name) {
                true => format!("`{name}` is already set, and cannot be set again"),
                false => names::unknown(what, &name, &valid),
            })
        })
    }

    /// Fixes the options in a map. Each leaves the open ones, so none can be given twice.
    pub fn fix(&mut self, map: &Node, what: &str) -> Result<(), Diagnostic> {
        for (key, value) in map.map()? {
            let option = self.open.remove(self.open_option(&key, what)?);
            self.fixed.push((option, value));
        }
        Ok(())
    }

    /// Applies an entry on top of its base.
    fn inherit(&mut self, entry: &'a Entry) -> Result<(), Diagnostic> {
        if let Definition::Preset { with: Some(with), .. } = &entry.definition {
            self.fix(with, "option")?;
        }
        self.open.retain(|option| entry.options.iter().all(|own| own.name != option.name));
        self.open.extend(&entry.options);
        if !entry.roles.is_empty() {
            self.roles = &entry.roles;
        }
        Ok(())
    }
}
