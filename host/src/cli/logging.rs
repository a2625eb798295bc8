//! Logs and the progress bar, which share standard error.

use std::{
    io::{self, Write},
    sync::LazyLock,
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use splitflow::kernel::show;
use tracing::Level;

/// The resolution of the bar.
const TICKS: u64 = 1000;

/// Hidden except during a run on a terminal.
static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

pub fn install(verbosity: u8) {
    let levels = [Level::WARN, Level::INFO, Level::DEBUG, Level::TRACE];
    tracing_subscriber::fmt()
        .with_max_level(levels[usize::from(verbosity).min(3)])
        .with_writer(|| AboveBar)
        .with_target(false)
        .without_time()
        .log_internal_errors(false)
        .init();
}

/// Writes each line of the log above the bar.
struct AboveBar;

impl Write for AboveBar {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        BAR.suspend(|| io::stderr().write(line))
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}

/// Shows how far a run has come, until it is dropped.
pub struct Progress {
    start: f64,
    ticks_per_time: f64,
    shown: u64,
}

impl Progress {
    pub fn new((start, end): (f64, f64)) -> Self {
        if let Ok(style) = ProgressStyle::with_template("{bar:40} {percent:>3}%  {eta} left  {msg}")
        {
            BAR.set_style(style);
        }
        BAR.set_length(TICKS);
        if crate::launcher::is_root() {
            BAR.set_draw_target(ProgressDrawTarget::stderr());
        }
        let ticks_per_time = if BAR.is_hidden() { 0.0 } else { TICKS as f64 / (end - start) };
        Self { start, ticks_per_time, shown: 0 }
    }

    #[inline]
    pub fn reach(&mut self, t: f64) {
        let ticks = ((t - self.start) * self.ticks_per_time) as u64;
        if ticks > self.shown {
            self.shown = ticks;
            BAR.set_position(ticks);
            BAR.set_message(format!("t = {}", show(t)));
        }
    }

    /// Shows how many of some runs are done. Any thread may tell it.
    pub fn count(&self, done: usize, all: usize) {
        BAR.set_position(done as u64 * TICKS / all as u64);
        BAR.set_message(format!("{done} of {all} runs"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        BAR.finish_and_clear();
    }
}
