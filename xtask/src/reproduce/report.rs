//! Writes the results as Markdown.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};

use super::case::{Batch, Scale};
use super::experiments::Exhibit;
use super::published::Reason;
use super::table::{Cell, Table};
use super::verdict::{Kind, RULES, Tally};
use crate::machine;

const HOW_TO_READ: &str = "\
A cell shows *published / measured*, with ± for the band of a statistic. ✓ agrees, ✗ differs, and a cell \
with no mark was not compared. `-` is a method that failed, and `?` a value that is missing from the paper \
or from the copy of its text that was used.";

const ABOUT_PROFILES: &str = "\
A curve gives the fraction of the problems that a method solved within τ times the time of the fastest published \
method: its efficiency at τ = 1 and its robustness at the right edge. The dashed curve is `auto`, which is \
not in the papers and takes no win from their methods; left of τ = 1 it is faster than all of them.";

/// One table or figure with its results.
pub(super) struct Finding<'a> {
    pub(super) exhibit: &'a Exhibit,
    pub(super) setup: &'static str,
    pub(super) batches: Vec<&'a Batch>,
    pub(super) table: Option<Table>,
}

pub(super) struct Report<'a> {
    pub(super) command: String,
    pub(super) elapsed: Duration,
    /// How many problems were taken from an interrupted run.
    pub(super) resumed: usize,
    pub(super) findings: Vec<Finding<'a>>,
}

impl Report<'_> {
    pub(super) fn markdown(&self) -> Result<String> {
        let mut text = format!("# The papers' experiments, rerun\n\n{}\n", self.overview("")?);
        writeln!(text, "{HOW_TO_READ}\n\n{ABOUT_PROFILES}")?;
        let mut setup = "";
        for finding in &self.findings {
            let exhibit = finding.exhibit;
            writeln!(text, "\n## {}\n\n{}.\n", exhibit.name(), exhibit.caption)?;
            if std::mem::replace(&mut setup, finding.setup) != finding.setup {
                writeln!(text, "{setup}\n")?;
            }
            writeln!(text, "{}", describe_scales(&finding.batches))?;
            if exhibit.is_figure() {
                writeln!(text, "\n![{}]({}.svg)", exhibit.caption, exhibit.id)?;
            }
            if let Some(table) = &finding.table {
                write_cells(&mut text, table)?;
                write_verdict(&mut text, finding, table)?;
            }
        }
        Ok(text)
    }

    /// How the results were made, their summary and the rules. Links lead into the file `report`.
    fn overview(&self, report: &str) -> Result<String> {
        let mut text = provenance(&self.command, self.elapsed, self.resumed);
        writeln!(
            text,
            "\n## Verdicts\n\nEach kind of cell is judged apart. A blank means that none of that kind was compared.\n"
        )?;
        write!(text, "{}\n## Rules\n\n{RULES}", self.summary(report)?)?;
        Ok(text)
    }

    pub(super) fn summary(&self, report: &str) -> Result<String> {
        let mut text =
            "| | Subject | Size | Counts | Residuals | Statistics | Timings |\n".to_owned();
        writeln!(text, "|---|---|---|---|---|---|---|")?;
        for Finding { exhibit, batches, table, .. } in &self.findings {
            let Some(table) = table else { continue };
            let is_smaller = batches.iter().any(|batch| batch.is_cut());
            let is_fewer = batches.iter().any(|batch| batch.scale != batch.paper);
            let size = if is_smaller {
                "lower orders"
            } else if is_fewer {
                "fewer runs"
            } else {
                "full"
            };
            let verdicts = verdict_columns(|kind| table.tally(kind));
            writeln!(
                text,
                "| [{}]({report}#{}) | {} | {size} |{verdicts}",
                exhibit.name(),
                exhibit.id,
                exhibit.caption
            )?;
        }
        Ok(text)
    }
}

/// The command, its time and the machine. `resumed` problems came from an interrupted run.
pub(super) fn provenance(command: &str, elapsed: Duration, resumed: usize) -> String {
    let uncounted = match resumed {
        0 => String::new(),
        _ => format!(", not counting {resumed} problems from an interrupted run"),
    };
    format!(
        "```sh\n{command}\n```\n\nThis took {} s on {}{uncounted}. Times are wall-clock seconds of a whole \
        solve, factorizations included.\n",
        elapsed.as_secs(),
        machine::describe()
    )
}

/// Says at which scale each case was run, and at which the paper ran it.
fn describe_scales(batches: &[&Batch]) -> String {
    let describe = |batch: &Batch| {
        let compare = |field: fn(Scale) -> usize| match (field(batch.scale), field(batch.paper)) {
            (here, paper) if here == paper => here.to_string(),
            (here, paper) => format!("{here} (paper: {paper})"),
        };
        if batch.scale == Scale::NOT_RUN {
            return "not run".to_owned();
        }
        let is_reduced = batch.is_cut() || !batch.label.starts_with("n = ");
        let order = if is_reduced {
            format!("order {}, ", compare(|scale| scale.order))
        } else {
            String::new()
        };
        format!(
            "{order}problems {}, runs of each {}",
            compare(|scale| scale.problems),
            compare(|scale| scale.runs)
        )
    };
    let lines = batches.chunk_by(|first, second| describe(first) == describe(second)).map(|like| {
        let labels: Vec<&str> = like.iter().map(|batch| batch.label.as_str()).collect();
        format!("- {}: {}", labels.join(", "), describe(like[0]))
    });
    lines.collect::<Vec<_>>().join("\n")
}

fn write_cells(text: &mut String, table: &Table) -> Result<()> {
    writeln!(text, "\n| {} | {} |", table.corner, table.columns.join(" | "))?;
    writeln!(text, "|---|{}", "---|".repeat(table.columns.len()))?;
    for row in table.cells.chunks(table.columns.len()) {
        let cells: Vec<String> = row.iter().map(|cell| describe_cell(table, cell)).collect();
        writeln!(text, "| {} | {} |", row[0].row, cells.join(" | "))?;
    }
    Ok(())
}

fn describe_cell(table: &Table, cell: &Cell) -> String {
    let published = if cell.published.text.is_empty() { "?" } else { &cell.published.text };
    let measured = cell.measured.as_ref().map_or("not run".to_owned(), |measured| measured.text());
    let band = cell.band().map(|band| format!(" ± {band}")).unwrap_or_default();
    match table.agrees(cell) {
        Some(true) => format!("{published} / {measured}{band} ✓"),
        Some(false) => format!("**{published} / {measured}{band} ✗**"),
        None => format!("{published} / {measured}"),
    }
}

fn verdict_columns(tally: impl Fn(Kind) -> Option<Tally>) -> String {
    Kind::ALL
        .map(|kind| tally(kind).map_or(" |".to_owned(), |tally| format!(" {tally} |")))
        .concat()
}

fn verdict_line(id: &str, tally: impl Fn(Kind) -> Option<Tally>) -> String {
    let verdicts =
        Kind::ALL.into_iter().filter_map(|kind| Some(format!("{}, {}", kind.name(), tally(kind)?)));
    let verdicts = verdicts.reduce(|all, next| format!("{all}; {next}"));
    format!("Verdict: {} ([CSV]({id}.csv)).", verdicts.as_deref().unwrap_or("not compared"))
}

fn write_verdict(text: &mut String, finding: &Finding<'_>, table: &Table) -> Result<()> {
    let id = finding.exhibit.id;
    writeln!(text, "\n{}", verdict_line(id, |kind| table.tally(kind)))?;
    let mut left: Vec<&Cell> = table.mismatches().collect();
    if !left.is_empty() {
        writeln!(text)?;
    }
    let mut explain = |reason: &str, covers: &dyn Fn(&Cell) -> bool| match left
        .extract_if(.., |cell| covers(cell))
        .count()
    {
        0 => Ok(()),
        1 => writeln!(text, "- 1 cell: {reason}"),
        count => writeln!(text, "- {count} cells: {reason}"),
    };
    for reason in Reason::all_for(id)? {
        explain(&reason.text, &|cell| reason.covers(&cell.row, &cell.column))?;
    }
    let cut = || finding.batches.iter().filter(|batch| batch.is_cut()).map(|batch| &batch.label);
    explain("The order is lower than the paper's.", &|cell| {
        cut().any(|label| [&cell.row, &cell.column].contains(&label))
    })?;
    Ok(explain("No reason is known.", &|_| true)?)
}

/// A page of the manual, of which the part between two markers is generated.
pub(super) struct Page {
    path: PathBuf,
    /// The output folder, as a link from the page.
    folder: String,
}

impl Page {
    const BEGIN: &str = "<!-- begin generated results -->";
    const END: &str = "<!-- end generated results -->";

    /// Checks the page, so that a mistake shows before the experiments are run.
    pub(super) fn open(path: &Path, out: &Path) -> Result<Self> {
        let folder = path.parent().and_then(|parent| out.strip_prefix(parent).ok());
        let folder = folder
            .context("--out must lie inside the folder of --page, and be spelt the same way")?;
        let folder = folder.iter().map(|part| format!("{}/", part.display())).collect();
        let page = Self { path: path.to_owned(), folder };
        page.with_results("")?;
        Ok(page)
    }

    pub(super) fn refresh(&self, report: &Report<'_>) -> Result<()> {
        let mut results = report.overview(&format!("{}report.md", self.folder))?;
        writeln!(results, "\n## Performance profiles\n\n{ABOUT_PROFILES}")?;
        for Finding { exhibit, .. } in
            report.findings.iter().filter(|finding| finding.exhibit.is_figure())
        {
            writeln!(results, "\n![{}]({}{}.svg)", exhibit.name(), self.folder, exhibit.id)?;
        }
        let text = self.with_results(&results)?;
        fs::write(&self.path, text).with_context(|| format!("cannot write {}", self.path.display()))
    }

    fn with_results(&self, results: &str) -> Result<String> {
        let (name, begin, end) = (self.path.display(), Self::BEGIN, Self::END);
        let text = fs::read_to_string(&self.path).with_context(|| format!("cannot read {name}"))?;
        let parts = text
            .split_once(begin)
            .and_then(|(before, rest)| Some((before, rest.split_once(end)?.1)));
        let (before, after) =
            parts.with_context(|| format!("{name} needs the lines `{begin}` and `{end}`"))?;
        Ok(format!("{before}{begin}\n\n{results}\n{end}{after}"))
    }
}

#[cfg(test)]
mod tests {
    use super::super::experiments;
    use super::*;

    #[test]
    fn the_manual_gives_the_verdicts_of_its_recorded_cells() -> Result<()> {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/how-it-works");
        let read = |name| anyhow::Ok(fs::read_to_string(docs.join(name))?.replace('\r', ""));
        let (page, report) = (read("reproduction.md")?, read("reproduction/report.md")?);
        let exhibits = experiments::all().into_iter().flat_map(|experiment| experiment.exhibits);
        for Exhibit { id, .. } in exhibits.filter(|exhibit| exhibit.fill.is_some()) {
            let cells = csv::Reader::from_path(docs.join(format!("reproduction/{id}.csv")))?
                .into_deserialize()
                .collect::<Result<Vec<[String; 7]>, _>>()?;
            let tally = |kind: Kind| {
                let compared = cells
                    .iter()
                    .filter(|[.., verdict, name]| name == kind.name() && verdict != "not compared");
                Tally::of(compared.map(|[.., verdict, _]| verdict == "agrees"))
            };
            let is_summary = |line: &str| {
                line.contains(&format!("#{id})")) && line.ends_with(&verdict_columns(tally))
            };
            for text in [&page, &report] {
                assert!(text.lines().any(is_summary), "{id}");
                assert!(text.contains(RULES));
            }
            assert!(report.contains(&verdict_line(id, tally)), "{id}");
        }
        Ok(())
    }
}
