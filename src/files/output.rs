//! Writing an output so that it appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};

use super::interrupt::Unfinished;
use super::is_standard;

const BUFFER_BYTES: usize = 64 << 10;

/// What stands at an output's path.
enum Place {
    Standard,
    /// A pipe, a device or an inherited descriptor, which is written in place.
    Stream,
    File(fs::Permissions),
    Nothing,
}

impl Place {
    fn of(path: &Path) -> Result<Self> {
        if is_standard(path) || path == Path::new("/dev/stdout") {
            return Ok(Self::Standard);
        }
        let inherited = ["/dev/fd", "/proc/self/fd"].iter().any(|folder| path.starts_with(folder));
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => bail!("cannot write {}: it is a folder", path.display()),
            Ok(found) if found.is_file() && !inherited => Ok(Self::File(found.permissions())),
            Ok(_) => Ok(Self::Stream),
            Err(_) => Ok(Self::Nothing),
        }
    }
}

fn exists(path: &Path) -> anyhow::Error {
    anyhow!("{} already exists; --force replaces it", path.display())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Fails if [`write`] would refuse this path, so that a command can stop before its long work.
pub fn refuse_existing(path: &Path, force: bool) -> Result<()> {
    match Place::of(path)? {
        Place::File(_) if !force => Err(exists(path)),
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
    if is_standard(path) && !force && io::stdout().is_terminal() && str::from_utf8(bytes).is_err() {
        bail!("standard output is a terminal; redirect it, or give --force");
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
        // A link keeps pointing at the file, and the file keeps its permissions.
        Place::File(permissions) => fs::canonicalize(path)
            .map_err(Into::into)
            .and_then(|target| replace(&target, Some(permissions), force, fill)),
        Place::Nothing => replace(path, None, force, fill),
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn pour(out: impl Write, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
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

fn replace(
    path: &Path,
    permissions: Option<fs::Permissions>,
    force: bool,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let (file, _unfinished) = Unfinished::create(|| {
        // Opened here and not by `tempfile`, which would make it private to its owner.
        let open = |name: &Path| File::options().write(true).create_new(true).open(name);
        tempfile::Builder::new().prefix(".fic-").suffix(".tmp").make_in(folder_of(path), open)
    })?;
    if let Some(permissions) = permissions {
        // Some file systems have no permissions to set.
        let _ = file.as_file().set_permissions(permissions);
    }
    pour(file.as_file(), fill)?;
    let renamed = if force { file.persist(path) } else { file.persist_noclobber(path) };
    match renamed {
        Ok(_) => Ok(()),
        Err(failed) if failed.error.kind() == io::ErrorKind::AlreadyExists => Err(exists(path)),
        Err(failed) => Err(failed.error.into()),
    }
}
