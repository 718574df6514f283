//! How the encoder and the decoder tell a caller of their progress, and learn that they should stop.

use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use crate::{Error, Result};

/// A caller's callbacks.
#[derive(Clone, Default)]
pub struct Monitor {
    pub report: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    pub cancelled: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

// It has no state of its own for a panic to leave half changed.
impl UnwindSafe for Monitor {}
impl RefUnwindSafe for Monitor {}

impl Monitor {
    /// Runs `work`, which may be cancelled before it starts, and reports 1 if it succeeds.
    pub fn run<T>(&self, work: impl FnOnce(Stage<'_>) -> Result<T>) -> Result<T> {
        let whole = Stage { monitor: self, start: 0.0, end: 1.0, reports: true };
        whole.check()?;
        let made = work(whole)?;
        self.report.iter().for_each(|report| report(1.0));
        Ok(made)
    }
}

/// A stretch of the whole work.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    monitor: &'a Monitor,
    start: f64,
    end: f64,
    reports: bool,
}

impl<'a> Stage<'a> {
    fn at(self, share: f64) -> f64 {
        self.start + (self.end - self.start) * share.min(1.0)
    }

    /// A part of this stage, in shares of it.
    pub fn part(self, shares: Range<f64>) -> Self {
        Self { start: self.at(shares.start), end: self.at(shares.end), ..self }
    }

    /// For work that goes on beside this stage's: it can be cancelled, but reports nothing.
    pub fn quiet(self) -> Self {
        Self { reports: false, ..self }
    }

    /// Divides the stage into equal steps.
    pub fn steps(self, total: u64) -> Progress<'a> {
        Progress { stage: self, total, done: AtomicU64::new(0), reporting: Mutex::new(()) }
    }

    fn check(self) -> Result<()> {
        match &self.monitor.cancelled {
            Some(cancelled) if cancelled() => Err(Error::cancelled()),
            _ => Ok(()),
        }
    }
}

/// Counts the steps of a stage, from any thread.
pub struct Progress<'a> {
    stage: Stage<'a>,
    total: u64,
    done: AtomicU64,
    reporting: Mutex<()>,
}

impl Progress<'_> {
    /// Counts a step that is about to be taken. It fails once the caller has cancelled.
    pub fn step(&self) -> Result<()> {
        if let Some(report) = self.stage.monitor.report.as_ref().filter(|_| self.stage.reports) {
            self.done.fetch_add(1, Ordering::Relaxed);
            // One thread reports at a time, so the shares never fall, and none waits for another.
            if let Ok(_reporting) = self.reporting.try_lock() {
                let done = self.done.load(Ordering::Relaxed) - 1;
                report(self.stage.at(done as f64 / self.total as f64));
            }
        }
        self.check()
    }

    /// For work that is small beside the rest: its steps can be cancelled, but are not counted.
    pub fn aside(&self) -> Self {
        self.stage.quiet().steps(1)
    }

    /// Fails once the caller has cancelled.
    pub fn check(&self) -> Result<()> {
        self.stage.check()
    }
}
