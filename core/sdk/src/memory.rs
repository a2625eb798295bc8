//! Refusing what would not fit in memory.
//!
//! Linux grants nearly any request, and ends the process once it touches too much. So a large
//! request is first held against what the system, the control group and `ulimit -v` leave.

use std::fs;

use crate::{Error, Result, notation::limit::MEMORY};

/// A smaller request is not worth a look at the system.
const LARGE: usize = 16_000_000;

/// The doubles that a plain run holds for each unknown.
const PER_UNKNOWN: usize = 12;

/// Refuses a problem whose state, with the vectors of a plain method, would not fit. Call it
/// before making anything of that size, so that the refusal is immediate.
pub fn admit_unknowns(count: usize) -> Result<()> {
    admit(
        count.saturating_mul(PER_UNKNOWN * size_of::<f64>()),
        format_args!("a run with {count} unknowns"),
    )
}

/// Refuses so many more bytes if they would not fit. `what` needs them.
pub fn admit(bytes: usize, what: impl std::fmt::Display) -> Result<()> {
    match (bytes >= LARGE).then(room).flatten() {
        Some(room) if bytes as f64 > room => Err(Error::fatal(format!(
            "{what} needs about {}, and the limit on memory leaves {}; solve a smaller problem, or \
             set another limit with the environment variable {}",
            size(bytes as f64),
            size(room.max(0.0)),
            MEMORY.variable(),
        ))),
        _ => Ok(()),
    }
}

/// The error for a request that the system has turned down.
pub(crate) fn exhausted(bytes: usize) -> Error {
    Error::fatal(format!("there is not enough memory for another {}", size(bytes as f64)))
}

fn size(bytes: f64) -> String {
    if bytes < 1e9 { format!("{:.0} MB", bytes / 1e6) } else { format!("{:.1} GB", bytes / 1e9) }
}

/// The bytes that the process may yet take, if that is known.
fn room() -> Option<f64> {
    let number = |path: &str, label: &str| -> Option<f64> {
        fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let own = |label| 1024.0 * number("/proc/self/status", label).unwrap_or(0.0);
    // What has been granted but not touched yet counts as taken.
    let taken = own("VmData:");
    if let Some(megabytes) = MEMORY.given() {
        return Some(1e6 * megabytes as f64 - taken);
    }
    let system = number("/proc/meminfo", "MemAvailable:").map(|kb| 1024.0 * kb + own("VmRSS:"));
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = std::path::Path::new(
        groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/"),
    );
    let groups = group
        .ancestors()
        .map(|group| number(&format!("/sys/fs/cgroup{}/memory.max", group.display()), ""));
    let addresses =
        number("/proc/self/limits", "Max address space").map(|most| most - own("VmSize:"));
    groups.chain([system]).flatten().map(|most| most - taken).chain(addresses).reduce(f64::min)
}
