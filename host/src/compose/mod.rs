//! Experiments that a Rust program puts together, without a manifest or a plugin of its own.

mod closure;
mod method;

use std::cell::Cell;

pub use closure::{Closure, closure};
pub use method::Method;
use splitflow_notation::{Diagnostic, Node};
use splitflow_registry::{Bundled, Registry};
use splitflow_sdk::{self as sdk, Options, Problem};

use crate::{Error, Experiment, Search, manifest};

const MANIFEST: &str = r#"(
    format: 1,
    name: "program",
    library: (name: "program", entry: "splitflow_program"),
    provides: [(name: "own problem", kind: Problem)],
)"#;

thread_local! {
    /// The problem on its way to the kernel. It crosses the plugin boundary as any other does.
    static HANDED_OVER: Cell<Option<Problem>> = const { Cell::new(None) };
}

sdk::export_plugin!(splitflow_program, problems: { "own problem" => take });

fn take(_: &Options) -> sdk::Result<Problem> {
    HANDED_OVER.take().ok_or_else(|| sdk::Error::fatal("the program has handed over no problem"))
}

impl Experiment {
    /// Solves a problem of this program's own over the interval `time`, with the methods that
    /// `plugins` finds. The [crate's documentation](crate) has an example.
    pub fn compose(
        problem: Problem,
        time: (f64, f64),
        method: &Method,
        plugins: &Search,
    ) -> Result<Self, Error> {
        Composer::new(plugins)?.compose(problem, time, method)
    }
}

/// Composes many experiments, and reads the plugins' manifests only once.
#[derive(Debug)]
pub struct Composer(Registry);

impl Composer {
    /// With the methods that `plugins` finds.
    pub fn new(plugins: &Search) -> Result<Self, Error> {
        registry(plugins).map(Self)
    }

    /// As [`Experiment::compose`].
    pub fn compose(
        &self,
        problem: Problem,
        time: (f64, f64),
        method: &Method,
    ) -> Result<Experiment, Error> {
        let manifest = format!(
            "(format: 1, problem: (name: \"own problem\"),\ntime: {time:?},\nmethod: {method})"
        );
        handing_over(problem, || Experiment::parse(&manifest, &self.0))
    }
}

/// The plugins that a search finds, and the one through which a problem is handed over.
pub(crate) fn registry(plugins: &Search) -> Result<Registry, Error> {
    let mut registry = plugins.registry()?;
    registry.add_bundled(Bundled { manifest: MANIFEST, entry: ENTRY });
    Ok(registry)
}

/// An experiment from 0 to 1 with a problem of the host's own, and the method at a place in a
/// manifest. It needs a [`registry`].
pub(crate) fn with_method(
    problem: Problem,
    method: &Node,
    registry: &Registry,
) -> Result<Experiment, Diagnostic> {
    let site = Node::root("problem", r#"(name: "own problem")"#)?;
    let problem = handing_over(problem, || manifest::problem_in(&site, registry));
    manifest::bare(problem.map_err(|mistake| method.error(mistake.message))?, method, registry)
}

fn handing_over<T>(problem: Problem, read: impl FnOnce() -> T) -> T {
    HANDED_OVER.set(Some(problem));
    let result = read();
    HANDED_OVER.take();
    result
}
