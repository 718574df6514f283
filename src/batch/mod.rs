//! Converting many files: [`walk`] finds them, [`names`] plans the outputs, the [`ledger`] says
//! which are done, and each other [`job`] runs when there is [`memory`] for it.

mod convert;
mod job;
mod ledger;
pub mod memory;
mod names;
pub mod report;
mod shard;
mod walk;

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use rayon::prelude::*;

use crate::{failure, files, progress};
pub use convert::{Conversion, Work};
use job::{Job, Run};
use ledger::{Ledger, Record};
use memory::Budget;
use report::{Row, Status};
pub use shard::Shard;
pub use walk::{Inputs, read_list};

/// What any file costs beyond its pixels, in memory and on the progress bar, counted in pixels.
const COST_OF_A_FILE: u64 = 1 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Encode,
    Decode,
}

/// A batch, as the flags describe it.
pub struct Batch {
    pub conversion: Conversion,
    pub output: PathBuf,
    pub shard: Shard,
    pub threads: usize,
    pub memory: u64,
    pub dry_run: bool,
    pub force: bool,
    pub verify: bool,
    pub preserve_times: bool,
}

impl Batch {
    /// Does all that can be done, and gives a row for every file of this shard.
    pub fn run(&self, inputs: &Inputs) -> Result<Vec<Row>> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.context("cannot start the threads; try a lower --threads")?;
        let planning = progress::spinner("planning");
        let real_output =
            fs::canonicalize(&self.output).or_else(|_| std::path::absolute(&self.output))?;
        let found = walk::walk(inputs, &real_output, self.conversion.direction())?;
        let ledger = Ledger::read(&self.output)?;
        let names =
            names::assign(&found.sources, &real_output, self.conversion.extension(), &ledger);
        let inputs = found.sources.iter().map(|source| ledger::key(&source.real)).collect();
        let jobs = found.sources.into_iter().zip(names).map(|(source, name)| Job { source, name });
        let jobs: Vec<Job> = jobs.filter(|job| self.shard.holds(&job.source.mirror)).collect();

        let run = Run { batch: self, ledger: &ledger, inputs: &inputs };
        let tasks: Vec<Task> =
            pool.install(|| jobs.par_iter().map(|job| Task::plan(&run, job)).collect());
        drop(planning);
        let mut rows: Vec<Row> = tasks.iter().map(|task| task.planned_row(&run)).collect();
        if !self.dry_run {
            files::interrupt::watch();
            let folders: BTreeSet<&Path> =
                jobs.iter().filter_map(|job| job.name.parent()).collect();
            folders.into_iter().for_each(|folder| files::sweep(&self.output.join(folder)));
            execute(&pool, &run, &tasks, &mut rows);
            // A journal that stays open or unmerged is read all the same.
            let _ = ledger.close();
        }

        let skipped =
            found.skipped.into_iter().map(|(path, why)| Row::new(path, Status::Skipped, why));
        let unreadable = found.unreadable.into_iter();
        let failed = unreadable
            .map(|(path, why)| Row::new(path, Status::Failed, format!("cannot read it: {why}")));
        rows.extend(skipped.chain(failed).filter(|row| self.shard.holds(&row.source)));
        Ok(rows)
    }

    /// Makes the output folder, unless this is a dry run.
    pub fn prepare(&self) -> Result<()> {
        let name = self.output.display();
        if files::is_standard(&self.output) {
            return Err(failure::usage("a batch writes to a folder, not to standard output"));
        }
        if self.output.exists() && !self.output.is_dir() {
            bail!("cannot write in {name}: it is not a folder");
        }
        if !self.dry_run {
            fs::create_dir_all(&self.output)
                .with_context(|| format!("cannot make the folder {name}"))?;
        }
        Ok(())
    }
}

/// A job, and what planning found out about it.
struct Task<'a> {
    job: &'a Job,
    /// The record of an output that need not be made again.
    valid: Option<Record>,
    /// The work, in pixels; zero if no picture has to be read.
    cost: u64,
}

impl<'a> Task<'a> {
    fn plan(run: &Run<'_>, job: &'a Job) -> Self {
        let (batch, valid) = (run.batch, run.still_valid(job));
        let works = !batch.dry_run && (valid.is_none() || batch.verify);
        let cost =
            works.then(|| batch.conversion.pixels(&job.source.path).saturating_add(COST_OF_A_FILE));
        Self { job, valid, cost: cost.unwrap_or(0) }
    }

    fn planned_row(&self, run: &Run<'_>) -> Row {
        let status = if self.valid.is_some() { Status::Unchanged } else { Status::Planned };
        let mut row = Row::new(self.job.source.path.clone(), status, "");
        row.output = Some(run.output(self.job));
        match &self.valid {
            Some(record) => row.describe(record),
            None => row.source_bytes = fs::metadata(&row.source).ok().map(|found| found.len()),
        }
        row
    }

    fn perform(&self, run: &Run<'_>, row: &mut Row) -> Result<()> {
        let start = Instant::now();
        let record = match self.valid {
            Some(record) => record,
            None => {
                let (record, losses) = run.make(self.job)?;
                (row.status, row.message) = (Status::Written, losses.join("; "));
                row.seconds = Some(start.elapsed().as_micros() as f64 / 1e6);
                record
            }
        };
        row.describe(&run.finish(self.job, record, self.valid.is_none())?);
        Ok(())
    }
}

/// This thread alone waits for memory. One of the pool that waited might hold up the job that has it.
fn execute(pool: &rayon::ThreadPool, run: &Run<'_>, tasks: &[Task<'_>], rows: &mut [Row]) {
    let disk_full = AtomicBool::new(false);
    let perform = &|task: &Task<'_>, row: &mut Row| {
        // After a full disk the rest stay as planned: their work would be thrown away.
        if !disk_full.load(Relaxed)
            && let Err(error) = failure::contain(|| task.perform(run, row))
        {
            disk_full.fetch_or(is_disk_full(&error), Relaxed);
            (row.status, row.message) = (Status::Failed, failure::describe(&error));
        }
    };
    let (free, costly): (Vec<_>, Vec<_>) =
        tasks.iter().zip(rows).partition(|(task, _)| task.cost == 0);
    pool.install(|| free.into_par_iter().for_each(|(task, row)| perform(task, row)));

    // A few jobs wait their turn, so that a thread never waits for this one.
    let budget = Budget::new(2 * run.batch.threads, run.batch.memory);
    let total = costly.iter().fold(0, |sum: u64, (task, _)| sum.saturating_add(task.cost));
    let (bar, done, count) = (&progress::bar(total), &AtomicUsize::new(0), costly.len());
    bar.set_message(format!("0 of {count} files"));
    pool.in_place_scope_fifo(|scope| {
        for (task, row) in costly {
            let share = budget.reserve(run.batch.conversion.memory(task.cost));
            scope.spawn_fifo(move |_| {
                perform(task, row);
                drop(share);
                if !bar.is_hidden() {
                    bar.set_message(format!("{} of {count} files", done.fetch_add(1, Relaxed) + 1));
                    bar.inc(task.cost);
                }
            });
        }
    });
}

fn is_disk_full(error: &anyhow::Error) -> bool {
    use io::ErrorKind::{QuotaExceeded, StorageFull};
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| matches!(cause.kind(), StorageFull | QuotaExceeded))
}
