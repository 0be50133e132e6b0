//! The flags for linear constraints, weights and a ridge.

use std::path::{Path, PathBuf};

use pls_io::Axes;
use pls_methods::pls_core::Error as DataError;
use pls_methods::{Input, Matrix, Problem};

use crate::failure::{Failure, Result};
use crate::files::{Files, Request};
use crate::values::{self, BoundArg};
use crate::vectors::{CONSTRAINTS, OBSERVATIONS, Side};

const HEADING: &str = "Constraints and weights, for lp, qp and nnls";

#[derive(clap::Args, Default)]
#[group(skip)]
#[command(group = clap::ArgGroup::new("sides").multiple(true).requires("constraints"))]
pub(crate) struct ConstraintArgs {
    /// A matrix C, with one row for each linear constraint
    #[arg(long, value_name = "FILE", requires = "sides")]
    #[arg(help_heading = HEADING)]
    constraints: Option<PathBuf>,

    /// The least that Cz may be [default: -inf]
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true)]
    #[arg(help_heading = HEADING, group = "sides")]
    at_least: Option<BoundArg>,

    /// The most that Cz may be [default: inf]
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true)]
    #[arg(help_heading = HEADING, group = "sides")]
    at_most: Option<BoundArg>,

    /// What Cz must be
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true)]
    #[arg(help_heading = HEADING, group = "sides", conflicts_with_all = ["at_least", "at_most"])]
    equal_to: Option<BoundArg>,

    /// What the entries of z must add up to; a row of ones, after those of C
    #[arg(long, value_name = "X", value_parser = values::finite, allow_hyphen_values = true)]
    #[arg(help_heading = HEADING)]
    sum_to: Option<f64>,

    /// In nnls, a weight for each squared entry of Az - y; in correlation, for each variable or each entry
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    weights: Option<PathBuf>,

    /// In nnls, add X * ||z||^2 to the sum of squares
    #[arg(long, value_name = "X", value_parser = values::finite, allow_hyphen_values = true)]
    #[arg(help_heading = HEADING)]
    ridge: Option<f64>,
}

/// What those flags name, not yet checked against the problem.
#[derive(Default)]
pub(crate) struct Constraints {
    rows: Option<Rows>,
    /// One for each row, if `--constraints` has labels.
    pub(crate) names: Option<Vec<String>>,
    weights: Option<Vec<f64>>,
    ridge: Option<f64>,
}

struct Rows {
    matrix: Matrix<'static, f64>,
    at_least: Side,
    at_most: Side,
}

impl ConstraintArgs {
    /// Whether any of these flags was given, `--weights` aside if those are `welcome`.
    pub(crate) fn has_terms(&self, welcome: bool) -> bool {
        self.constraints.is_some()
            || self.sum_to.is_some()
            || self.ridge.is_some()
            || (self.weights.is_some() && !welcome)
    }

    /// The files of these flags. `unknowns` is the axis of z.
    pub(crate) fn requests(&self, unknowns: usize) -> impl Iterator<Item = Request<'_>> {
        let places = [
            (Input::Constraints, Axes::Rows(CONSTRAINTS, unknowns)),
            (Input::AtLeast, Axes::Vector(CONSTRAINTS)),
            (Input::AtMost, Axes::Vector(CONSTRAINTS)),
            (Input::Weights, Axes::Vector(OBSERVATIONS)),
        ];
        // The file of `--equal-to` is read once.
        let places =
            places.into_iter().filter(|place| place.0 != Input::AtMost || self.equal_to.is_none());
        places.filter_map(|(input, axes)| Some((input, self.file(input)?, axes)))
    }

    /// `order` is the length of z.
    pub(crate) fn take(&self, files: &mut Files, order: usize) -> Result<Constraints> {
        let (mut rows, mut names) = (None, None);
        if let Some(contents) = files.take(Input::Constraints) {
            let least = files.take_vector(Input::AtLeast);
            let at_least = Side::new(self.side(&self.at_least), least, f64::NEG_INFINITY);
            let at_most = match self.equal_to {
                Some(_) => at_least.clone().with_blanks_above(),
                None => Side::new(
                    self.at_most.as_ref(),
                    files.take_vector(Input::AtMost),
                    f64::INFINITY,
                ),
            };
            rows = Some(Rows { matrix: contents.matrix, at_least, at_most });
            names = contents.row_names;
        }
        if let Some(total) = self.sum_to {
            rows = Some(Rows::with_sum(rows, order, total).map_err(Failure::new)?);
            names.iter_mut().for_each(|names| names.push("sum".into()));
        }
        let weights = files.take_vector(Input::Weights);
        Ok(Constraints { rows, names, weights, ridge: self.ridge })
    }

    fn side<'s>(&'s self, own: &'s Option<BoundArg>) -> Option<&'s BoundArg> {
        own.as_ref().or(self.equal_to.as_ref())
    }

    /// The file of one of these flags that `input` came from.
    pub(crate) fn file(&self, input: Input) -> Option<&Path> {
        match input {
            Input::Constraints => self.constraints.as_deref(),
            Input::AtLeast => self.side(&self.at_least)?.file(),
            Input::AtMost => self.side(&self.at_most)?.file(),
            Input::Weights => self.weights.as_deref(),
            _ => None,
        }
    }

    /// The sides as they were given.
    pub(crate) fn describe_sides(&self) -> String {
        BoundArg::describe(&[
            ("--at-least", &self.at_least),
            ("--at-most", &self.at_most),
            ("--equal-to", &self.equal_to),
        ])
    }
}

impl Rows {
    /// `rows`, and under them the constraint that z sums to `total`.
    fn with_sum(
        rows: Option<Self>,
        order: usize,
        total: f64,
    ) -> std::result::Result<Self, pls_methods::pls_linalg::Error> {
        let Some(Self { matrix, at_least, at_most }) = rows else {
            let matrix = Matrix::from_rows(1, order, vec![1.0; order])?;
            let (at_least, at_most) = (Side::Uniform(total), Side::Uniform(total));
            return Ok(Self { matrix, at_least, at_most });
        };
        let count = matrix.nrows();
        let mut entries: Vec<_> = (0..order).map(|j| (count, j, 1.0)).collect();
        matrix
            .for_each_entry(|i, j, value| entries.extend((value != 0.0).then_some((i, j, value))));
        let [at_least, at_most] = [at_least, at_most].map(|side| {
            Side::Each(match side {
                Side::Uniform(value) => [vec![value; count], vec![total]].concat(),
                Side::Each(values) => [values, vec![total]].concat(),
            })
        });
        Ok(Self { matrix: Matrix::from_triplets(count + 1, order, &entries)?, at_least, at_most })
    }
}

impl Constraints {
    pub(crate) fn of_rows(
        matrix: Matrix<'static, f64>,
        at_least: Vec<f64>,
        at_most: Vec<f64>,
    ) -> Self {
        let rows = Rows { matrix, at_least: Side::Each(at_least), at_most: Side::Each(at_most) };
        Self { rows: Some(rows).filter(|rows| rows.matrix.nrows() > 0), ..Self::default() }
    }

    pub(crate) fn has_rows(&self) -> bool {
        self.rows.is_some()
    }

    pub(crate) fn add_to<'a>(
        &'a self,
        mut problem: Problem<'a, f64>,
    ) -> std::result::Result<Problem<'a, f64>, DataError> {
        if let Some(Rows { matrix, at_least, at_most }) = &self.rows {
            problem = problem.with_constraints(matrix, at_least.bound(), at_most.bound())?;
        }
        if let Some(weights) = &self.weights {
            problem = problem.with_weights(weights)?;
        }
        self.ridge.map_or(Ok(problem), |ridge| problem.with_ridge(ridge))
    }
}
