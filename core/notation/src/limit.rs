//! Limits on what is read. They hold before any manifest can speak, so the environment sets them.

use std::{env, fs::File, io::Read, path::Path, sync::OnceLock};

/// A bound that an environment variable can move.
#[derive(Debug)]
pub struct Limit {
    variable: &'static str,
    default: usize,
    unit: &'static str,
    given: OnceLock<Option<usize>>,
}

/// The size of a manifest or a mechanism.
pub static MANIFEST_SIZE: Limit = Limit::new("SPLITFLOW_MAX_MANIFEST_MB", 16, "MB");
/// The size of a file of numbers.
pub static DATA_SIZE: Limit = Limit::new("SPLITFLOW_MAX_DATA_MB", 2000, "MB");
/// The nesting of methods.
pub static METHOD_DEPTH: Limit = Limit::new("SPLITFLOW_MAX_METHOD_DEPTH", 100, "levels");
/// The nesting of operations in a formula.
pub static FORMULA_DEPTH: Limit = Limit::new("SPLITFLOW_MAX_FORMULA_DEPTH", 1000, "levels");
/// The memory of the process. Unless it is [given](Limit::given), what is available counts.
pub static MEMORY: Limit = Limit::new("SPLITFLOW_MAX_MEMORY_MB", usize::MAX, "MB");

impl Limit {
    const fn new(variable: &'static str, default: usize, unit: &'static str) -> Self {
        Self { variable, default, unit, given: OnceLock::new() }
    }

    /// The name of its environment variable.
    pub fn variable(&self) -> &'static str {
        self.variable
    }

    /// What the environment sets it to.
    pub fn given(&self) -> Option<usize> {
        let number = || env::var(self.variable).ok()?.trim().parse::<f64>().ok();
        *self.given.get_or_init(|| number().filter(|&x| x >= 1.0).map(|x| x as usize))
    }

    /// Its value.
    pub fn get(&self) -> usize {
        self.given().unwrap_or(self.default)
    }

    /// The end of a message that something is past it.
    pub fn exceeded(&self) -> String {
        let Self { variable, unit, .. } = self;
        format!(
            "the limit of {} {unit}; raise it with the environment variable {variable}",
            self.get()
        )
    }

    /// Reads a file of at most this size. The error is a sentence that names it.
    pub fn read(&self, path: &Path) -> Result<Vec<u8>, String> {
        let (name, most) = (path.display(), (self.get() as u64).saturating_mul(1_000_000));
        let unreadable = |error| format!("cannot read {name}: {error}");
        let (file, mut bytes) = (File::open(path).map_err(unreadable)?, Vec::new());
        // A pipe or a device does not tell its size in advance.
        if file.metadata().map_err(unreadable)?.len() > most
            || file.take(most.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)? as u64
                > most
        {
            return Err(format!("{name} is larger than {}", self.exceeded()));
        }
        Ok(bytes)
    }
}

/// Refuses a limit that the environment sets to something other than a positive number.
pub fn check_environment() -> Result<(), String> {
    let all = [&MANIFEST_SIZE, &DATA_SIZE, &METHOD_DEPTH, &FORMULA_DEPTH, &MEMORY];
    let is_set = |limit: &Limit| env::var_os(limit.variable).is_some_and(|value| !value.is_empty());
    match all.into_iter().find(|limit| is_set(limit) && limit.given().is_none()) {
        Some(limit) => {
            Err(format!("{} must be a number from 1 on, without a unit", limit.variable))
        }
        None => Ok(()),
    }
}

/// The stack of a main thread, which is enough for the default depths.
pub const USUAL_STACK: usize = 8 << 20;

/// The stack that a thread needs for the depths that are allowed.
pub fn stack() -> usize {
    let times = |limit: &Limit| limit.get().div_ceil(limit.default);
    USUAL_STACK.saturating_mul(times(&METHOD_DEPTH).max(times(&FORMULA_DEPTH)))
}
