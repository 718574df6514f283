//! Writing a file under a hidden name and renaming it, so that it appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};

use super::interrupt::Unfinished;
use super::output::{exists, folder_of, pour};

pub(super) const PREFIX: &str = ".fic-";
/// Marks the files that [`sweep`] may remove.
const SWEPT_PREFIX: &str = ".fic-batch-";
const SUFFIX: &str = ".tmp";

pub(super) fn replace(
    path: &Path,
    prefix: &str,
    force: bool,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    // A link keeps pointing at the file, and the file keeps its permissions.
    let standing = fs::metadata(path).ok();
    let target = if standing.is_some() { &fs::canonicalize(path)? } else { path };
    let (file, _unfinished) = Unfinished::create(|| {
        // Opened here and not by `tempfile`, which would make it private to its owner.
        let open = |name: &Path| File::options().write(true).create_new(true).open(name);
        tempfile::Builder::new().prefix(prefix).suffix(SUFFIX).make_in(folder_of(target), open)
    })?;
    if let Some(standing) = standing {
        // Some file systems have no permissions to set.
        let _ = file.as_file().set_permissions(standing.permissions());
    }
    pour(file.as_file(), fill)?;
    let (file, hidden) = file.into_parts();
    close(file)?;
    let renamed = if force { hidden.persist(target) } else { hidden.persist_noclobber(target) };
    match renamed {
        Ok(()) => Ok(()),
        Err(failed) if failed.error.kind() == io::ErrorKind::AlreadyExists => Err(exists(path)),
        Err(failed) => Err(failed.error.into()),
    }
}

/// A network file system may report a full disk only now, and dropping the file would ignore that.
#[cfg(unix)]
fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

#[cfg(not(unix))]
fn close(file: File) -> io::Result<()> {
    file.sync_data()
}

/// Removes what [`write_among_sweepers`] left in a folder when its process was killed.
pub fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        if name
            .to_str()
            .is_some_and(|name| name.starts_with(SWEPT_PREFIX) && name.ends_with(SUFFIX))
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Writes a file in a folder that other processes may [`sweep`].
///
/// A sweeper cannot tell a living writer from a dead one on another machine, so the writer tries again.
pub fn write_among_sweepers(path: &Path, bytes: &[u8], force: bool) -> Result<()> {
    const ATTEMPTS: usize = 8;
    let swept = |error: &anyhow::Error| {
        use io::ErrorKind::{NotFound, StaleNetworkFileHandle};
        let kind = error.downcast_ref().map(io::Error::kind);
        matches!(kind, Some(NotFound | StaleNetworkFileHandle))
    };
    let attempt = || replace(path, SWEPT_PREFIX, force, |out| Ok(out.write_all(bytes)?));
    let outcome =
        (1..ATTEMPTS).map(|_| attempt()).find(|outcome| !outcome.as_ref().is_err_and(swept));
    outcome.unwrap_or_else(attempt).with_context(|| format!("cannot write {}", path.display()))
}
