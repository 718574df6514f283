//! Reading and writing files, pipes and the standard streams, so that nothing is lost or left half made.

pub mod interrupt;
mod output;
mod staging;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result};

pub use output::{beside, refuse_existing, refuse_input, refuse_terminal, write, write_with};
pub use staging::{sweep, write_among_sweepers};

/// What a picture's reader needs of its source.
pub trait Rewindable: BufRead + Seek {}

impl<T: BufRead + Seek> Rewindable for T {}

/// An open file, or all that came down a pipe.
pub type Input = Box<dyn Rewindable>;

/// Whether the path is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether the path has this extension, in either case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// What a message calls this input.
pub fn name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

/// What a message calls this output.
pub fn output_name(path: &Path) -> String {
    if is_standard(path) { "standard output".into() } else { path.display().to_string() }
}

/// Opens a file without reading it in, or else takes all of a pipe. An error names it.
pub fn open(path: &Path) -> Result<Input> {
    if is_standard(path) || !path.is_file() {
        return Ok(Box::new(Cursor::new(read(path)?)));
    }
    let file = File::open(path).with_context(|| format!("cannot read {}", name(path)))?;
    Ok(Box::new(BufReader::new(file)))
}

/// All of a file, a named pipe or, for `-`, standard input. An error names it.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let bytes = if is_standard(path) {
        let mut bytes = Vec::new();
        io::stdin().lock().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    };
    bytes.with_context(|| format!("cannot read {}", name(path)))
}

/// Writes whole lines to standard output, ending the last if it is open. A reader that has left is no error.
pub fn print(text: impl AsRef<str>) -> Result<()> {
    let text = text.as_ref();
    let end = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
    match write!(io::stdout().lock(), "{text}{end}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub fn note(line: impl std::fmt::Display) {
    // One write keeps the lines of parallel jobs whole. If it fails there is nowhere to say so.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Tells of something lost or ignored in work that succeeds.
pub fn warn(message: impl std::fmt::Display) {
    note(format_args!("fic: warning: {message}"));
}
