//! The `pls` command: arguments in, files and text out. The mathematics is in `pls-methods`.

mod check;
mod compare;
mod cones;
mod constraints;
mod convert;
mod failure;
mod files;
mod generate;
mod job;
mod output;
mod problem;
mod solve;
mod stopping;
mod terminal;
mod values;
mod vectors;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::failure::{Failure, Result};

/// It asks for huge pages, without which large products lose a third of their speed to address translation.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Solve piecewise linear systems, absolute value equations, LCPs, convex programs and least squares
#[derive(Parser)]
#[command(name = "pls", version, max_term_width = 100, after_help = EXAMPLE)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "Resources")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

const EXAMPLE: &str = "\
Example:
  pls gen obstacle -o membrane
  pls solve lcp membrane/M.mtx membrane/q.mtx -o z.csv";

#[derive(Subcommand)]
enum Command {
    /// Solve a problem
    Solve(Box<solve::Args>),
    /// Say whether a solution exists and is unique, and which methods are sure to find it
    Check(Box<check::Args>),
    /// Run several methods on several problems, and write a table and plots
    Compare(Box<compare::Args>),
    /// Write a test problem and its known solution
    #[command(subcommand, after_help = generate::EXAMPLE)]
    Gen(generate::Args),
    /// Convert a matrix or a vector to another file format
    Convert(convert::Args),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(pls completions bash)")]
    Completions {
        /// The shell to complete for
        shell: Shell,
    },
}

fn main() -> ExitCode {
    run(Cli::parse_from(std::env::args_os().map(files::shield))).unwrap_or_else(|failure| {
        terminal::tell(&format!("error: {failure}"));
        ExitCode::from(2)
    })
}

fn run(cli: Cli) -> Result<ExitCode> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from));
    let pool = pool.build().map_err(|error| {
        Failure::new(format!("cannot start the threads: {error}")).hint("try --threads 1")
    })?;
    pool.install(|| {
        match cli.command {
            Command::Solve(args) => return solve::run(&args),
            Command::Compare(args) => return compare::run(&args),
            Command::Check(args) => check::run(&args)?,
            Command::Gen(args) => generate::run(&args)?,
            Command::Convert(args) => convert::run(&args)?,
            Command::Completions { shell } => print_completions(shell)?,
        }
        Ok(ExitCode::SUCCESS)
    })
}

fn print_completions(shell: Shell) -> Result<()> {
    // The generator panics if it cannot write, so it gets memory rather than standard output.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "pls", &mut script);
    terminal::print(String::from_utf8_lossy(&script).trim_end())
}
