//! What became of each file: the report for programs, and the summary for people.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Serialize, Serializer};

use super::Direction;
use super::ledger::Record;
use crate::{failure, files};

const COLUMNS: [&str; 11] = [
    "source",
    "output",
    "status",
    "source_bytes",
    "output_bytes",
    "width",
    "height",
    "bpp",
    "psnr",
    "seconds",
    "message",
];
/// How many files the summary names in one list. It names every failure.
const MOST_NAMED: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Written,
    Unchanged,
    /// Not tried, in a dry run or after the disk filled.
    Planned,
    Skipped,
    Failed,
}

/// One file. The fields are the report's [`COLUMNS`].
#[derive(Serialize)]
pub struct Row {
    #[serde(serialize_with = "path_as_text")]
    pub source: PathBuf,
    #[serde(serialize_with = "any_path_as_text")]
    pub output: Option<PathBuf>,
    pub status: Status,
    pub source_bytes: Option<u64>,
    output_bytes: Option<u64>,
    width: Option<u32>,
    height: Option<u32>,
    bpp: Option<f32>,
    psnr: Option<f32>,
    pub seconds: Option<f64>,
    pub message: String,
}

/// The path, with `\xNN` for a byte that is not UTF-8, so that two names never read the same.
fn text(path: &Path) -> String {
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

fn path_as_text<S: Serializer>(path: &Path, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(&text(path))
}

fn any_path_as_text<S: Serializer>(path: &Option<PathBuf>, out: S) -> Result<S::Ok, S::Error> {
    path.as_deref().map(text).serialize(out)
}

/// The path on one line, with nothing that a terminal would obey.
fn shown(path: &Path) -> String {
    text(path).replace(char::is_control, "?")
}

impl Row {
    pub fn new(source: PathBuf, status: Status, message: impl Into<String>) -> Self {
        Self {
            source,
            output: None,
            status,
            source_bytes: None,
            output_bytes: None,
            width: None,
            height: None,
            bpp: None,
            psnr: None,
            seconds: None,
            message: message.into(),
        }
    }

    pub(super) fn describe(&mut self, Record { source, output, made, .. }: &Record) {
        (self.source_bytes, self.output_bytes) = (Some(source.bytes), Some(output.bytes));
        (self.width, self.height, self.psnr) = (Some(made.width), Some(made.height), made.psnr);
        self.bpp = Some(8.0 * output.bytes as f32 / (made.width as f32 * made.height as f32));
    }

    fn shown_output(&self) -> String {
        self.output.as_deref().map(shown).unwrap_or_default()
    }
}

/// Where the report goes, checked before the work begins.
pub struct Report<'a> {
    path: &'a Path,
    json: bool,
}

impl<'a> Report<'a> {
    /// An earlier report is replaced without `--force`, so that the same command can run again.
    pub fn new(path: &'a Path, force: bool) -> Result<Self> {
        let has =
            |extensions: &[&str]| extensions.iter().any(|&known| files::has_extension(path, known));
        let json = has(&["jsonl", "json", "ndjson"]);
        if !json && !has(&["csv", "txt"]) && path.extension().is_some() {
            return Err(failure::usage(format_args!(
                "the report {} must end in .csv or .jsonl",
                path.display()
            )));
        }
        let mut start = Vec::new();
        let readable = path.is_file()
            && File::open(path).and_then(|file| file.take(32).read_to_end(&mut start)).is_ok();
        let earlier = start.is_empty()
            || start.starts_with(b"source,output,status,")
            || start.starts_with(b"{\"source\":");
        files::refuse_existing(path, force || (readable && earlier))?;
        Ok(Self { path, json })
    }

    pub fn write(&self, rows: &[Row]) -> Result<()> {
        files::write_with(self.path, true, |out| {
            if self.json { json_lines(rows, out) } else { table(rows, out) }
        })
    }
}

fn json_lines(rows: &[Row], out: &mut dyn Write) -> Result<()> {
    for row in rows {
        serde_json::to_writer(&mut *out, row)?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

fn table(rows: &[Row], out: &mut dyn Write) -> Result<()> {
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    table.write_record(COLUMNS)?;
    rows.iter().try_for_each(|row| table.serialize(row))?;
    Ok(table.flush()?)
}

/// The files with this status.
pub fn having(rows: &[Row], status: Status) -> impl Iterator<Item = &Row> {
    rows.iter().filter(move |row| row.status == status)
}

/// A line for each file that a run would write.
pub fn plan(rows: &[Row]) -> String {
    let line = |row: &Row| format!("{} -> {}\n", shown(&row.source), row.shown_output());
    having(rows, Status::Planned).map(line).collect()
}

/// The warnings, the counts, the bytes before and after, the outputs that grew, and the failures.
pub fn summary(rows: &[Row], direction: Direction, seconds: f64) -> String {
    let explained = |row: &Row| format!("{}: {}", shown(&row.source), row.message);
    let mut lines = Vec::new();
    let warned = having(rows, Status::Written).filter(|row| !row.message.is_empty());
    list(&mut lines, "warnings", warned.map(explained), MOST_NAMED);

    let sized = || rows.iter().filter_map(|row| Some((row, row.source_bytes?, row.output_bytes?)));
    if direction == Direction::Encode {
        let grown = sized().filter(|(_, before, after)| after > before);
        let line = |(row, before, after): (&Row, u64, u64)| {
            format!("{}: {before} -> {after} bytes", row.shown_output())
        };
        list(&mut lines, "larger than their source", grown.map(line), MOST_NAMED);
    }
    list(&mut lines, "failed", having(rows, Status::Failed).map(explained), usize::MAX);

    let counts = [
        (Status::Written, "written"),
        (Status::Planned, "to write"),
        (Status::Unchanged, "unchanged"),
        (Status::Skipped, "skipped"),
        (Status::Failed, "failed"),
    ];
    let counts =
        counts.into_iter().map(|(status, word)| (having(rows, status).count(), status, word));
    let counts = counts.filter(|&(count, status, _)| count > 0 || status == Status::Written);
    let counts: Vec<String> = counts.map(|(count, _, word)| format!("{count} {word}")).collect();
    lines.push(format!("{}, in {seconds:.1} s", counts.join(", ")));
    let (before, after) =
        sized().fold((0, 0), |sum, (_, before, after)| (sum.0 + before, sum.1 + after));
    if before > 0 {
        let percent = 100.0 * after as f64 / before as f64;
        lines.push(format!("{before} bytes before, {after} after ({percent:.1}%)"));
    }
    lines.join("\n")
}

fn list(
    lines: &mut Vec<String>,
    title: &str,
    mut items: impl Iterator<Item = String>,
    most: usize,
) {
    let named: Vec<String> = items.by_ref().take(most).map(|item| format!("  {item}")).collect();
    if !named.is_empty() {
        lines.push(format!("{title}:"));
        lines.extend(named);
    }
    if let more @ 1.. = items.count() {
        lines.push(format!("  and {more} more; --report lists them all"));
    }
}
