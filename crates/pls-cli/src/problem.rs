//! From `FORM FILE...` to a problem, and from its errors back to the files.

use std::path::{Path, PathBuf};

use pls_io::{Reader, Role};
use pls_methods::pls_core::Error as DataError;
use pls_methods::{Error, Form, Input, Matrix, Problem};

use crate::constraints::{ConstraintArgs, Constraints};
use crate::failure::{Failure, Result};
use crate::files;
use crate::values::{self, BoundArg};
use crate::vectors::{Side, row_or_column, shape};

pub(crate) const FORMS: &str = "\
Forms and their files:
  pls   T b    max(x, 0) + Tx = b
  ave   A b    Ax - |x| = b
  gave  A B b  Ax - B|x| = b
  lcp   M q    z >= 0, w = Mz + q >= 0, z'w = 0
  qp    Q q    minimize z'Qz/2 + q'z over z >= 0
  nnls  A y    minimize ||Az - y|| over z >= 0
  cone  A y    the point of {Az : z >= 0} nearest to y";

#[derive(clap::Args)]
pub(crate) struct ProblemArgs {
    /// The kind of problem, as listed below
    #[arg(value_parser = values::named(Form::ALL, Form::name), hide_possible_values = true)]
    form: Form,

    /// Its data, as .mtx, .npy, .npz, .mat or text; FILE:NAME picks a variable
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// The lower bound on z in lcp, qp and nnls [default: 0]
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true)]
    lower: Option<BoundArg>,

    /// The upper bound on z in lcp, qp and nnls [default: inf]
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true)]
    upper: Option<BoundArg>,

    #[command(flatten)]
    constraints: ConstraintArgs,
}

/// The contents of a problem's files, not yet checked against each other.
pub(crate) struct Data<'a> {
    args: &'a ProblemArgs,
    matrices: Vec<Matrix<'static, f64>>,
    /// The only right-hand side, or the first of several.
    rhs: Vec<f64>,
    /// All right-hand sides, if there are several.
    pub(crate) columns: Option<Matrix<'static, f64>>,
    lower: Side,
    upper: Side,
    constraints: Constraints,
}

impl ProblemArgs {
    pub(crate) fn read(&self, reader: &Reader) -> Result<Data<'_>> {
        let needed = self.form.symbols().len();
        if self.files.len() != needed {
            let cause = format!("`{}` takes {needed} files, not {}", self.form, self.files.len());
            return Err(Failure::new(cause).hint(self.order_of_files()));
        }
        let read_matrix = |path: &PathBuf| files::read(reader.clone().role(Role::Matrix), path);
        let matrices =
            self.files[..needed - 1].iter().map(read_matrix).collect::<Result<Vec<_>>>()?;

        let columns = files::read(reader.clone().role(Role::Vectors), self.rhs_file())?;
        // Beside a matrix of one row, a row of numbers is so many right-hand sides.
        let is_many = matrices[0].nrows() == 1 && columns.nrows() == 1 && columns.ncols() > 1;
        let (rhs, columns) = match row_or_column(&columns).filter(|_| !is_many) {
            Some(rhs) => (rhs, None),
            None => (self.first_of_many(&columns)?, Some(columns)),
        };
        let lower = Side::read(self.lower.as_ref(), 0.0, reader)?;
        let upper = Side::read(self.upper.as_ref(), f64::INFINITY, reader)?;
        let constraints = self.constraints.read(reader, matrices[0].ncols())?;
        Ok(Data { args: self, matrices, rhs, columns, lower, upper, constraints })
    }

    fn first_of_many(&self, columns: &Matrix<'_, f64>) -> Result<Vec<f64>> {
        /// The answers are dense, even where the right-hand sides are not.
        const MOST_CELLS: usize = 1_000_000_000;
        let fits =
            !columns.is_sparse() || columns.nrows().saturating_mul(columns.ncols()) <= MOST_CELLS;
        columns.column(0).filter(|_| fits).ok_or_else(|| {
            let (path, shape) = (self.rhs_file().display(), shape(columns));
            Failure::new(format!("{path}: a {shape} matrix cannot be the right-hand side"))
                .hint(self.order_of_files())
        })
    }

    fn rhs_file(&self) -> &Path {
        &self.files[self.files.len() - 1]
    }

    fn order_of_files(&self) -> String {
        format!("the files of `{}` are {}, in this order", self.form, self.form.symbols().join(" "))
    }
}

impl Data<'_> {
    pub(crate) fn form(&self) -> Form {
        self.args.form
    }

    pub(crate) fn is_constrained(&self) -> bool {
        self.constraints.has_rows()
    }

    /// The length of an answer, which for `cone` is Az rather than z.
    pub(crate) fn answer_len(&self) -> usize {
        let matrix = &self.matrices[0];
        if self.form() == Form::Cone { matrix.nrows() } else { matrix.ncols() }
    }

    /// Checks the data, and borrows it.
    pub(crate) fn problem(&self) -> std::result::Result<Problem<'_, f64>, Error> {
        let problem =
            Problem::new(self.form(), &self.matrices[0], self.matrices.get(1), &self.rhs)?;
        let problem = self.constraints.add_to(problem)?;
        if self.args.lower.is_none() && self.args.upper.is_none() {
            return Ok(problem);
        }
        Ok(problem.with_bounds(self.lower.bound(), self.upper.bound())?)
    }

    /// Names the file or flag that an error is about. `start` is the file of `--x0`.
    pub(crate) fn explain(&self, error: Error, start: Option<&Path>) -> Failure {
        let Error::Problem(error) = error else { return Failure::new(error) };
        let ProblemArgs { files, lower, upper, constraints, .. } = self.args;
        let file = match (error.input(), lower, upper) {
            (Some(Input::Matrix), ..) => Some(files[0].as_path()),
            (Some(Input::SecondMatrix), ..) => Some(files[1].as_path()),
            (Some(Input::RightHandSide), ..) => Some(self.args.rhs_file()),
            (Some(Input::Lower), Some(BoundArg::File(path)), _)
            | (Some(Input::Upper), _, Some(BoundArg::File(path))) => Some(path.as_path()),
            (Some(Input::Point), ..) => start,
            (input, ..) => input.and_then(|input| constraints.file(input)),
        };
        let source = match (file, &error) {
            (Some(file), _) => file.display().to_string(),
            (_, DataError::EmptyBounds { .. } | DataError::BoundsNotAllowed(_)) => {
                BoundArg::describe(&[("--lower", lower), ("--upper", upper)])
            }
            (_, DataError::EmptySides { .. }) => constraints.describe_sides(),
            _ => String::new(),
        };
        let failure = match source.as_str() {
            "" => Failure::new(&error),
            source => Failure::new(format!("{source}: {error}")),
        };
        match (error, &self.columns) {
            (DataError::Length { input: Input::RightHandSide, expected, .. }, Some(columns))
                if columns.ncols() == expected =>
            {
                failure.hint("each right-hand side is a column; transpose the file")
            }
            (DataError::Length { input: Input::AtLeast | Input::AtMost, .. }, _) => {
                failure.hint("give one entry for each row of --constraints, or one number for all")
            }
            (DataError::Length { .. } | DataError::Shape { .. }, _) => {
                failure.hint(format!("{} is {}", files[0].display(), shape(&self.matrices[0])))
            }
            (DataError::NotSquare { .. }, _) => failure.hint(self.args.order_of_files()),
            (DataError::EmptyBounds { .. }, _) if lower.is_none() => {
                failure.hint("the lower bound is 0 by default; --lower -inf removes it")
            }
            _ => failure,
        }
    }
}
