//! `pls solve`.

mod answer;
mod args;
mod history;
mod json;
mod meaning;
mod outcome;
mod summary;

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Instant;

use indicatif::ProgressBar;
use pls_methods::{Certificate, Error, Form, Iterate, Solver, Status};

pub(crate) use self::args::Args;
use self::outcome::{Outcome, Report, symbol};
use crate::failure::{Failure, Result};
use crate::job::Job;
use crate::output::{self, Outputs, Table, is_standard};
use crate::problem::Data;
use crate::stopping::catch_ctrl_c;
use crate::terminal;

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    check_destinations(args)?;
    let data = args.problem.read(&args.reading, args.x0.as_deref())?;
    let is_one_program =
        matches!(data.form(), Form::Qp | Form::Nnls) && data.has_bounds() && data.columns.is_none();
    if args.wants_tables() && !is_one_program {
        return Err(Failure::new("the tables are for one `lp`, `qp` or `nnls`, without cones"));
    }
    let has_extras = args.slack || args.all || args.x0.is_some() || args.plot_answer.is_some();
    if data.job() == Job::Correlation && has_extras {
        return Err(Failure::new(
            "`correlation` takes none of --slack, --all, --x0 and --plot-answer",
        ));
    }
    if data.job() == Job::Friction && args.all {
        return Err(Failure::new("`friction` does not take --all"));
    }
    if args.slack && data.form().is_equation() {
        return Err(Failure::new(format!(
            "--slack: `{}` is an equation, and has no w",
            data.form()
        )));
    }
    if args.all && data.columns.is_some() {
        return Err(Failure::new("--all takes one right-hand side").hint("pass a single column"));
    }

    catch_ctrl_c();
    let line = terminal::progress("solving".into());
    let clock = Instant::now();
    let mut outcome = solve(args, &data, &line).map_err(|error| data.explain(error))?;
    let seconds = clock.elapsed().as_secs_f64();
    outcome.solutions_mut().iter_mut().for_each(|solution| meaning::restore_sense(solution, &data));
    drop(line);

    let (mut tables, mut conflict) = (None, None);
    if let (true, Outcome::One(solution)) = (is_one_program, &outcome) {
        let problem = data.problem().map_err(|error| data.explain(error))?;
        if let Some(Certificate::Infeasible(_)) = solution.certificate {
            let _line = terminal::progress("looking for a conflict".into());
            let options = args.options().time_limit(args.time_for_conflict(seconds));
            let found = pls_methods::conflict(&problem, &options).ok().flatten();
            conflict = found.map(|found| (meaning::describe(&found, &problem, &data), found));
        }
        tables = (args.wants_tables() && solution.is_solved())
            .then(|| meaning::tables(&problem, solution, &data));
    }
    if args.wants_tables() && tables.is_none() {
        terminal::tell("note: there are no tables, since the program was not solved");
    }

    let line = terminal::progress("writing".into());
    let outputs = draft_files(args, &outcome, &data, tables.as_ref())?;
    drop(line);
    outputs.commit()?;

    let (output, tables) = (args.output.as_deref(), tables.filter(|_| args.tables));
    let report =
        Report { data: &data, shows_slack: args.slack, outcome, seconds, output, conflict, tables };
    if args.json {
        terminal::print(&json::render(&report))?;
    } else if args.destinations().any(is_standard) {
        terminal::tell(&summary::render(&report));
    } else {
        terminal::print(&summary::render(&report))?;
    }
    Ok(ExitCode::from(match report.outcome.status() {
        Status::Solved => 0,
        Status::NoSolution => 3,
        _ => 1,
    }))
}

/// Finds a wrong ending or a missing folder before the work rather than after it.
fn check_destinations(args: &Args) -> Result<()> {
    if args.destinations().filter(|path| is_standard(path)).count() + usize::from(args.json) > 1 {
        return Err(Failure::new(
            "standard output can take only one of --json and the files named `-`",
        ));
    }
    args.writing.check(args.output.as_deref())?;
    let empty = |title| Table {
        title,
        names: Vec::new(),
        header: Vec::new(),
        numbers: output::columns(0, 0, &[]),
    };
    add_tables(&mut Outputs::default(), args, &["unknowns", "constraints"].map(empty))?;
    let others = args.history.iter().chain(&args.plot).chain(&args.plot_answer);
    others.into_iter().try_for_each(|path| Outputs::default().add_bytes(path, Vec::new()))
}

/// Everything that `seconds` counts: checking the data, the analysis and the iteration.
fn solve(args: &Args, data: &Data<'_>, line: &ProgressBar) -> std::result::Result<Outcome, Error> {
    let options = args.options();
    if data.job() == Job::Correlation {
        return Ok(Outcome::Matrix(Box::new(data.correlation()?.solve(&options)?), data.order()));
    }
    let mut show = |iterate: &Iterate<'_, f64>| {
        line.set_message(format!("step {}, residual {:.2e}", iterate.index, iterate.residual));
        ControlFlow::Continue(())
    };
    if let Some(problem) = data.friction() {
        let observer = (!line.is_hidden()).then_some(&mut show as _);
        return Ok(Outcome::One(Box::new(problem?.run(&options, data.start(), observer)?)));
    }
    let mut solver = Solver::new(&data.problem()?, &options)?;
    if let Some(start) = data.start() {
        solver.set_start(start)?;
    }
    if args.all {
        return solver.solve_all().map(Outcome::All);
    }
    // Being observed has a price, which only a terminal repays.
    if let Some(columns) = &data.columns {
        if line.is_hidden() {
            return solver.solve_many(columns).map(Outcome::Many);
        }
        terminal::count_columns(line, columns.ncols());
        let show = |done: usize| line.set_position(done as u64);
        return solver.solve_many_observed(columns, show).map(Outcome::Many);
    }
    let solution = if line.is_hidden() { solver.solve() } else { solver.solve_observed(show) };
    Ok(Outcome::One(Box::new(solution.clone())))
}

fn draft_files(
    args: &Args,
    outcome: &Outcome,
    data: &Data<'_>,
    tables: Option<&[Table; 2]>,
) -> Result<Outputs> {
    let mut outputs = Outputs::default();
    tables.map_or(Ok(()), |tables| add_tables(&mut outputs, args, tables))?;
    let (solutions, titles) = (outcome.solutions(), data.names.columns.as_deref());
    if let Some(path) = &args.output {
        let (answers, symbol) = (outcome.answers(), symbol(data));
        let entries = answers.concat();
        let matrix = output::columns(data.answer_len(), answers.len(), &entries);
        let titles = match outcome {
            Outcome::Many(_) => titles,
            Outcome::Matrix(..) => data.answer_names(),
            _ => None,
        };
        outputs.add_matrix(path, &args.writing, &matrix, (data.answer_names(), titles), symbol)?;
    }
    if let Some(path) = &args.history {
        outputs.add_bytes(path, history::csv(solutions).into_bytes())?;
    }
    if let Some(path) = &args.plot {
        outputs.add_bytes(path, history::chart(solutions, titles).svg()?.into_bytes())?;
    }
    if let (Some(path), Some(first)) = (&args.plot_answer, solutions.first()) {
        outputs.add_bytes(path, answer::chart(first, data).svg()?.into_bytes())?;
    }
    Ok(outputs)
}

fn add_tables(
    outputs: &mut Outputs,
    args: &Args,
    [unknowns, constraints]: &[Table; 2],
) -> Result<()> {
    match (&args.unknown_table, &args.constraint_table) {
        (Some(path), Some(same)) if path == same => {
            outputs.add_tables(path, &[unknowns, constraints])
        }
        (first, second) => {
            [(first, unknowns), (second, constraints)].into_iter().try_for_each(|(path, table)| {
                path.as_ref().map_or(Ok(()), |path| outputs.add_tables(path, &[table]))
            })
        }
    }
}
