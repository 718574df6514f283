//! Where an output goes, and whether it may.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::is_standard;
use super::staging::{PREFIX, replace};

const BUFFER_BYTES: usize = 64 << 10;

/// What stands at an output's path.
enum Place {
    Standard,
    /// A pipe, a device or an inherited descriptor, which is written in place.
    Stream,
    File,
    Nothing,
}

impl Place {
    fn of(path: &Path) -> Result<Self> {
        if is_standard(path) || path == Path::new("/dev/stdout") {
            return Ok(Self::Standard);
        }
        let inherited = is_inherited(path);
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => bail!("cannot write {}: it is a folder", path.display()),
            Ok(found) if found.is_file() && !inherited => Ok(Self::File),
            Ok(_) => Ok(Self::Stream),
            Err(_) => Ok(Self::Nothing),
        }
    }
}

pub(super) fn exists(path: &Path) -> anyhow::Error {
    anyhow!("{} already exists; --force replaces it", path.display())
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The output for an input when none is named: the same name with this extension, or standard output for a stream.
pub fn beside(input: &Path, extension: &str) -> PathBuf {
    let streamed = ["-", "/dev/stdin"].map(Path::new).contains(&input) || is_inherited(input);
    if streamed { "-".into() } else { input.with_extension(extension) }
}

fn is_inherited(path: &Path) -> bool {
    ["/dev/fd", "/proc/self/fd"].iter().any(|folder| path.starts_with(folder))
}

/// Fails if the output is the input, which not even `--force` replaces.
pub fn refuse_input(input: &Path, output: &Path) -> Result<()> {
    let real = |path: &Path| fs::canonicalize(path).ok().filter(|_| !is_standard(path));
    if output.is_file() && real(output).is_some_and(|output| Some(output) == real(input)) {
        bail!("cannot write {}: it is the input; name another output", output.display());
    }
    Ok(())
}

/// Fails if binary data would go to a terminal.
pub fn refuse_terminal(path: &Path, force: bool) -> Result<()> {
    if is_standard(path) && !force && io::stdout().is_terminal() {
        bail!("standard output is a terminal; redirect it, or give --force");
    }
    Ok(())
}

/// Fails if [`write`] would refuse this path, so that a command can stop before its long work.
pub fn refuse_existing(path: &Path, force: bool) -> Result<()> {
    match Place::of(path)? {
        Place::File if !force => Err(exists(path)),
        Place::Nothing if !folder_of(path).is_dir() => {
            let folder = folder_of(path).display();
            bail!("cannot write {}: there is no folder {folder}", path.display())
        }
        _ => Ok(()),
    }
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
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    refuse_existing(path, force)?;
    let written = match Place::of(path)? {
        Place::Standard => return write_standard(fill),
        Place::Stream => File::options()
            .append(true)
            .open(path)
            .map_err(Into::into)
            .and_then(|out| pour(out, fill)),
        Place::File | Place::Nothing => replace(path, PREFIX, force, fill),
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

pub(super) fn pour(out: impl Write, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
    fill(&mut out)?;
    Ok(out.flush()?)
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

fn write_standard(fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = Watched { out: io::stdout().lock(), closed: false };
    let result = pour(&mut out, fill);
    if out.closed { Ok(()) } else { result.context("cannot write to standard output") }
}
