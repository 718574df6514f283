//! Rate-distortion benchmarking: sweeps codecs over pictures, and reports how they compare.

mod bd_rate;
pub mod codecs;
mod crops;
mod journal;
pub mod metrics;
mod pixels;
mod report;
pub mod results;
mod sources;
mod summary;
mod sweep;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::files;
use codecs::{Codec, Conditions};
use journal::Journal;
use report::Report;
use results::Missing;

/// Where codecs work, inside the output folder, so that the next run clears what an interrupted one left.
const SCRATCH: &str = ".fic-scratch";

/// What to measure, and how.
pub struct Plan {
    pub codecs: Vec<Codec>,
    pub missing: Vec<Missing>,
    pub conditions: Conditions,
    pub grey: bool,
    /// Take one picture in this many.
    pub every: usize,
    /// The anchor's bits a pixel between which BD-rates are taken.
    pub window: [f64; 2],
    /// The bits a pixel at which crops and speeds are compared.
    pub bpp: f64,
    /// How many pictures to crop.
    pub crops: usize,
    /// How many pictures to work on at once.
    pub jobs: u16,
    /// How many runs each time is the best of.
    pub repeat: u16,
}

/// Measures the pictures under `input`, writes the results to the folder `output`, and prints a table.
///
/// A folder with a journal is an earlier run's, and is carried on unless `force` starts it afresh.
pub fn run(plan: &Plan, input: &Path, output: &Path, force: bool) -> Result<()> {
    let (sources, unreadable) = sources::find(input)?;
    let sources: Vec<_> = sources.into_iter().step_by(plan.every).collect();

    let make = |folder: &Path| {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))
    };
    make(output)?;
    if !force && !output.join(Journal::NAME).exists() {
        report::refuse_existing(output)?;
    }
    files::interrupt::watch();
    let journal = Journal::open(output, force)?;
    for Missing { codec, reason } in &plan.missing {
        files::warn(format_args!("leaving out {codec}: {reason}"));
    }
    for failure in &unreadable {
        files::note(format_args!("fic: {failure}"));
    }

    let scratch = std::path::absolute(output.join(SCRATCH))?;
    make(&scratch)?;
    let findings = sweep::run(plan, &sources, &journal, &scratch);
    // What cannot be removed is only clutter.
    let _ = fs::remove_dir_all(&scratch);
    let mut findings = findings?;
    findings.failures.splice(..0, unreadable);
    ensure!(!findings.pictures.is_empty(), "no picture in {} could be read", input.display());

    let report = Report::new(plan, &findings);
    report.write(output)?;
    files::print(report.table())?;
    if findings.reused > 0 {
        let reused = report::counted(findings.reused, "measurement");
        files::note(format_args!("Took {reused} from an earlier run; --force measures afresh."));
    }
    let page = output.join(report::PAGE);
    files::note(format_args!("The report is {}", page.display()));
    let failures = report::counted(findings.failures.len(), "failure");
    ensure!(
        findings.failures.is_empty(),
        "{failures}, listed in the report; the rest was measured"
    );
    Ok(())
}
