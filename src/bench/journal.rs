//! Every measurement as it is made, one line of JSON each, so that a run can be carried on.

use std::collections::HashMap;
use std::fs::{File, TryLockError};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// The first line. A change to what is measured, or how, must change it.
const HEADER: &str = "{\"fic_bench_journal\":1}\n";

#[derive(Serialize, Deserialize)]
struct Line {
    key: String,
    value: Value,
}

/// An open journal. No other process can open it meanwhile.
pub struct Journal {
    file: Mutex<File>,
    earlier: HashMap<String, Value>,
}

impl Journal {
    pub const NAME: &str = "journal.jsonl";

    /// Opens or starts the journal in this folder. With `afresh`, what it held is dropped.
    pub fn open(folder: &Path, afresh: bool) -> Result<Self> {
        let path = folder.join(Self::NAME);
        let context = || format!("cannot write {}", path.display());
        let opened = File::options().read(true).append(true).create(true).open(&path);
        let mut file = opened.with_context(context)?;
        // A file system without locks is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            bail!("another fic bench is at work in {}", folder.display());
        }
        let mut bytes = Vec::new();
        if !afresh {
            file.read_to_end(&mut bytes).with_context(context)?;
        }
        if bytes.is_empty() {
            File::create(&path).with_context(context)?;
            file.write_all(HEADER.as_bytes()).with_context(context)?;
        } else if !bytes.starts_with(HEADER.as_bytes()) {
            bail!(
                "{} is not a journal that this fic can read; --force replaces it",
                path.display()
            );
        } else if !bytes.ends_with(b"\n") {
            file.write_all(b"\n").with_context(context)?;
        }
        // A line that was cut short is passed over, and its measurement made again.
        let lines = bytes.split(|&byte| byte == b'\n').flat_map(serde_json::from_slice::<Line>);
        let earlier = lines.map(|line| (line.key, line.value)).collect();
        Ok(Self { file: Mutex::new(file), earlier })
    }

    /// What an earlier run recorded under this key.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        T::deserialize(self.earlier.get(key)?).ok()
    }

    pub fn record(&self, key: &str, value: &impl Serialize) -> Result<()> {
        let line = Line { key: key.into(), value: serde_json::to_value(value)? };
        let line = serde_json::to_string(&line)? + "\n";
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.write_all(line.as_bytes()).with_context(|| format!("cannot write {}", Self::NAME))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_cut_short_costs_only_itself() {
        let folder = tempfile::tempdir().unwrap();
        let lines = "{\"key\":\"whole\",\"value\":1}\n{\"key\":\"cut\",\"val";
        std::fs::write(folder.path().join(Journal::NAME), [HEADER, lines].concat()).unwrap();
        Journal::open(folder.path(), false).unwrap().record("next", &3).unwrap();

        let journal = Journal::open(folder.path(), false).unwrap();
        assert_eq!(["whole", "cut", "next"].map(|key| journal.get(key)), [Some(1), None, Some(3)]);
    }

    #[test]
    fn a_second_run_in_the_same_folder_is_refused_even_afresh() {
        let folder = tempfile::tempdir().unwrap();
        let first = Journal::open(folder.path(), false).unwrap();
        first.record("kept", &1).unwrap();
        assert!(Journal::open(folder.path(), true).is_err());
        drop(first);
        assert_eq!(Journal::open(folder.path(), false).unwrap().get("kept"), Some(1));
        assert_eq!(Journal::open(folder.path(), true).unwrap().get::<u8>("kept"), None);
    }
}
