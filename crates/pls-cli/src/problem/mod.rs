//! From `FORM FILE...` to the contents of the files.

mod data;
mod friction;
mod program;

use std::path::{Path, PathBuf};

use pls_io::Axes;
use pls_methods::{Form, Input, Matrix};

use self::friction::{Contacts, FrictionArgs};
use crate::cones::{ConeArgs, Cones};
use crate::constraints::{ConstraintArgs, Constraints};
use crate::failure::{Failure, Result};
use crate::files::{ReadArgs, Request};
use crate::job::Job;
use crate::terminal;
use crate::values::{self, BoundArg};
use crate::vectors::{CONSTRAINTS, OBSERVATIONS, Side, UNKNOWNS};

pub(crate) const FORMS: &str = "\
Forms and their files:
  pls          T b        max(x, 0) + Tx = b
  ave          A b        Ax - |x| = b
  gave         A B b      Ax - B|x| = b
  lcp          M q        z >= 0, w = Mz + q >= 0, z'w = 0
  qp           Q q        minimize z'Qz/2 + q'z over z >= 0
  lp           c          minimize c'z over z >= 0; lp and qp also take one MPS or QPS file
  nnls         A y        minimize ||Az - y|| over z >= 0
  cone         A y        the point of {Az : z >= 0} nearest to y
  conic        [Q] q A b  minimize x'Qx/2 + q'x with b - Ax in --cones
  correlation  G          the correlation matrix nearest to G
  friction     W q mu     r and u = Wr + q obey Coulomb's law; also M H f w mu, or an FCLIB file";

#[derive(clap::Args)]
pub(crate) struct ProblemArgs {
    /// The kind of problem, as listed below
    #[arg(value_parser = values::named(&Job::all(), Job::name), hide_possible_values = true, value_name = "FORM")]
    job: Job,

    /// Its data, as .mtx, .npy, .npz, .mat, .xlsx, .ods or text, or - for standard input;
    /// FILE:NAME picks a variable, a sheet, or columns such as a,b or a..c or -d
    #[arg(value_name = "FILE", required = true, allow_negative_numbers = true)]
    files: Vec<PathBuf>,

    /// The lower bound on z in lcp, lp, qp and nnls [default: 0]
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true)]
    lower: Option<BoundArg>,

    /// The upper bound on z in lcp, lp, qp and nnls [default: inf]
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true)]
    upper: Option<BoundArg>,

    /// Maximize the objective of lp or qp
    #[arg(long)]
    maximize: bool,

    #[command(flatten)]
    constraints: ConstraintArgs,

    #[command(flatten)]
    cones: ConeArgs,

    #[command(flatten)]
    friction: FrictionArgs,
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
    /// The A and b of a cone program.
    cone_rows: Option<(Matrix<'static, f64>, Vec<f64>)>,
    /// The entries of a correlation matrix that are held.
    fixed: Vec<(usize, usize)>,
    contacts: Option<Contacts>,
    /// Whether the user maximizes. The matrix and the right-hand sides then have the other sign.
    pub(crate) is_maximum: bool,
    /// The constant in the user's objective.
    pub(crate) offset: f64,
    /// The file of `--x0`, and what it holds.
    start: Option<(&'a Path, Vec<f64>)>,
    pub(crate) names: Names,
}

/// What the files call things, where they do.
#[derive(Default)]
pub(crate) struct Names {
    /// The rows of the matrix.
    pub(crate) rows: Option<Vec<String>>,
    pub(crate) unknowns: Option<Vec<String>>,
    pub(crate) constraints: Option<Vec<String>>,
    /// The right-hand sides.
    pub(crate) columns: Option<Vec<String>>,
}

/// What a file holds, or what stands for one that a job does without.
struct Part {
    matrix: Matrix<'static, f64>,
    row_names: Option<Vec<String>>,
    column_names: Option<Vec<String>>,
}

impl ProblemArgs {
    /// A problem of these files, with bounds or cones and no other flags.
    pub(crate) fn plain(
        form: Form,
        files: Vec<PathBuf>,
        [lower, upper]: [Option<BoundArg>; 2],
        cones: Option<Cones>,
    ) -> Self {
        let (constraints, friction) = Default::default();
        let cones = ConeArgs { cones, ..ConeArgs::default() };
        Self {
            job: Job::Form(form),
            files,
            lower,
            upper,
            maximize: false,
            constraints,
            cones,
            friction,
        }
    }

    fn has_terms(&self) -> bool {
        self.lower.is_some()
            || self.upper.is_some()
            || self.constraints.has_terms(self.job == Job::Correlation)
    }

    /// Refuses a wrong number of files, and flags that the job has no use for.
    fn check_usage(&self) -> Result<()> {
        let (job, ConeArgs { cones, floor, fixed }, lists) =
            (self.job, &self.cones, self.job.files());
        let mu_is_no_file =
            job == Job::Friction && self.friction.mu.is_some() && self.files.len() > 1;
        if lists.iter().all(|list| list.len() != self.files.len() + usize::from(mu_is_no_file)) {
            let needed = terminal::counted(lists[0].len() - usize::from(mu_is_no_file), "file");
            return Err(Failure::new(format!("`{job}` takes {needed}, not {}", self.files.len()))
                .hint(self.order_of_files()));
        }
        let has_terms = self.has_terms();
        let complaint = match job {
            _ if self.maximize && !job.is_program() => "does not take --maximize; `lp` and `qp` do",
            Job::Conic if cones.is_none() => "needs --cones",
            Job::Conic | Job::Correlation | Job::Friction if has_terms => {
                "takes no bounds and no further constraints"
            }
            Job::Correlation | Job::Friction if cones.is_some() => "takes no --cones",
            _ if job != Job::Friction && self.friction.is_given() => {
                "takes none of --mu, --dimension and --bilateral; `friction` does"
            }
            Job::Correlation => return Ok(()),
            _ if floor.is_some() || fixed.is_some() => {
                "takes neither --floor nor --fixed; `correlation` does"
            }
            _ => return Ok(()),
        };
        Err(Failure::new(format!("`{job}` {complaint}")))
    }

    pub(crate) fn read<'a>(
        &'a self,
        reading: &ReadArgs,
        start: Option<&'a Path>,
    ) -> Result<Data<'a>> {
        self.check_usage()?;
        match self.job {
            Job::Friction => self.read_friction(reading, start),
            job if job.is_program() => self.read_program(reading, start),
            _ => self.read_files(reading, start),
        }
    }

    fn read_files<'a>(&'a self, reading: &ReadArgs, start: Option<&'a Path>) -> Result<Data<'a>> {
        let mut files = reading.read_together(&self.requests(start), &self.order_of_files())?;
        let cone_rows = (self.job == Job::Conic)
            .then(|| files.take(Input::Constraints).zip(files.take_vector(Input::Offsets)))
            .flatten();
        let (matrix, sides) = (files.take(Input::Matrix), files.take(Input::RightHandSide));
        let Some(first) = matrix.as_ref().or(sides.as_ref()) else {
            unreachable!("every job has a file")
        };
        let (length, labels) = (first.matrix.nrows(), first.row_names.clone());
        let matrix = match matrix {
            Some(read) => Part {
                matrix: read.matrix,
                row_names: read.row_names,
                column_names: read.column_names,
            },
            None => {
                let matrix = Matrix::from_triplets(length, length, &[]).map_err(Failure::new)?;
                Part { matrix, row_names: labels.clone(), column_names: labels }
            }
        };
        let sides = match sides {
            Some(read) => {
                Part { matrix: read.matrix, row_names: None, column_names: read.column_names }
            }
            None => {
                let uniform = Matrix::from_columns(
                    length,
                    1,
                    vec![self.uniform_cost().unwrap_or(0.0); length],
                );
                Part { matrix: uniform.map_err(Failure::new)?, row_names: None, column_names: None }
            }
        };
        let mut fixed = Vec::new();
        if let Some(mask) = self.cones.fixed.as_ref().and_then(|_| files.take(Input::SecondMatrix))
        {
            mask.matrix
                .for_each_entry(|i, j, value| fixed.extend((value != 0.0).then_some((i, j))));
        }
        let weights = (self.job == Job::Correlation).then(|| files.take(Input::Weights)).flatten();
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
                .chain(files.take(Input::SecondMatrix).or(weights).map(|b| b.matrix))
                .collect(),
            rhs,
            columns: (count > 1).then_some(sides.matrix),
            lower: Side::new(self.lower.as_ref(), files.take_vector(Input::Lower), 0.0),
            upper: Side::new(self.upper.as_ref(), files.take_vector(Input::Upper), f64::INFINITY),
            start: start.zip(files.take_vector(Input::Point)),
            names: Names {
                rows: matrix.row_names,
                unknowns: matrix.column_names,
                constraints: constraints
                    .names
                    .take()
                    .or_else(|| cone_rows.as_ref()?.0.row_names.clone()),
                columns: sides.column_names,
            },
            constraints,
            cone_rows: cone_rows.map(|(a, b)| (a.matrix, b)),
            fixed,
            contacts: None,
            is_maximum: false,
            offset: 0.0,
        })
    }

    fn is_fit(&self) -> bool {
        matches!(self.job.form(), Form::Nnls | Form::Cone)
    }

    /// Every file, with what its rows and columns run over.
    fn requests<'a>(&'a self, start: Option<&'a Path>) -> Vec<Request<'a>> {
        let unknowns = if self.is_fit() { UNKNOWNS } else { OBSERVATIONS };
        let square = Axes::Matrix(OBSERVATIONS, OBSERVATIONS);
        match (self.job, &self.files[..]) {
            (Job::Conic, [quadratic @ .., q, a, b]) => {
                let rest = [
                    (Input::RightHandSide, q, Axes::Vectors(OBSERVATIONS)),
                    (Input::Constraints, a, Axes::Rows(CONSTRAINTS, OBSERVATIONS)),
                    (Input::Offsets, b, Axes::Vector(CONSTRAINTS)),
                ];
                return quadratic
                    .iter()
                    .map(|path| (Input::Matrix, path, square))
                    .chain(rest)
                    .map(|(input, path, axes)| (input, &**path, axes))
                    .collect();
            }
            (Job::Correlation, [g]) => {
                let files = [
                    (Input::Matrix, Some(&**g), square),
                    (Input::SecondMatrix, self.cones.fixed.as_deref(), square),
                    (
                        Input::Weights,
                        self.constraints.file(Input::Weights),
                        Axes::Vectors(OBSERVATIONS),
                    ),
                ];
                return files
                    .into_iter()
                    .filter_map(|(input, path, axes)| Some((input, path?, axes)))
                    .collect();
            }
            _ => {}
        }
        let inputs = [Input::Matrix, Input::SecondMatrix].into_iter();
        let matrices = inputs.zip(&self.files[..self.files.len() - 1]);
        let matrices =
            matrices.map(|(input, path)| (input, &**path, Axes::Matrix(OBSERVATIONS, unknowns)));
        let vectors = [
            (Input::Lower, self.lower.as_ref().and_then(BoundArg::file)),
            (Input::Upper, self.upper.as_ref().and_then(BoundArg::file)),
            (Input::Point, start),
        ];
        let rhs = (Input::RightHandSide, self.rhs_file(), Axes::Vectors(OBSERVATIONS));
        matrices
            .chain(self.uniform_cost().is_none().then_some(rhs))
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
        &self.files[self.files.len() - if self.job == Job::Conic { 3 } else { 1 }]
    }

    fn order_of_files(&self) -> String {
        let lists = Vec::from_iter(self.job.files().iter().map(|list| list.join(" ")));
        format!(
            "the files of `{}` are {}, in this order{}",
            self.job,
            lists[0],
            String::from_iter(lists[1..].iter().map(|list| format!("; or {list}")))
        )
    }
}
