//! Where plugins come from.

use std::{
    env,
    path::{Path, PathBuf},
};

use splitflow_registry::{Bundled, Registry};

use crate::Error;

macro_rules! bundled {
    ($($plugin:ident),*) => {
        &[$(
            #[cfg(feature = "bundled")]
            Bundled { manifest: $plugin::MANIFEST, entry: $plugin::ENTRY },
        )*]
    };
}

const BUNDLED: &[Bundled] = bundled![
    splitflow_ode_problems,
    splitflow_grid_problems,
    splitflow_shallow_water,
    splitflow_chemistry,
    splitflow_equations,
    splitflow_matrices,
    splitflow_runge_kutta,
    splitflow_two_step,
    splitflow_stabilized,
    splitflow_rosenbrock,
    splitflow_bdf,
    splitflow_krylov,
    splitflow_splitting,
    splitflow_multirate
];

/// Which plugins to use. By default, the bundled ones alone.
#[derive(Clone, Debug, Default)]
pub struct Search {
    /// Folders that hold a `plugin.ron`, or folders that do.
    pub folders: Vec<PathBuf>,
    /// Whether to leave out the standard plugins, which are linked in or installed with the executable.
    pub no_bundled: bool,
}

impl Search {
    /// Reads the plugins' manifests. One that cannot be read is left out, with a warning.
    pub fn registry(&self) -> Result<Registry, Error> {
        let mut registry = Registry::default();
        for &plugin in BUNDLED.iter().filter(|_| !self.no_bundled) {
            registry.add_bundled(plugin);
        }
        for folder in installed().iter().filter(|_| !self.no_bundled) {
            add_folder(&mut registry, folder)?;
            registry.end_standard();
        }
        for folder in &self.folders {
            add_folder(&mut registry, folder)?;
        }
        for reason in registry.unreadable() {
            tracing::warn!("a plugin is left out: {reason}");
        }
        Ok(registry)
    }
}

/// Where a release keeps the standard plugins for an executable that has none linked in.
fn installed() -> Option<PathBuf> {
    let executable = BUNDLED.is_empty().then(env::current_exe)?.ok()?;
    Some(executable.parent()?.parent()?.join("lib/splitflow")).filter(|folder| folder.is_dir())
}

fn add_folder(registry: &mut Registry, folder: &Path) -> Result<(), Error> {
    let unreadable = |error| format!("cannot read the plugin folder {}: {error}", folder.display());
    registry.add_folder(folder).map_err(|error| Error::Input(unreadable(error)))
}
