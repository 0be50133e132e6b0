//! `pls gen`, with one subcommand for each family of `pls-gen`.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Command, FromArgMatches, Subcommand, value_parser};
use pls_gen::{Family, Instance, Parameter};
use pls_io::{Draft, Matrix};
use pls_methods::Form;

use crate::failure::{Failure, Result};
use crate::output::{self, FORMATS};
use crate::terminal;

pub(crate) const EXAMPLE: &str = "\
Example:
  pls gen dominant-sparse --n 100000 --seed 7 -o problem
  pls gen dominant-sparse --help    lists the family's parameters";

pub(crate) struct Args {
    family: &'static Family,
    parameters: Vec<(&'static str, f64)>,
    common: Common,
}

#[derive(clap::Args)]
struct Common {
    /// The folder to write to, which is created if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,

    /// The same seed gives the same problem on every platform
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// The format of the files
    #[arg(long, default_value = "mtx", value_parser = FORMATS)]
    format: String,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let Args { family, parameters, common } = args;
    let line = terminal::progress(format!("generating {}", family.name()));
    let instance = family.generate(parameters, common.seed).map_err(Failure::new)?;
    let folder = &common.output;
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::new(format!("{}: {error}", folder.display())))?;

    let (mut drafts, mut names) = (Vec::new(), Vec::new());
    let mut draft = |symbol: &str, matrix: &Matrix<'_, f64>| {
        let name = common.file_name(instance.form(), symbol);
        let variable = if common.format == "mat" { format!(":{symbol}") } else { String::new() };
        names.push(name.clone());
        Draft::of_matrix(folder.join(name + &variable), matrix).map(|draft| drafts.push(draft))
    };
    for (symbol, matrix) in instance.matrices() {
        draft(symbol, matrix)?;
    }
    for (symbol, vector) in instance.vectors() {
        draft(symbol, &output::columns(vector.len(), 1, vector))?;
    }
    drafts.into_iter().try_for_each(Draft::commit)?;
    drop(line);

    terminal::print(&format!(
        "Wrote {} to {}. To solve the problem:\n  {}",
        names.join(", "),
        folder.display(),
        solve_command(&instance, common)
    ))
}

fn solve_command(instance: &Instance, common: &Common) -> String {
    let path = |symbol: &str| {
        let path = common.output.join(common.file_name(instance.form(), symbol));
        let path = path.display().to_string();
        if path.contains(' ') { format!("\"{path}\"") } else { path }
    };
    let mut words = vec![format!("pls solve {}", instance.form())];
    words.extend(instance.form().symbols().iter().copied().map(path));
    let flags = instance.vectors().filter(|(name, _)| matches!(*name, "lower" | "x0"));
    words.extend(flags.map(|(name, _)| format!("--{name} {}", path(name))));
    // A family's cones are all alike.
    let cones = instance.problem().cones();
    words.extend(
        cones.and_then(|cones| Some(format!("--cones {}x{}", cones.first()?, cones.len()))),
    );
    words.join(" ")
}

impl Common {
    fn file_name(&self, form: Form, symbol: &str) -> String {
        format!("{}.{}", file_stem(form, symbol), self.format)
    }
}

pub(crate) fn file_stem(form: Form, symbol: &str) -> &str {
    // On macOS and Windows, b.mtx would overwrite B.mtx.
    if form == Form::Gave && symbol == "b" { "rhs" } else { symbol }
}

fn subcommand(family: &Family) -> Command {
    let command = Command::new(family.name()).args(family.parameters().iter().map(flag));
    <Common as clap::Args>::augment_args(command)
        .about(family.description())
        .after_help(format!("Example:\n  pls gen {} --seed 7 -o problem", family.name()))
}

fn flag(parameter: &Parameter) -> Arg {
    Arg::new(parameter.name())
        .long(parameter.name())
        .short(parameter.name().parse::<char>().ok())
        .help(parameter.description())
        .value_name("X")
        .value_parser(value_parser!(f64))
        .allow_hyphen_values(true)
        .default_value(parameter.default_value().to_string())
}

impl Subcommand for Args {
    fn augment_subcommands(command: Command) -> Command {
        command
            .subcommands(Family::all().iter().chain(Family::over_cones()).map(subcommand))
            .subcommand_value_name("FAMILY")
            .subcommand_help_heading("Families")
            .disable_help_subcommand(true)
    }

    fn augment_subcommands_for_update(command: Command) -> Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        Family::named(name).is_ok()
    }
}

impl FromArgMatches for Args {
    fn from_arg_matches(matches: &ArgMatches) -> clap::error::Result<Self> {
        let unknown = || clap::Error::new(ErrorKind::InvalidSubcommand);
        let (name, matches) = matches.subcommand().ok_or_else(unknown)?;
        let family = Family::named(name).map_err(|_| unknown())?;
        let names = family.parameters().iter().map(Parameter::name);
        let parameters = names.filter_map(|name| Some((name, *matches.get_one(name)?))).collect();
        Ok(Self { family, parameters, common: Common::from_arg_matches(matches)? })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> clap::error::Result<()> {
        Self::from_arg_matches(matches).map(|args| *self = args)
    }
}
