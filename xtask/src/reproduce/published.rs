//! Reads the papers' values from `xtask/published`.

use std::path::Path;

use anyhow::{Context, Result};

/// One cell of a published table.
#[derive(Clone, Debug, Default)]
pub(super) struct Published {
    /// As printed: a number, a method's name, `-` for a failure, or nothing.
    pub(super) text: String,
    /// Whether the command fails if this value does not come out.
    pub(super) is_required: bool,
}

impl Published {
    pub(super) fn parse(field: &str) -> Self {
        Self { text: field.trim_end_matches('!').to_owned(), is_required: field.ends_with('!') }
    }

    pub(super) fn number(&self) -> Option<f64> {
        self.text.parse().ok()
    }

    pub(super) fn is_failure(&self) -> bool {
        self.text == "-"
    }
}

/// The lines of a data file, its header first. All have the same number of fields.
pub(super) fn read(name: &str) -> Result<Vec<Vec<String>>> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("published").join(format!("{name}.csv"));
    csv::ReaderBuilder::new()
        .has_headers(false)
        .from_path(&path)
        .and_then(|mut reader| reader.deserialize().collect())
        .with_context(|| format!("cannot read {}", path.display()))
}

/// A known cause of mismatches.
pub(super) struct Reason {
    row: String,
    column: String,
    pub(super) text: String,
}

impl Reason {
    pub(super) fn all_for(exhibit: &str) -> Result<Vec<Reason>> {
        let reasons = read("reasons")?.into_iter().filter_map(|fields| {
            let [exhibits, row, column, text] = <[String; 4]>::try_from(fields).ok()?;
            exhibits.split(' ').any(|id| id == exhibit).then_some(Reason { row, column, text })
        });
        Ok(reasons.collect())
    }

    pub(super) fn covers(&self, row: &str, column: &str) -> bool {
        // Whole words, so that "GN" does not cover "MGN", nor "n = 4" cover "n = 4096".
        let has = |heading, words: &str| {
            words.is_empty() || format!(" {heading} ").contains(&format!(" {words} "))
        };
        has(row, &self.row) && has(column, &self.column)
    }
}
