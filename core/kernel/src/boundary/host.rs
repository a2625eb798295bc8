//! The services that every plugin has: reports, logs and threads.
//!
//! Only a status crosses the boundary. The failure that goes with it waits here, on its thread,
//! until the kernel's frame on the other side of the plugin picks it up.

use std::{
    cell::Cell,
    panic::{self, AssertUnwindSafe},
    sync::atomic::{AtomicPtr, Ordering},
};

use splitflow_abi::{
    Handle, Host, Report, ReportKind, Status, Text,
    extension::{Extension, Threads},
};
use splitflow_sdk::boundary::panic_message;
use tracing::{Level, level_filters::LevelFilter};

use crate::failure::{Failure, Result};

pub(super) static HOST: Host = Host { report, log_level, log, extension };

thread_local! {
    static PENDING: Cell<Option<Box<Failure>>> = const { Cell::new(None) };
}

/// Runs a service for a plugin, and keeps its failure for [`outcome`].
#[inline(always)]
pub(super) fn serve(service: impl FnOnce() -> Result<()>) -> Status {
    match panic::catch_unwind(AssertUnwindSafe(service)) {
        Ok(Ok(())) => Status::OK,
        Ok(Err(failure)) => keep(failure),
        Err(payload) => {
            keep(Failure::fatal(format!("internal error: {}", panic_message(&*payload))))
        }
    }
}

#[cold]
fn keep(failure: Box<Failure>) -> Status {
    let status = if failure.recoverable { Status::RETRY } else { Status::FATAL };
    PENDING.set(Some(failure));
    status
}

/// The result of a call to a plugin. `callee` names it, should the failure be its own.
#[inline(always)]
pub(super) fn outcome(status: Status, callee: impl FnOnce() -> String) -> Result<()> {
    if status == Status::OK { Ok(()) } else { Err(pick_up(status, callee)) }
}

#[cold]
fn pick_up(status: Status, callee: impl FnOnce() -> String) -> Box<Failure> {
    let mut failure =
        PENDING.take().unwrap_or_else(|| Failure::blame("failed without giving a reason"));
    if std::mem::take(&mut failure.anonymous) {
        failure.reporter = Some(callee());
    }
    failure.recoverable = status == Status::RETRY;
    failure
}

unsafe extern "C" fn report(report: *const Report) {
    // SAFETY: the plugin passes a valid report.
    let (Report { kind, offset, .. }, message, setting) =
        unsafe { (*report, (*report).message.read(), (*report).setting.read()) };
    PENDING.set(if kind == ReportKind::REMEDY {
        PENDING.take().map(|failure| failure.with_remedy(message))
    } else {
        let mut failure = Failure::blame(message);
        failure.setting = (!setting.is_empty()).then(|| (setting.into(), offset));
        Some(failure)
    });
}

extern "C" fn log_level() -> u32 {
    let levels = [Level::ERROR, Level::WARN, Level::INFO, Level::DEBUG, Level::TRACE];
    levels.iter().filter(|&&level| level <= LevelFilter::current()).count() as u32
}

unsafe extern "C" fn log(level: u32, source: Text, message: Text) {
    // SAFETY: the plugin passes valid texts.
    let (source, message) = unsafe { (source.read(), message.read()) };
    match level {
        0 | 1 => tracing::error!(target: "plugin", "{source}: {message}"),
        2 => tracing::warn!(target: "plugin", "{source}: {message}"),
        3 => tracing::info!(target: "plugin", "{source}: {message}"),
        4 => tracing::debug!(target: "plugin", "{source}: {message}"),
        _ => tracing::trace!(target: "plugin", "{source}: {message}"),
    }
}

unsafe extern "C" fn extension(id: Text) -> Handle {
    // SAFETY: the plugin passes valid text.
    const { &Threads { for_each } }.offer(&unsafe { id.read() }).unwrap_or_default()
}

unsafe extern "C" fn for_each(
    count: usize,
    job: unsafe extern "C" fn(Handle, usize),
    context: Handle,
) {
    let context = AtomicPtr::new(context);
    // SAFETY: by the contract, the job may be called with its context on any thread.
    crate::threads::for_each(0..count, &|index| unsafe {
        job(context.load(Ordering::Relaxed), index)
    });
}
