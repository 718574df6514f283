//! Removes unfinished files on Ctrl-C.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

const EXIT_INTERRUPTED: i32 = 130;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on Ctrl-C removes every [`Unfinished`] file before the process ends.
///
/// This takes a thread, so it is for work that keeps a temporary file for more than a moment.
pub fn watch() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        // Without a handler Ctrl-C still ends the process, and only a hidden file is left.
        let _ = ctrlc::set_handler(|| {
            // The lock is held to the end, so that no other thread starts a file.
            let paths = unfinished();
            for path in paths.iter() {
                let _ = std::fs::remove_file(path);
            }
            super::note("\nfic: interrupted");
            std::process::exit(EXIT_INTERRUPTED);
        });
    });
}

/// Marks a file for removal on Ctrl-C, for as long as this lives.
pub struct Unfinished(PathBuf);

impl Unfinished {
    /// Makes a file and marks it, with no moment between at which Ctrl-C would miss it.
    pub fn create<T: AsRef<Path>, E>(make: impl FnOnce() -> Result<T, E>) -> Result<(T, Self), E> {
        let mut paths = unfinished();
        let file = make()?;
        let path = file.as_ref().to_owned();
        paths.push(path.clone());
        Ok((file, Self(path)))
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}
