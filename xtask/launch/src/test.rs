//! `cargo xtask test`: the Rust tests, then the Python tests in an environment of their own.

use std::env::{self, consts};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use crate::{Outcome, cargo, fail, finish};

const HELP: &str = "\
Run the Rust and the Python tests

Usage: cargo xtask test [--python [PYTEST ARGUMENTS]]

The first run makes target/venv, with $PYTHON or else python3, which must be 3.11 or later.
--python leaves out the Rust tests.
The tests on public data run if $PLS_TEST_DATA names their folder, and are ignored otherwise.";

pub(crate) fn run(arguments: &[OsString]) -> Outcome {
    let (with_rust, for_pytest) = match arguments.split_first() {
        None => (true, arguments),
        Some((flag, rest)) if flag == "--python" => (false, rest),
        Some((flag, _)) if flag == "--help" || flag == "-h" => {
            println!("{HELP}");
            return Ok(());
        }
        Some((other, _)) => return Err(fail(format!("unexpected argument {other:?}\n\n{HELP}"))),
    };
    // This program lies in the dev profile's folder, where the extension will be built too.
    let built = env::current_exe().map_err(fail)?.with_file_name("");
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    env::set_current_dir(root).map_err(fail)?;
    let python = environment(&built.with_file_name("venv"))?;

    // Both commands give the dependencies the same features, so that none is built twice.
    let workspace = |verb| {
        let mut command = cargo();
        command.args([verb, "--workspace", "--features", "pls-python/extension"]);
        command
    };
    if with_rust {
        finish(&mut workspace("test"))?;
        if env::var_os("PLS_TEST_DATA").is_some() {
            // By target and by module, so that no other ignored test is run.
            let targets = ["--test", "cli", "--test", "files"];
            let modules = ["--", "--ignored", "public_data::", "public_programs::"];
            finish(workspace("test").args(targets).args(modules))?;
        }
    }
    finish(workspace("build").args(["--lib", "--examples"]))?;
    install_extension(&built)?;
    finish(
        Command::new(python).args(["-m", "pytest"]).args(for_pytest).env("PYTHONPATH", source()?),
    )
}

fn source() -> Result<PathBuf, ExitCode> {
    std::path::absolute("python").map_err(fail)
}

/// Makes the virtual environment unless it is up to date, and returns its interpreter.
fn environment(venv: &Path) -> Result<PathBuf, ExitCode> {
    let python = venv.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let (wanted, installed) = ("python/requirements-test.txt", venv.join("installed.txt"));
    if !python.exists() || fs::read(&installed).ok() != Some(fs::read(wanted).map_err(fail)?) {
        let default = if cfg!(windows) { "python" } else { "python3" };
        let base = env::var_os("PYTHON").unwrap_or_else(|| default.into());
        let is_recent = "import sys; sys.exit(sys.version_info < (3, 11))";
        finish(Command::new(&base).args(["-c", is_recent]))
            .map_err(|_| fail("the tests need Python 3.11 or later; name one in PYTHON"))?;
        eprintln!("installing {wanted} in {}", venv.display());
        finish(Command::new(base).args(["-m", "venv"]).arg(venv))?;
        let pip = ["-m", "pip", "install", "--quiet", "--no-compile", "--requirement", wanted];
        finish(Command::new(&python).args(pip))?;
        fs::copy(wanted, installed).map_err(fail)?;
    }
    Ok(python)
}

/// Puts the extension beside the Python sources, as `maturin develop` would.
fn install_extension(built: &Path) -> Outcome {
    let library = built.join(format!("{}plsolve{}", consts::DLL_PREFIX, consts::DLL_SUFFIX));
    let name = if cfg!(windows) { "_native.pyd" } else { "_native.abi3.so" };
    let module = source()?.join("plsolve").join(name);
    // Writing over a library that some interpreter has loaded would crash it.
    if module.exists() {
        fs::remove_file(&module).map_err(fail)?;
    }
    fs::copy(library, module).map(drop).map_err(fail)
}
