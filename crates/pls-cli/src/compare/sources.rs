//! From the paths of `pls compare` to the files of each problem.

use std::path::{Path, PathBuf};

use pls_methods::Form;

use super::args::Args;
use crate::failure::{Failure, Result};
use crate::generate::file_stem;
use crate::output::FORMATS;
use crate::problem::ProblemArgs;
use crate::terminal::counted;
use crate::values::BoundArg;

/// A problem that is yet to be read.
pub(super) struct Source {
    pub(super) name: String,
    pub(super) problem: ProblemArgs,
    pub(super) start: Option<PathBuf>,
}

pub(super) fn sources(args: &Args, form: Form) -> Result<Vec<Source>> {
    let (mut sources, mut rest, count) = (Vec::new(), &args.paths[..], form.symbols().len());
    while let Some(first) = rest.first() {
        let taken = if first.is_dir() { 1 } else { count };
        let Some((own, others)) = rest.split_at_checked(taken) else {
            let cause = format!(
                "the last problem has {}, but `{form}` takes {count}",
                counted(rest.len(), "file")
            );
            return Err(Failure::new(cause)
                .hint(format!("give {} for each problem, or a folder", form.symbols().join(" "))));
        };
        let find = |stem: &str| file_in(first, stem);
        let required = |symbol: &&str| {
            let stem = file_stem(form, symbol);
            find(stem).ok_or_else(|| {
                Failure::new(format!(
                    "{}: no file {stem}.mtx, .npy, .csv or .mat is there",
                    first.display()
                ))
            })
        };
        let files = if first.is_dir() {
            form.symbols().iter().map(required).collect::<Result<_>>()?
        } else {
            own.to_vec()
        };
        let bounds = [(&args.lower, "lower"), (&args.upper, "upper")]
            .map(|(flag, stem)| flag.clone().or_else(|| find(stem).map(BoundArg::File)));
        sources.push(Source {
            name: Vec::from_iter(own.iter().map(|path| path.display().to_string())).join(" "),
            problem: ProblemArgs::plain(form, files, bounds, args.cones.clone()),
            start: find("x0"),
        });
        rest = others;
    }
    Ok(sources)
}

fn file_in(folder: &Path, stem: &str) -> Option<PathBuf> {
    FORMATS.iter().map(|ending| folder.join(format!("{stem}.{ending}"))).find(|path| path.is_file())
}
