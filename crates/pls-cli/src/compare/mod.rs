//! `pls compare`: several methods on several problems.

mod args;
mod sources;

use std::process::ExitCode;
use std::time::Instant;

use pls_io::Comparison;
use pls_methods::{Error, Method, Problem, Solver, Status};

pub(crate) use self::args::Args;
use self::args::Contender;
use crate::failure::{Failure, Result};
use crate::stopping::{catch_ctrl_c, is_interrupted};
use crate::terminal;

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let sources = args.form.map_or(Ok(Vec::new()), |form| sources::sources(args, form))?;
    // A folder that cannot be made is better found before the race than after it.
    if let Some(folder) = &args.output {
        std::fs::create_dir_all(folder)
            .map_err(|error| Failure::new(format!("{}: {error}", folder.display())))?;
    }
    catch_ctrl_c();
    let mut comparison = Comparison::new();
    for source in sources.iter().take_while(|_| !is_interrupted()) {
        let data = source.problem.read(&args.reading, source.start.as_deref())?;
        if data.columns.is_some() {
            return Err(Failure::new(format!(
                "{}: there are several right-hand sides",
                source.name
            ))
            .hint("pick one, as in b.csv:1"));
        }
        let raced = data
            .problem()
            .and_then(|problem| race(args, &source.name, &problem, data.start(), &mut comparison));
        raced.map_err(|error| data.explain(error))?;
    }
    for recipe in &args.generate {
        let parameters =
            Vec::from_iter(recipe.parameters.iter().map(|(name, value)| (name.as_str(), *value)));
        let seeds = (0..args.seeds).map(|k| args.seed.wrapping_add(k.into()));
        for seed in seeds.take_while(|_| !is_interrupted()) {
            let instance = recipe.family.generate(&parameters, seed).map_err(Failure::new)?;
            let name = format!("{}:seed={seed}", recipe.label);
            race(args, &name, &instance.problem(), instance.start(), &mut comparison)
                .map_err(Failure::new)?;
        }
    }
    let written = args.output.as_ref().map(|folder| comparison.save(folder)).transpose()?;
    terminal::print(&comparison.to_string())?;
    if let Some((folder, files)) = args.output.as_ref().zip(written) {
        terminal::print(&format!(
            "\nWrote table.csv and {} plots to {}.",
            files.len() - 1,
            folder.display()
        ))?;
    }
    if is_interrupted() {
        terminal::tell(
            "note: the comparison was interrupted, and has only the problems that every method had finished",
        );
    }
    Ok(ExitCode::from(u8::from(is_interrupted())))
}

/// Runs every method on one problem. The time is that of building a solver and solving.
fn race(
    args: &Args,
    name: &str,
    problem: &Problem<'_, f64>,
    start: Option<&[f64]>,
    comparison: &mut Comparison,
) -> std::result::Result<(), Error> {
    let all = Vec::from_iter(Method::ALL.iter().copied().map(Contender::plain));
    let (line, mut runs) = (terminal::progress(name.to_owned()), Vec::new());
    for contender in if args.methods.is_empty() { &all } else { &args.methods } {
        line.set_message(contender.label.clone());
        let options = contender.added_to(args.stopping.options().history(true));
        for _ in 0..args.repeats {
            let clock = Instant::now();
            let mut solver = match Solver::new(problem, &options) {
                Err(Error::NotApplicable { .. }) if args.methods.is_empty() => break,
                solver => solver?,
            };
            start.map(|start| solver.set_start(start)).transpose()?;
            let status = solver.solve().status;
            let seconds = clock.elapsed().as_secs_f64();
            if is_interrupted() {
                return Ok(());
            }
            runs.push((contender, seconds, solver.into_solution()));
            // The time of a failure enters no profile.
            if status != Status::Solved {
                break;
            }
        }
    }
    runs.iter().for_each(|(contender, seconds, solution)| {
        comparison.add(name, &contender.label, solution, *seconds)
    });
    Ok(())
}
