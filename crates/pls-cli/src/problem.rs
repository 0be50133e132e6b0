//! From `FORM FILE...` to a problem, and from its errors back to the files.

use std::path::{Path, PathBuf};

use pls_io::Axes;
use pls_methods::pls_core::Error as DataError;
use pls_methods::{Error, Form, Input, Matrix, Problem};

use crate::constraints::{ConstraintArgs, Constraints};
use crate::failure::{Failure, Result};
use crate::files::{ReadArgs, Request};
use crate::terminal;
use crate::values::{self, BoundArg};
use crate::vectors::{OBSERVATIONS, Side, UNKNOWNS};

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

    /// Its data, as .mtx, .npy, .npz, .mat, .xlsx, .ods or text, or - for standard input;
    /// FILE:NAME picks a variable, a sheet, or columns such as a,b or a..c or -d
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

/// The contents of a problem's files, whose shapes and labels fit each other.
pub(crate) struct Data<'a> {
    args: &'a ProblemArgs,
    matrices: Vec<Matrix<'static, f64>>,
    /// The only right-hand side, or the first of several.
    rhs: Vec<f64>,
    /// All right-hand sides, if there are several.
    pub(crate) columns: Option<Matrix<'static, f64>>,
    pub(crate) lower: Side,
    pub(crate) upper: Side,
    constraints: Constraints,
    /// The file of `--x0`, and what it holds.
    start: Option<(&'a Path, Vec<f64>)>,
    pub(crate) names: Names,
}

/// What the files call things, where they do.
pub(crate) struct Names {
    /// The rows of the matrix.
    pub(crate) rows: Option<Vec<String>>,
    pub(crate) unknowns: Option<Vec<String>>,
    pub(crate) constraints: Option<Vec<String>>,
    /// The right-hand sides.
    pub(crate) columns: Option<Vec<String>>,
}

impl ProblemArgs {
    pub(crate) fn read<'a>(
        &'a self,
        reading: &ReadArgs,
        start: Option<&'a Path>,
    ) -> Result<Data<'a>> {
        let needed = self.form.symbols().len();
        if self.files.len() != needed {
            let cause = format!("`{}` takes {needed} files, not {}", self.form, self.files.len());
            return Err(Failure::new(cause).hint(self.order_of_files()));
        }
        let mut files = reading.read_together(&self.requests(start), &self.order_of_files())?;
        let [matrix, sides] = [Input::Matrix, Input::RightHandSide]
            .map(|input| files.take(input).expect("every form has a matrix and a right-hand side"));
        let (order, count) = (matrix.matrix.ncols(), sides.matrix.ncols());
        if self.is_fit() && order == 1 && count > 1 {
            terminal::tell(&format!(
                "note: the files may be swapped: {} has one column, and {} is read as {count} \
                 right-hand sides; {}",
                self.files[0].display(),
                self.rhs_file().display(),
                self.order_of_files()
            ));
        }
        // MATLAB's `[]` is an empty vector.
        let is_empty = (sides.matrix.nrows(), count) == (0, 0);
        let rhs = if is_empty { Vec::new() } else { self.first_column(&sides.matrix)? };
        let mut constraints = self.constraints.take(&mut files, order)?;
        Ok(Data {
            args: self,
            matrices: [matrix.matrix]
                .into_iter()
                .chain(files.take(Input::SecondMatrix).map(|b| b.matrix))
                .collect(),
            rhs,
            columns: (count > 1).then_some(sides.matrix),
            lower: Side::new(self.lower.as_ref(), files.take_vector(Input::Lower), 0.0),
            upper: Side::new(self.upper.as_ref(), files.take_vector(Input::Upper), f64::INFINITY),
            start: start.zip(files.take_vector(Input::Point)),
            names: Names {
                rows: matrix.row_names,
                unknowns: matrix.column_names,
                constraints: constraints.names.take(),
                columns: sides.column_names,
            },
            constraints,
        })
    }

    fn is_fit(&self) -> bool {
        matches!(self.form, Form::Nnls | Form::Cone)
    }

    /// Every file, with what its rows and columns run over.
    fn requests<'a>(&'a self, start: Option<&'a Path>) -> Vec<Request<'a>> {
        let unknowns = if self.is_fit() { UNKNOWNS } else { OBSERVATIONS };
        let inputs = [Input::Matrix, Input::SecondMatrix].into_iter();
        let matrices = inputs.zip(&self.files[..self.files.len() - 1]);
        let matrices =
            matrices.map(|(input, path)| (input, &**path, Axes::Matrix(OBSERVATIONS, unknowns)));
        let vectors = [
            (Input::Lower, self.lower.as_ref().and_then(BoundArg::file)),
            (Input::Upper, self.upper.as_ref().and_then(BoundArg::file)),
            (Input::Point, start),
        ];
        matrices
            .chain([(Input::RightHandSide, self.rhs_file(), Axes::Vectors(OBSERVATIONS))])
            .chain(self.constraints.requests(unknowns))
            .chain(
                vectors
                    .into_iter()
                    .filter_map(|(input, path)| Some((input, path?, Axes::Vector(unknowns)))),
            )
            .collect()
    }

    fn first_column(&self, columns: &Matrix<'_, f64>) -> Result<Vec<f64>> {
        /// The answers are dense, even where the right-hand sides are not.
        const MOST_CELLS: usize = 1_000_000_000;
        let fits =
            !columns.is_sparse() || columns.nrows().saturating_mul(columns.ncols()) <= MOST_CELLS;
        columns.column(0).filter(|_| fits).ok_or_else(|| {
            let (path, nrows, ncols) =
                (self.rhs_file().display(), columns.nrows(), columns.ncols());
            Failure::new(format!("{path}: a {nrows}×{ncols} matrix cannot be the right-hand side"))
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

    /// The number of unknowns.
    pub(crate) fn order(&self) -> usize {
        self.matrices[0].ncols()
    }

    /// The length of an answer, which for `cone` is Az rather than z.
    pub(crate) fn answer_len(&self) -> usize {
        let matrix = &self.matrices[0];
        if self.form() == Form::Cone { matrix.nrows() } else { matrix.ncols() }
    }

    pub(crate) fn answer_names(&self) -> Option<&[String]> {
        if self.form() == Form::Cone { &self.names.rows } else { &self.names.unknowns }.as_deref()
    }

    pub(crate) fn start(&self) -> Option<&[f64]> {
        self.start.as_ref().map(|(_, start)| start.as_slice())
    }

    /// A and the first y, if the problem is a fit.
    pub(crate) fn fit(&self) -> Option<(&Matrix<'static, f64>, &[f64])> {
        self.args.is_fit().then(|| (&self.matrices[0], self.rhs.as_slice()))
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

    /// Names the file or flag that an error is about.
    pub(crate) fn explain(&self, error: Error) -> Failure {
        let Error::Problem(error) = error else { return Failure::new(error) };
        let ProblemArgs { files, lower, upper, constraints, .. } = self.args;
        let file = match (error.input(), lower, upper) {
            (Some(Input::Matrix), ..) => Some(files[0].as_path()),
            (Some(Input::SecondMatrix), ..) => Some(files[1].as_path()),
            (Some(Input::RightHandSide), ..) => Some(self.args.rhs_file()),
            (Some(Input::Lower), Some(BoundArg::File(path)), _)
            | (Some(Input::Upper), _, Some(BoundArg::File(path))) => Some(path.as_path()),
            (Some(Input::Point), ..) => self.start.as_ref().map(|(path, _)| *path),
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
        match error {
            DataError::EmptyBounds { .. } if lower.is_none() => {
                failure.hint("the lower bound is 0 by default; --lower -inf removes it")
            }
            _ => failure,
        }
    }
}
