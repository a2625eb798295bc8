//! Ending a run in good order on Ctrl-C, or when a batch system asks.

use std::{
    process,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use signal_hook::{
    consts::{SIGINT, SIGTERM, SIGXFSZ},
    iterator::Signals,
};

pub const INTERRUPTED: u8 = 130;

/// Some programs pass one signal on twice, so a second counts only after this time.
const ECHO: Duration = Duration::from_secs(1);

/// Makes a write past `ulimit -f` fail as one to a full disk does, and not end the process.
pub fn survive_large_files() {
    // If the system refuses, the signal keeps its usual effect.
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

/// A flag that the first signal sets. A later one ends the process at once.
pub fn interrupt() -> Option<Arc<AtomicBool>> {
    let (mut signals, flag) =
        (Signals::new([SIGINT, SIGTERM]).ok()?, Arc::new(AtomicBool::new(false)));
    let raised = Arc::clone(&flag);
    let watch = move || {
        let mut first = None;
        for _ in signals.forever() {
            if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
                process::exit(INTERRUPTED.into());
            }
            if !raised.swap(true, Ordering::Relaxed) {
                tracing::warn!(
                    "the run ends after this step; interrupt it again to end it at once"
                );
            }
        }
    };
    thread::Builder::new().stack_size(1 << 18).spawn(watch).ok().map(|_| flag)
}
