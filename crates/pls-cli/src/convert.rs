//! `pls convert`.

use std::path::PathBuf;

use crate::failure::Result;
use crate::files::{self, ReadArgs};
use crate::terminal;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pls convert problem.mat:M M.mtx")]
pub(crate) struct Args {
    /// A file in any format; FILE:NAME picks a variable of a .mat or .npz file
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The file to write: .mtx, .npy, .csv or .mat
    #[arg(value_name = "OUT")]
    output: PathBuf,

    #[command(flatten)]
    reading: ReadArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    files::check_destination(&args.output)?;
    // The file may hold bounds.
    let matrix = files::read(args.reading.reader().allow_infinity(true), &args.input)?;
    let _line = terminal::progress(format!("writing {}", args.output.display()));
    Ok(pls_io::write(&args.output, &matrix)?)
}
