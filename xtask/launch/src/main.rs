//! What `cargo xtask` runs. xtask needs a release build of the solvers, which `test` and `install-c` have no use for;
//! so they live here, in a program with no dependencies, and the other commands are passed on.

mod install;
mod test;

use std::env;
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let outcome = match arguments.split_first() {
        Some((command, rest)) if command == "test" => test::run(rest),
        Some((command, rest)) if command == "install-c" => install::run(rest),
        _ => finish(cargo().args(["run", "--release", "--package", "xtask", "--"]).args(arguments)),
    };
    outcome.map_or_else(|code| code, |()| ExitCode::SUCCESS)
}

/// A failure has been reported already, and carries only the exit code.
type Outcome = Result<(), ExitCode>;

fn cargo() -> Command {
    Command::new(env!("CARGO"))
}

fn fail(message: impl std::fmt::Display) -> ExitCode {
    eprintln!("error: {message}");
    ExitCode::FAILURE
}

fn finish(command: &mut Command) -> Outcome {
    let name = command.get_program().display().to_string();
    let status = command.status().map_err(|error| fail(format!("cannot run {name}: {error}")))?;
    let code = status.code().and_then(|code| u8::try_from(code).ok());
    if status.success() { Ok(()) } else { Err(code.map_or(ExitCode::FAILURE, ExitCode::from)) }
}
