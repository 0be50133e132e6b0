//! `pls solve`.

mod args;
mod history;
mod json;
mod outcome;
mod summary;

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use pls_io::Draft;
use pls_methods::{Error, Solver, Status};

pub(crate) use self::args::Args;
use self::outcome::{Outcome, Report};
use crate::failure::{Failure, Result};
use crate::problem::Data;
use crate::vectors::read_vector;
use crate::{files, terminal};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    args.output.iter().try_for_each(|path| files::check_destination(path))?;
    for path in args.history.iter().chain(&args.plot) {
        drop(Draft::of_bytes(path, b"")?);
    }
    let reader = args.reading.reader();
    let data = args.problem.read(&reader)?;
    let start = args.x0.as_ref().map(|path| read_vector(reader, path)).transpose()?;
    if args.all && data.columns.is_some() {
        return Err(Failure::new("--all takes one right-hand side").hint("pass a single column"));
    }

    catch_ctrl_c();
    let line = terminal::progress("solving".into());
    let clock = Instant::now();
    let outcome = solve(args, &data, start.as_deref(), &line)
        .map_err(|error| data.explain(error, args.x0.as_deref()))?;
    let seconds = clock.elapsed().as_secs_f64();

    line.set_message("");
    line.set_prefix("writing");
    write_files(args, &outcome, data.answer_len())?;
    drop(line);

    let (form, constrained) = (data.form(), data.is_constrained());
    let report = Report { form, constrained, outcome, seconds, output: args.output.as_deref() };
    terminal::print(&if args.json { json::render(&report) } else { summary::render(&report) })?;
    Ok(ExitCode::from(match report.outcome.status() {
        Status::Solved => 0,
        Status::NoSolution => 3,
        _ => 1,
    }))
}

/// Everything that `seconds` counts: checking the data, the analysis and the iteration.
fn solve(
    args: &Args,
    data: &Data<'_>,
    start: Option<&[f64]>,
    line: &ProgressBar,
) -> std::result::Result<Outcome, Error> {
    let mut solver = Solver::new(&data.problem()?, &args.options().interrupt(&INTERRUPTED))?;
    if let Some(start) = start {
        solver.set_start(start)?;
    }
    if args.all {
        return solver.solve_all().map(Outcome::All);
    }
    if let Some(columns) = &data.columns {
        return solver.solve_many(columns).map(Outcome::Many);
    }
    // Being observed has a price, which only a terminal repays.
    let solution = if line.is_hidden() {
        solver.solve()
    } else {
        solver.solve_observed(|iterate| {
            line.set_message(format!("step {}, residual {:.2e}", iterate.index, iterate.residual));
            ControlFlow::Continue(())
        })
    };
    Ok(Outcome::One(Box::new(solution.clone())))
}

/// The first Ctrl-C ends the solve with its best iterate, and a later one ends the process.
fn catch_ctrl_c() {
    // `timeout` and some shells deliver one interrupt twice.
    const ECHO: Duration = Duration::from_millis(500);
    let mut first = None;
    let installed = ctrlc::set_handler(move || {
        INTERRUPTED.store(true, Ordering::Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(130);
        }
    });
    if let Err(error) = installed {
        terminal::tell(&format!("note: Ctrl-C will not write the best iterate: {error}"));
    }
}

fn write_files(args: &Args, outcome: &Outcome, answer_len: usize) -> Result<()> {
    let mut drafts = Vec::new();
    if let Some(path) = &args.output {
        let answers = outcome.answers();
        let entries = answers.concat();
        drafts.push(Draft::of_matrix(path, &files::columns(answer_len, answers.len(), &entries))?);
    }
    if let Some(path) = &args.history {
        drafts.push(Draft::of_bytes(path, history::csv(outcome.solutions()).as_bytes())?);
    }
    if let Some(path) = &args.plot {
        drafts.push(Draft::of_bytes(path, history::svg(outcome.solutions())?.as_bytes())?);
    }
    files::commit(drafts)
}
