//! `cargo xtask bench-peers`: a plain release build of `pls`, timed beside the peer solvers.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The workloads to run [default: all]
    workloads: Vec<String>,

    /// The virtual environment that benches/peers/setup.sh made
    #[arg(long, value_name = "DIR", default_value = "target/peers/venv")]
    venv: PathBuf,

    /// Where the workloads are kept, about 2 GB for each seed
    #[arg(long, value_name = "DIR", default_value = "target/peers/data")]
    data: PathBuf,

    /// The seed of the workloads
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let python = arguments.venv.join("bin/python");
    ensure!(
        python.exists(),
        "the peers are not installed; run, as root on Debian 12: benches/peers/setup.sh {}",
        arguments.venv.display()
    );
    finish(Command::new(env!("CARGO")).current_dir(&root).args([
        "build",
        "--release",
        "--package",
        "pls-cli",
    ]))?;
    // The alias builds this program for release too, so `pls` lies beside it.
    let binary = std::env::current_exe()?.with_file_name("pls");
    finish(
        Command::new(python)
            .arg(root.join("benches/peers/compare.py"))
            .args([&binary, &arguments.data])
            .args(&arguments.workloads)
            .args(["--seed", &arguments.seed.to_string()]),
    )
}

fn finish(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {name}"))?;
    ensure!(status.success(), "{name} failed: {status}");
    Ok(())
}
