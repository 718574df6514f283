//! The command's inputs and outputs, where `-` stands for a standard stream.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Cursor, IsTerminal, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail};
use fic::{ErrorKind, Format, Output};

use crate::{failure, interrupt};

const BUFFER_BYTES: usize = 64 << 10;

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

/// The inputs that the command has opened. No output gets wider permissions than any of them.
fn sources() -> MutexGuard<'static, Vec<PathBuf>> {
    static SOURCES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    SOURCES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where an input's permissions are found. Standard input may be a file too.
pub fn source_path(path: &Path) -> PathBuf {
    if is_standard(path) { "/dev/stdin".into() } else { path.into() }
}

/// Opens a file without reading it in, or else takes all of a pipe. An error names it.
pub fn open(path: &Path) -> Result<Input> {
    open_as(path, BufReader::new)
}

/// As [`open`], for a reader that must fetch no more than it asks for.
pub fn open_unbuffered(path: &Path) -> Result<Input> {
    open_as(path, |file| BufReader::with_capacity(1, file))
}

fn open_as(path: &Path, buffered: fn(File) -> BufReader<File>) -> Result<Input> {
    if is_standard(path) || !path.is_file() {
        return Ok(Box::new(Cursor::new(read(path)?)));
    }
    sources().push(path.into());
    let file = File::open(path).with_context(|| format!("cannot read {}", name(path)))?;
    Ok(Box::new(buffered(file)))
}

/// All of a file, a named pipe or, for `-`, standard input. An error names it.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    sources().push(source_path(path));
    let bytes = if is_standard(path) {
        let mut bytes = Vec::new();
        io::stdin().lock().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        fs::read(path)
    };
    bytes.with_context(|| format!("cannot read {}", name(path)))
}

/// The output for an input when none is named: the same name with this extension, or standard output for a stream.
pub fn beside(input: &Path, extension: &str) -> PathBuf {
    let streamed = is_standard(input)
        || ["/dev/stdin", "/dev/fd", "/proc/self/fd"].iter().any(|start| input.starts_with(start));
    if streamed { "-".into() } else { input.with_extension(extension) }
}

/// Fails if the output is the input, which not even `--force` replaces.
pub fn refuse_input(input: &Path, output: &Path) -> Result<()> {
    let real = |path: &Path| fs::canonicalize(path).ok().filter(|_| !is_standard(path));
    if output.is_file() && real(output).is_some_and(|output| Some(output) == real(input)) {
        bail!("cannot write {}: it is the input; name another output", output.display());
    }
    Ok(())
}

/// Fails if a `.fic` file that this command makes would be named as a picture.
pub fn refuse_picture_name(output: &Path, command: &str) -> Result<()> {
    let Some(format) = Format::named_by(output) else { return Ok(()) };
    let (output, format) = (output.display(), format.name());
    Err(failure::usage(format_args!(
        "cannot write {output}: `fic {command}` makes .fic files, and that name promises {format}"
    )))
}

/// Fails if binary data would go to a terminal.
pub fn refuse_terminal(path: &Path, force: bool) -> Result<()> {
    if is_standard(path) && !force && io::stdout().is_terminal() {
        bail!("standard output is a terminal; redirect it, or give --force");
    }
    Ok(())
}

/// The file at this path, or `None` for standard output.
fn output(path: &Path, force: bool) -> Option<Output> {
    let standard = is_standard(path) || path == Path::new("/dev/stdout");
    let output = Output::new(path).force(force).cancellation(interrupt::cancellation());
    (!standard).then(|| sources().iter().fold(output, Output::source))
}

/// Fails if [`write`] would refuse this path, so that a command can stop before its long work.
pub fn refuse_existing(path: &Path, force: bool) -> Result<()> {
    Ok(output(path, force).map_or(Ok(()), |output| output.check())?)
}

/// Writes a file through a temporary one and a rename. `-`, pipes and devices are written in place.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>, force: bool) -> Result<()> {
    let bytes = bytes.as_ref();
    if str::from_utf8(bytes).is_err() {
        refuse_terminal(path, force)?;
    }
    write_with(path, force, |out| Ok(out.write_all(bytes)?))
}

/// As [`write`], for an output that `fill` makes piece by piece.
pub fn write_with(
    path: &Path,
    force: bool,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
) -> Result<()> {
    let Some(output) = output(path, force) else { return write_standard(fill) };
    let converted = |error: anyhow::Error| {
        fic::Error::new(ErrorKind::Io, error.reallocate_into_boxed_dyn_error_without_backtrace())
    };
    let write = || output.write_with(|out| fill(out).map_err(converted));
    // A pipe may wait for ever, and leaves no file behind.
    let in_place = path.exists() && !path.is_file();
    Ok(if in_place { write() } else { interrupt::put_off(write) }?)
}

/// Notes that the reader has left, however a picture's encoder goes on to wrap that error.
struct Watched<W> {
    out: W,
    closed: bool,
}

impl<W: Write> Watched<W> {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| self.closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.out.write(bytes);
        self.watch(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.out.flush();
        self.watch(result)
    }
}

fn write_standard(fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>) -> Result<()> {
    let mut out = Watched { out: io::stdout(), closed: false };
    let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, &mut out);
    let result = fill(&mut buffered).and_then(|()| Ok(buffered.flush()?));
    drop(buffered);
    if out.closed { Ok(()) } else { result.context("cannot write to standard output") }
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

/// Tells of something lost or amiss in this input.
pub fn warn_of(input: &Path, message: impl std::fmt::Display) {
    warn(format!("{}: {message}", name(input)).replace(char::is_control, " "));
}

/// Prints a report: on standard error if the `output` has taken standard output.
pub fn tell(report: &str, output: Option<&Path>) -> Result<()> {
    if output.is_some_and(is_standard) {
        note(report.trim_end());
        return Ok(());
    }
    print(report)
}
