//! `cargo xtask reproduce-tables`: the papers' experiments, beside the published numbers.
//!
//! [`experiments`] says what to run and which cells it fills, [`schedule`] runs it, [`verdict`]
//! compares it with the data files, and [`report`] writes it up. [`large_sparse`] tests the
//! claims that need the papers' largest order.

mod case;
mod cones;
mod experiments;
mod journal;
mod large_sparse;
mod plot;
mod profile;
mod published;
mod race;
mod report;
mod sample;
mod schedule;
mod table;
mod trial;
mod verdict;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::builder::PossibleValuesParser;

use self::case::{Batch, Size};
use self::experiments::{Exhibit, Experiment};
use self::journal::Journal;
use self::report::{Finding, Page, Report};
use self::schedule::Schedule;
use self::table::Table;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// How much of each experiment to run
    #[arg(long, value_enum, default_value_t = Size::Default)]
    size: Size,
    /// Run only the experiment behind this table or figure
    #[arg(long, value_name = "ID", value_parser = PossibleValuesParser::new([experiments::ids(), vec![cones::ID]].concat()))]
    only: Option<String>,
    /// Run only the sparse sets of order 10000 on which BFP and CYH find inexact methods fastest,
    /// with as many problems as fit in this time, and at least one of each
    #[arg(long, value_name = "SECONDS", conflicts_with_all = ["size", "only", "page"])]
    large_sparse: Option<u32>,
    /// The seed of all random problems
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The folder for the report, tables and figures [default: target/reproduction/SIZE]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also refresh the marked results in this Markdown page, which must lie above DIR
    #[arg(long, value_name = "FILE", requires = "out", conflicts_with = "only")]
    page: Option<PathBuf>,
}

impl Arguments {
    fn command_line(&self) -> String {
        let scope = match self.large_sparse {
            Some(seconds) => format!("--large-sparse {seconds}"),
            None => format!("--size {}", self.size.name()),
        };
        let mut line = format!("cargo xtask reproduce-tables {scope} --seed {}", self.seed);
        if let Some(id) = &self.only {
            line += &format!(" --only {id}");
        }
        for (flag, path) in [("--out", &self.out), ("--page", &self.page)] {
            line.extend(path.as_ref().map(|path| format!(" {flag} {}", path.display())));
        }
        line
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { size, seed, .. } = *arguments;
    let only = arguments.only.as_deref();
    let out =
        arguments.out.clone().unwrap_or_else(|| Path::new("target/reproduction").join(size.name()));
    let page = arguments.page.as_deref().map(|path| Page::open(path, &out)).transpose()?;
    fs::create_dir_all(&out).with_context(|| format!("cannot create {}", out.display()))?;
    if let Some(seconds) = arguments.large_sparse {
        let budget = Duration::from_secs(seconds.into());
        return large_sparse::run(&arguments.command_line(), seed, budget, &out);
    }

    let mut experiments = experiments::all();
    experiments
        .retain(|experiment| only.is_none_or(|id| experiment.exhibits.iter().any(|e| e.id == id)));
    let journal = Journal::open(out.join(format!(
        "{}-{}-{seed}.journal",
        only.unwrap_or("all"),
        size.name()
    )))?;
    let resumed = journal.resumed();
    if resumed > 0 {
        eprintln!(
            "Resuming after {resumed} problems; to start afresh, delete {}",
            journal.path.display()
        );
    }
    let mut schedule = Schedule { size, seed, journal };
    if size == Size::Paper {
        schedule.print_estimate(&experiments)?;
    }

    let started = Instant::now();
    let batches = experiments
        .iter()
        .map(|experiment| schedule.run(experiment))
        .collect::<Result<Vec<_>>>()?;
    let mut report = Report {
        command: arguments.command_line(),
        elapsed: started.elapsed(),
        resumed,
        findings: Vec::new(),
    };
    for (experiment, batches) in experiments.iter().zip(&batches) {
        for exhibit in &experiment.exhibits {
            let finding = write_exhibit(&out, experiment, exhibit, batches);
            report.findings.push(finding.with_context(|| format!("cannot write {}", exhibit.id))?);
        }
    }

    let path = out.join(format!("{}.md", only.unwrap_or("report")));
    let mut text = report.markdown()?;
    if only.is_none_or(|id| id == cones::ID) {
        text += &cones::section(if size == Size::Smoke { 5 } else { 50 }, seed)?;
    }
    fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    if let Some(page) = page {
        page.refresh(&report)?;
    }
    schedule.journal.finish()?;
    println!("{}\nThe report is {}", report.summary("")?, path.display());
    check_requirements(&report)
}

/// Writes the CSV file and the SVG file of an exhibit, where it has them.
fn write_exhibit<'a>(
    out: &Path,
    experiment: &Experiment,
    exhibit: &'a Exhibit,
    batches: &'a [Batch],
) -> Result<Finding<'a>> {
    let batches: Vec<&Batch> = batches.iter().filter(|batch| exhibit.shows(&batch.label)).collect();
    let measured: Vec<&Batch> =
        batches.iter().copied().filter(|batch| !batch.samples.is_empty()).collect();
    let mut table = None;
    if let Some(fill) = exhibit.fill {
        let table = table.insert(Table::read(exhibit.id)?);
        measured.iter().for_each(|batch| fill(batch, table));
        table.write_csv(&out.join(format!("{}.csv", exhibit.id)))?;
    }
    if exhibit.is_figure() {
        let title = format!("{}: {}", exhibit.name(), exhibit.caption);
        plot::write_profiles(&out.join(format!("{}.svg", exhibit.id)), &title, &measured)?;
    }
    Ok(Finding { exhibit, setup: experiment.setup, batches, table })
}

fn check_requirements(report: &Report<'_>) -> Result<()> {
    let mut broken = String::new();
    for finding in &report.findings {
        for cell in finding.table.iter().flat_map(Table::broken_requirements) {
            broken += &format!("\n  {}, {}, {}", finding.exhibit.name(), cell.row, cell.column);
        }
    }
    ensure!(broken.is_empty(), "these deterministic figures no longer come out:{broken}");
    Ok(())
}
