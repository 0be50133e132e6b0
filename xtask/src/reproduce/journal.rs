//! Keeps finished problems on disk, so that an interrupted run can go on.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::sample::Sample;

/// A file with one line of JSON for each finished problem.
pub(super) struct Journal {
    pub(super) path: PathBuf,
    file: File,
    earlier: HashMap<String, Sample>,
}

impl Journal {
    pub(super) fn open(path: PathBuf) -> Result<Self> {
        let file = File::options().read(true).append(true).create(true).open(&path);
        let mut file = file.with_context(|| format!("cannot open {}", path.display()))?;
        let mut text = Vec::new();
        file.read_to_end(&mut text)?;
        // An interruption may have cut the last line short; that problem is simply run again.
        let entries = text.split(|&byte| byte == b'\n').filter_map(|line| {
            let (key, sample) = serde_json::from_slice(line).ok()?;
            Some((key, Sample::from_json(sample)?))
        });
        Ok(Self { path, file, earlier: entries.collect() })
    }

    /// How many problems an earlier run finished.
    pub(super) fn resumed(&self) -> usize {
        self.earlier.len()
    }

    pub(super) fn get(&self, key: &str) -> Option<&Sample> {
        self.earlier.get(key)
    }

    pub(super) fn append(&mut self, key: &str, sample: &Sample) -> Result<()> {
        // The line break comes first, to end a line that was cut short.
        let line = format!("\n{}", serde_json::json!([key, sample.to_json()]));
        let written = self.file.write_all(line.as_bytes());
        written.with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// Deletes the journal, so that the next run takes fresh timings.
    pub(super) fn finish(self) -> Result<()> {
        drop(self.file);
        Ok(fs::remove_file(self.path)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn survives_a_line_that_was_cut_short() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("journal");
        let mut sample = Sample::default();
        sample.record("Newton", [("seconds", 0.1 + 0.2)]);
        sample.record("Picard", []);

        let mut journal = Journal::open(path.clone())?;
        journal.append("first", &sample)?;
        journal.append("second", &sample)?;
        drop(journal);
        let text = fs::read(&path)?;
        fs::write(&path, &text[..text.len() - 5])?;
        Journal::open(path.clone())?.append("third", &sample)?;

        let journal = Journal::open(path.clone())?;
        let found = ["first", "second", "third"].map(|key| journal.get(key));
        assert_eq!(found, [Some(&sample), None, Some(&sample)]);
        journal.finish()?;
        assert!(!path.exists());
        Ok(())
    }
}
