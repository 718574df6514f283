//! Reading and writing files, pipes and the standard streams, so that nothing is lost or left half made.

pub mod interrupt;
mod output;

use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, Result};

pub use output::{refuse_existing, write, write_with};

/// Whether the path is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What a message calls this input.
pub fn name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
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
