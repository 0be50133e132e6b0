//! The flags of `pls compare`.

use std::path::PathBuf;

use pls_gen::Family;
use pls_methods::{Form, Inner, Method, Options};

use crate::cones::{self, Cones};
use crate::files::ReadArgs;
use crate::stopping::StoppingArgs;
use crate::values::{self, BoundArg};

const CLOSING_HELP: &str = "\
It prints a line for each method. With -o it also writes table.csv, which has a row for each method
on each problem, the performance profiles of Dolan and Moré, and a convergence plot for each of the
first 20 problems.

Examples:
  pls compare --generate rotated:n=500:density=0.02 --seeds 10 -o race
  pls compare ave A1.mtx b1.mtx A2.mtx b2.mtx --methods newton,douglas-rachford:gamma=1.5
  pls compare lcp problems/* --methods auto,newton --time-limit 10 -o race";

#[derive(clap::Args)]
#[command(after_help = CLOSING_HELP)]
pub(crate) struct Args {
    /// The form of the problems in the files, as for `pls solve`
    #[arg(value_parser = values::named(Form::ALL, Form::name), requires = "paths", required_unless_present = "generate")]
    pub(super) form: Option<Form>,

    /// For each problem, the files of its form in their order, or a folder as `pls gen` writes it
    #[arg(value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,

    /// Generate problems of this family, such as rotated:n=500; may be repeated
    #[arg(long, value_name = "FAMILY[:NAME=X]...", value_parser = recipe)]
    pub(super) generate: Vec<Recipe>,

    /// How many problems of each family to generate
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) seeds: u32,

    /// The seed of the first of them
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,

    /// The methods, such as newton,sor-like:omega=0.9 [default: all that apply]
    #[arg(long, value_name = "METHOD[:NAME=X]...", value_parser = contender, value_delimiter = ',')]
    pub(super) methods: Vec<Contender>,

    /// How often each solve is timed; the least time counts
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) repeats: u32,

    /// The folder for the table and the plots, which is created if need be
    #[arg(short, long, value_name = "DIR")]
    pub(super) output: Option<PathBuf>,

    /// The lower bound on z in every problem from files [default: a folder's file `lower`, or 0]
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true, requires = "paths")]
    pub(super) lower: Option<BoundArg>,

    /// The upper bound on z in every problem from files [default: a folder's file `upper`, or inf]
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true, requires = "paths")]
    pub(super) upper: Option<BoundArg>,

    /// The cones of every problem from files, such as soc:3x100
    #[arg(long, value_name = "LIST", value_parser = cones::cones, requires = "paths")]
    pub(super) cones: Option<Cones>,

    #[command(flatten)]
    pub(super) stopping: StoppingArgs,

    #[command(flatten)]
    pub(super) reading: ReadArgs,
}

/// A family of problems, with values for some of its parameters.
#[derive(Clone)]
pub(super) struct Recipe {
    pub(super) label: String,
    pub(super) family: &'static Family,
    pub(super) parameters: Vec<(String, f64)>,
}

/// A method, with values for some of its parameters.
#[derive(Clone)]
pub(super) struct Contender {
    pub(super) label: String,
    method: Method,
    parameters: Vec<(Setter, f64)>,
    inner: Option<Inner>,
}

type Setter = fn(Options<'static, f64>, f64) -> Options<'static, f64>;

impl Contender {
    pub(super) fn plain(method: Method) -> Self {
        Self { label: method.name().to_owned(), method, parameters: Vec::new(), inner: None }
    }

    pub(super) fn added_to(&self, options: Options<'static, f64>) -> Options<'static, f64> {
        let options = self.inner.into_iter().fold(options.method(self.method), Options::inner);
        self.parameters.iter().fold(options, |options, &(set, value)| set(options, value))
    }
}

type Assignments<'a> = Vec<(&'a str, &'a str)>;

/// Splits `name:a=1:b=2`.
fn with_values(text: &str) -> Result<(&str, Assignments<'_>), String> {
    let mut parts = text.trim().split(':');
    let name = parts.next().unwrap_or_default();
    let pairs =
        parts.map(|part| part.split_once('=').ok_or(format!("`{part}` must be NAME=VALUE")));
    Ok((name, pairs.collect::<Result<_, _>>()?))
}

fn number((name, value): (&str, &str)) -> Result<f64, String> {
    values::finite(value).map_err(|_| format!("{name} is `{value}`, but must be a finite number"))
}

fn recipe(text: &str) -> Result<Recipe, String> {
    let (name, pairs) = with_values(text)?;
    let family = Family::named(name).map_err(|error| error.to_string())?;
    let parameters = pairs.into_iter().map(|pair| Ok((pair.0.to_owned(), number(pair)?)));
    Ok(Recipe {
        label: text.trim().to_owned(),
        family,
        parameters: parameters.collect::<Result<_, String>>()?,
    })
}

fn contender(text: &str) -> Result<Contender, String> {
    let (name, pairs) = with_values(text)?;
    let method = name.parse::<Method>().map_err(|error| error.to_string())?;
    let mut contender = Contender { label: text.trim().to_owned(), ..Contender::plain(method) };
    for pair in pairs {
        match pair {
            (other, _) if !method.parameters().contains(&other) => {
                return Err(match method.parameters() {
                    [] => format!("`{method}` has no parameters"),
                    known => {
                        format!("`{method}` has no parameter {other}; it has {}", known.join(", "))
                    }
                });
            }
            ("omega", _) => contender.parameters.push((Options::omega, number(pair)?)),
            ("gamma", _) => contender.parameters.push((Options::gamma, number(pair)?)),
            ("theta", _) => contender.parameters.push((Options::theta, number(pair)?)),
            ("nu", _) => contender.parameters.push((Options::nu, number(pair)?)),
            ("inner", "cg") => contender.inner = Some(Inner::Cg),
            ("inner", "lsqr") => contender.inner = Some(Inner::Lsqr),
            (name, value) => return Err(format!("{name} is `{value}`, but must be cg or lsqr")),
        }
    }
    Ok(contender)
}
