//! The flags of `pls solve`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use pls_methods::{Inner, Method, Options};

use crate::files::ReadArgs;
use crate::output::WriteArgs;
use crate::problem::{FORMS, ProblemArgs};
use crate::stopping::StoppingArgs;
use crate::values::{self, Builder};

const CLOSING_HELP: &str = "\
A right-hand side with k columns is k problems, and the answer has k columns.

Exit codes:
  0  solved
  1  no answer, or almost one; the best iterate is still written, also after Ctrl-C
  2  bad input or usage; nothing is written
  3  proved to have no solution

Examples:
  pls solve lcp M.mtx q.mtx -o z.csv
  pls solve nnls table.csv:alpha..gamma table.csv:measured --names -o z.csv
  pls solve nnls fit.mat:A fit.mat:y --lower -1 --upper 1 --json
  pls solve qp Q.csv q.csv --constraints C.csv --at-most limits.csv --sum-to 1
  pls solve lp model.mps --tables
  pls solve conic q.csv A.mtx b.csv --cones zero:2,soc:3x100
  pls solve correlation G.csv --floor 0.01 --names -o X.csv
  pls solve friction boxes.hdf5 --json --slack";

#[derive(clap::Args)]
#[command(after_help = format!("{FORMS}\n\n{CLOSING_HELP}"))]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) problem: ProblemArgs,

    /// Write the answer to a .mtx, .npy, .csv or .mat file, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,

    #[command(flatten)]
    pub(super) writing: WriteArgs,

    /// Print one JSON object in place of the summary
    #[arg(long)]
    pub(super) json: bool,

    /// Report w too: Mz + q, the gradient of the objective, or the velocities of the contacts
    #[arg(long)]
    pub(super) slack: bool,

    /// Print a table of the unknowns with their reduced costs, and one of the constraints with their shadow prices
    #[arg(long, conflicts_with_all = ["json", "all"])]
    pub(super) tables: bool,

    /// Write the table of the unknowns to a .csv or .xlsx file, or - for standard output
    #[arg(long, value_name = "FILE", conflicts_with = "all")]
    pub(super) unknown_table: Option<PathBuf>,

    /// The same for the table of the constraints; one workbook may take both
    #[arg(long, value_name = "FILE", conflicts_with = "all")]
    pub(super) constraint_table: Option<PathBuf>,

    /// List every solution of a problem of order up to 20
    #[arg(long, conflicts_with_all = ["method", "x0", "history", "plot", "plot_answer", "slack"])]
    pub(super) all: bool,

    /// Write the residual at each step as CSV
    #[arg(long, value_name = "FILE.csv", value_parser = values::file_ending_in("csv"))]
    pub(super) history: Option<PathBuf>,

    /// Draw the residual at each step as SVG
    #[arg(long, value_name = "FILE.svg", value_parser = values::file_ending_in("svg"))]
    pub(super) plot: Option<PathBuf>,

    /// Draw the fit against the data, or the answer against its bounds, as SVG
    #[arg(long, value_name = "FILE.svg", value_parser = values::file_ending_in("svg"))]
    pub(super) plot_answer: Option<PathBuf>,

    /// Start from this x or z [default: 0]
    #[arg(long, value_name = "FILE")]
    pub(super) x0: Option<PathBuf>,

    #[command(flatten)]
    method: MethodArgs,

    #[command(flatten)]
    stopping: StoppingArgs,

    #[command(flatten)]
    pub(super) reading: ReadArgs,

    /// The most memory for one factorization or dense copy [default: 4GiB]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes, help_heading = "Resources")]
    memory_limit: Option<u64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
struct MethodArgs {
    /// A published iteration; `pls check` says which are sure to converge [default: auto]
    #[arg(long, value_name = "NAME", value_parser = values::named(Method::ALL, Method::name))]
    method: Option<Method>,

    /// The relaxation of the SOR methods, or the shift of the modified Newton methods
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    omega: Option<f64>,

    /// The step of the Douglas-Rachford methods, in (0, 2) [default: 1.98]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    gamma: Option<f64>,

    /// A fixed forcing term for the inexact methods, in [0, 1)
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    theta: Option<f64>,

    /// The step of the fixed-point method
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    nu: Option<f64>,

    /// The linear solver inside the inexact methods
    #[arg(long, value_name = "SOLVER")]
    inner: Option<InnerSolver>,
}

#[derive(Clone, Copy, ValueEnum)]
enum InnerSolver {
    Cg,
    Lsqr,
}

impl Args {
    pub(super) fn destinations(&self) -> impl Iterator<Item = &Path> {
        [
            &self.output,
            &self.history,
            &self.plot,
            &self.plot_answer,
            &self.unknown_table,
            &self.constraint_table,
        ]
        .into_iter()
        .flat_map(Option::as_deref)
    }

    pub(super) fn wants_tables(&self) -> bool {
        self.tables || self.unknown_table.is_some() || self.constraint_table.is_some()
    }

    /// What is left for naming a conflict after a solve of these `seconds`.
    pub(super) fn time_for_conflict(&self, seconds: f64) -> Duration {
        let spent = Duration::from_secs_f64(seconds);
        self.stopping
            .time_limit
            .map_or(Duration::from_secs(10) + 10 * spent, |limit| limit.saturating_sub(spent))
    }

    pub(super) fn options(&self) -> Options<'static, f64> {
        let Self { method, stopping, .. } = self;
        let inner = method.inner.map(|inner| match inner {
            InnerSolver::Cg => Inner::Cg,
            InnerSolver::Lsqr => Inner::Lsqr,
        });
        let memory = self.memory_limit.map(|bytes| bytes.try_into().unwrap_or(usize::MAX));
        stopping
            .options()
            .history(self.history.is_some() || self.plot.is_some())
            .slack(self.slack || self.wants_tables())
            .given(method.method, Options::method)
            .given(method.omega, Options::omega)
            .given(method.gamma, Options::gamma)
            .given(method.theta, Options::theta)
            .given(method.nu, Options::nu)
            .given(inner, Options::inner)
            .given(memory, Options::memory_limit)
    }
}
