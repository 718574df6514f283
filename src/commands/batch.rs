//! `fic batch`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};
use xxhash_rust::xxh3::xxh3_64;

use super::zoom::Sizing;
use crate::batch::report::{self, Report, Status};
use crate::batch::{self, Batch, Conversion, Inputs, Shard, Work, memory};
use crate::options::{Encoding, MaxPixels, Threads};
use crate::pictures::{Format, Loading, Saving};
use crate::{failure, files};

/// Compress or decode whole folders; a second run does only what is left
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("decoding").multiple(true).requires("decode")
    .args(["scale", "size", "enlarge", "format", "matte", "jpeg_quality"]))]
#[command(after_help = "Examples:
  fic batch photos -o compressed -q 60 --report report.csv
  fic batch compressed -o thumbnails --decode --size 320x --format jpeg
  fic batch --files-from list.txt -o compressed --shard 3/8")]
pub struct Args {
    /// Files and folders. One folder's tree is mirrored in OUTDIR; of several, each keeps its name
    #[arg(value_name = "IN", required_unless_present = "files_from")]
    inputs: Vec<PathBuf>,

    /// The folder to write in, which is made if it is missing
    #[arg(short, long, value_name = "OUTDIR")]
    output: PathBuf,

    /// Turn .fic files into pictures, as the flags under "Output picture" say
    #[arg(long, conflicts_with_all = ["Encoding", "first_frame"])]
    decode: bool,

    /// Make every output again, and replace files that no batch made
    #[arg(short, long)]
    force: bool,

    /// List what would be written, and write nothing but the report
    #[arg(short = 'n', long)]
    dry_run: bool,

    /// Read every output back, old ones too, and check it against its source
    #[arg(long)]
    verify: bool,

    /// Give each output its source's time of modification
    #[arg(long)]
    preserve_times: bool,

    /// Write a row for every file: JSON lines if FILE ends in .jsonl, or else CSV
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Take inputs from a list, one a line or ended by NUL, and mirror their paths as listed
    #[arg(long, value_name = "LIST")]
    files_from: Option<PathBuf>,

    /// Mirror each input's path below this folder
    #[arg(long, value_name = "DIR")]
    base: Option<PathBuf>,

    /// Do part K of N, counted from 1; the N parts together make the whole batch
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    /// Memory for the files in hand, such as 800M or 4G [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse_size)]
    memory: Option<u64>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    max_pixels: MaxPixels,

    #[command(flatten)]
    encoding: Encoding,

    #[command(flatten)]
    loading: Loading,

    #[command(flatten, next_help_heading = "Output picture")]
    sizing: Sizing,

    #[command(flatten)]
    saving: Saving,
}

pub fn run(args: Args) -> Result<()> {
    let start = Instant::now();
    if args.inputs.iter().any(|input| files::is_standard(input)) {
        return Err(failure::usage(
            "a batch reads files and folders; `--files-from -` reads a list of them",
        ));
    }
    let batch = Batch {
        conversion: conversion(&args)?,
        output: args.output,
        shard: args.shard.unwrap_or(Shard::ALL),
        threads: args.threads.count(),
        memory: args.memory.unwrap_or_else(memory::default_budget),
        dry_run: args.dry_run,
        force: args.force,
        verify: args.verify,
        preserve_times: args.preserve_times,
    };
    let listed = args.files_from.as_deref().map(batch::read_list).transpose()?;
    let inputs = Inputs { named: args.inputs, listed: listed.unwrap_or_default(), base: args.base };
    batch.prepare()?;
    let report = args.report.as_deref().map(|path| Report::new(path, args.force)).transpose()?;

    let rows = batch.run(&inputs)?;
    if args.dry_run && !args.report.as_deref().is_some_and(files::is_standard) {
        files::print(report::plan(&rows))?;
    }
    let seconds = start.elapsed().as_secs_f64();
    files::note(report::summary(&rows, batch.conversion.direction(), seconds));
    report.map_or(Ok(()), |report| report.write(&rows))?;

    let [failed, untried, skipped] = [Status::Failed, Status::Planned, Status::Skipped]
        .map(|status| report::having(&rows, status).count());
    if untried > 0 && !args.dry_run {
        bail!("the disk is full; make room, and the same command will do the rest");
    }
    if failed > 0 {
        bail!("{failed} of {} files failed", rows.len() - skipped);
    }
    if skipped == rows.len() && args.shard.is_none() {
        files::warn(if args.decode {
            "found no .fic files"
        } else {
            "found no pictures; --decode takes .fic files"
        });
    }
    Ok(())
}

fn conversion(args: &Args) -> Result<Conversion> {
    let Args { encoding, loading, sizing, saving, .. } = args;
    let (work, flags) = if args.decode {
        let (format, strip) = (saving.format.unwrap_or(Format::Png), loading.strip);
        let mut saving = saving.clone();
        saving.format = Some(format);
        let flags = format!("{sizing:?} {saving:?} {strip}");
        (Work::Decode { sizing: *sizing, saving, format, strip }, flags)
    } else {
        // --first-frame changes no output that could be made without it.
        let work = Work::Encode { encoder: encoding.encoder()?, loading: *loading };
        (work, format!("{} {}", encoding.settings(), loading.strip))
    };
    Ok(Conversion { work, limits: args.max_pixels.limits(), settings: xxh3_64(flags.as_bytes()) })
}
