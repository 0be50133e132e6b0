//! `pls convert`.

use std::path::PathBuf;

use crate::failure::Result;
use crate::files::ReadArgs;
use crate::output::{Outputs, WriteArgs};
use crate::terminal;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pls convert problem.mat:M M.mtx")]
pub(crate) struct Args {
    /// A file in any format, or - for standard input; FILE:NAME picks a variable, a sheet or columns
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The file to write: .mtx, .npy, .csv or .mat, or - for standard output
    #[arg(value_name = "OUT")]
    output: PathBuf,

    #[command(flatten)]
    writing: WriteArgs,

    #[command(flatten)]
    reading: ReadArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    args.writing.check(Some(&args.output))?;
    let contents = args.reading.read_alone(&args.input)?;
    let line = terminal::progress(format!("writing {}", args.output.display()));
    let names = (contents.row_names.as_deref(), contents.column_names.as_deref());
    let mut outputs = Outputs::default();
    outputs.add_matrix(&args.output, &args.writing, &contents.matrix, names, "x")?;
    drop(line);
    outputs.commit()
}
