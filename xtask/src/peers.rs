//! `cargo xtask bench-peers`: a plain release build of `pls`, timed beside the peer solvers.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Set {
    /// Generated problems of every form
    Synthetic,
    /// Problems from finance, mechanics, imaging and learning
    Applications,
    /// Time and memory of seven applications, at ten times the size
    Scaling,
    /// Many fits against one wide matrix, beside a loop over SciPy's `nnls`
    Fits,
    /// Convex programs of Maros and Mészáros, beside PIQP and Clarabel
    Programs,
    /// The re-solves of a model predictive controller, beside PIQP, OSQP and DAQP
    Control,
    /// The Python package, beside SciPy and the command line
    Python,
    /// Whole Python calls on programs as people write them, beside the usual solver of each
    Models,
    /// The cost of a small change to a problem, at the usual size and at ten times the size
    Cliffs,
    /// Second-order cone programs, beside Clarabel, ECOS and QOCO
    Cones,
    /// The same programs, solved again by a kept solver after small changes
    Kept,
    /// Time and memory with many small cones and a banded matrix, at ten times the size
    Banded,
    /// The nearest correlation matrix, beside Qi and Sun's method in NumPy
    Correlation,
    /// Contact with friction, beside four solvers of Siconos
    Friction,
}

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The workloads to run [default: all of the set]
    workloads: Vec<String>,

    /// Which set of workloads
    #[arg(long, value_enum, default_value_t = Set::Synthetic)]
    set: Set,

    /// The virtual environment that benches/peers/setup.sh made
    #[arg(long, value_name = "DIR", default_value = "target/peers/venv")]
    venv: PathBuf,

    /// Where the workloads are kept, about 2 GB for each seed
    #[arg(long, value_name = "DIR", default_value = "target/peers/data")]
    data: PathBuf,

    /// The folder of problems: .mat files for `--set programs`, and .npz files for cones, kept and friction
    #[arg(long, value_name = "DIR", required_if_eq_any([("set", "programs"), ("set", "cones"), ("set", "kept"), ("set", "friction")]))]
    programs: Option<PathBuf>,

    /// The seed of the workloads
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// A factor on the size, for the sets applications, scaling, fits, models and cliffs
    #[arg(long, value_name = "FACTOR")]
    size: Option<f64>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let (root, set) = (Path::new(env!("CARGO_MANIFEST_DIR")).join(".."), arguments.set);
    ensure!(
        arguments.size.is_none()
            || matches!(
                set,
                Set::Applications | Set::Scaling | Set::Fits | Set::Models | Set::Cliffs
            ),
        "this set has fixed sizes, so it takes no --size"
    );
    let python = arguments.venv.join("bin/python");
    ensure!(
        python.exists(),
        "the peers are not installed; run, as root on Debian 12: benches/peers/setup.sh {}",
        arguments.venv.display()
    );
    let has_cones =
        matches!(set, Set::Cones | Set::Kept | Set::Banded | Set::Correlation | Set::Friction);
    if has_cones || matches!(set, Set::Python | Set::Models | Set::Cliffs) {
        finish(Command::new(&python).args(["-m", "pip", "install", "--quiet"]).arg(&root))?;
    }
    let (script, folder) = match set {
        Set::Synthetic => ("compare.py", Some(&arguments.data)),
        Set::Applications | Set::Scaling | Set::Fits => ("applications.py", Some(&arguments.data)),
        Set::Programs => ("programs.py", arguments.programs.as_ref()),
        Set::Control => ("control.py", None),
        Set::Python => ("from_python.py", None),
        Set::Models => ("calls.py", None),
        Set::Cliffs => ("cliffs.py", None),
        Set::Cones | Set::Kept | Set::Banded | Set::Correlation | Set::Friction => {
            ("cones.py", None)
        }
    };
    let mut command = Command::new(python);
    command.arg(root.join("benches/peers").join(script));
    if let Some(name) = set.to_possible_value().filter(|_| has_cones) {
        command.arg(name.get_name()).args(&arguments.workloads);
        let folder = arguments.programs.iter().flat_map(|folder| [Path::new("--folder"), folder]);
        return finish(command.args(folder));
    }
    let binary = match set {
        Set::Models | Set::Cliffs => None,
        Set::Control => Some(build(&root, "pls-benches", "replay")?),
        _ => Some(build(&root, "pls-cli", "pls")?),
    };
    command.args(binary).args(folder).args(&arguments.workloads);
    if let Some(size) = arguments.size {
        command.arg(format!("--size={size}"));
    }
    if set != Set::Programs {
        command.args(["--seed", &arguments.seed.to_string()]);
    }
    match set {
        Set::Scaling => finish(command.args(["--mode", "scaling"])),
        Set::Fits => finish(command.args(["--mode", "fits"])),
        _ => finish(&mut command),
    }
}

fn build(root: &Path, package: &str, binary: &str) -> Result<PathBuf> {
    let arguments = ["build", "--release", "--package", package, "--bin", binary];
    finish(Command::new(env!("CARGO")).current_dir(root).args(arguments))?;
    // The alias builds this program for release too, so the binary lies beside it.
    Ok(std::env::current_exe()?.with_file_name(binary))
}

fn finish(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {name}"))?;
    ensure!(status.success(), "{name} failed: {status}");
    Ok(())
}
