//! Sending errors, panics and logs to the host.

use std::{
    cell::Cell,
    fmt::{Debug, Write},
    panic::{self, AssertUnwindSafe},
    sync::OnceLock,
};

use splitflow_abi::{
    Host, Report, ReportKind, Status,
    extension::{Extension, Threads},
};
use tracing::{Event, Level, Metadata, Subscriber, field::Field, span, subscriber::Interest};

use super::{panic_message, threads::THREADS};
use crate::{Error, Result};

static HOST: OnceLock<Host> = OnceLock::new();

thread_local! {
    /// Where the last panic on this thread happened.
    static PANIC_PLACE: Cell<String> = const { Cell::new(String::new()) };
}

/// Gives this copy of the SDK the services of the host.
///
/// # Safety
/// `host` is the host's table.
pub unsafe extern "C" fn init(host: *const Host, dynamic: bool) {
    // SAFETY: the host passes its static table.
    let host = unsafe { *host };
    // SAFETY: the host's extensions are static.
    if let Some(&threads) = unsafe { Threads::find(|id| (host.extension)(id)) } {
        THREADS.get_or_init(|| threads);
    }
    if HOST.set(host).is_ok() && dynamic {
        // A shared library has its own logger and panic hook, which the host cannot reach.
        // If the plugin has installed a logger itself, that one stays.
        let _ = tracing::subscriber::set_global_default(Forward(host));
        panic::set_hook(Box::new(|panic| {
            PANIC_PLACE.set(panic.location().map(|l| format!(" at {l}")).unwrap_or_default());
        }));
    }
}

/// Runs a plugin's code, and turns an error or a panic into a report and a status.
#[inline(always)]
pub(super) fn guard(call: impl FnOnce() -> Result<()>) -> Status {
    match panic::catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(())) => Status::OK,
        Ok(Err(error)) => report(error),
        Err(payload) => report_panic(payload),
    }
}

#[cold]
fn report_panic(payload: Box<dyn std::any::Any + Send>) -> Status {
    report(Error::fatal(format!("panicked{}: {}", PANIC_PLACE.take(), panic_message(&*payload))))
}

#[cold]
fn report(Error(error): Error) -> Status {
    let (setting, offset) = error.setting.as_ref().map_or(("", 0), |(name, at)| (name, *at));
    for (kind, words) in [(ReportKind::CAUSE, &error.cause), (ReportKind::REMEDY, &error.remedy)] {
        if let (Some(words), Some(host)) = (words.as_deref(), HOST.get()) {
            let report = Report { kind, message: words.into(), setting: setting.into(), offset };
            // SAFETY: the texts outlive the call.
            unsafe { (host.report)(&report) };
        }
    }
    error.status
}

/// Passes `tracing` events on to the host. Spans are not passed on.
struct Forward(Host);

fn number(level: &Level) -> u32 {
    let levels = [Level::ERROR, Level::WARN, Level::INFO, Level::DEBUG, Level::TRACE];
    levels.iter().filter(|&other| other <= level).count() as u32
}

impl Subscriber for Forward {
    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::sometimes()
    }

    fn enabled(&self, metadata: &Metadata) -> bool {
        // SAFETY: the host's functions may be called at any time.
        metadata.is_event() && number(metadata.level()) <= unsafe { (self.0.log_level)() }
    }

    fn event(&self, event: &Event) {
        let mut line = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let _ = match field.name() {
                "message" => write!(line, "{value:?} "),
                name => write!(line, "{name}={value:?} "),
            };
        });
        let (level, source) = (number(event.metadata().level()), event.metadata().target());
        // SAFETY: the texts outlive the call.
        unsafe { (self.0.log)(level, source.into(), line.trim_end().into()) };
    }

    fn new_span(&self, _: &span::Attributes) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}
