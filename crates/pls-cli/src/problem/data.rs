//! The library's problem from the contents of the files, and its errors traced back to them.

use pls_methods::pls_core::Error as DataError;
use pls_methods::{Correlation, Error, Form, Input, Matrix, Problem};

use super::{Data, ProblemArgs};
use crate::failure::Failure;
use crate::job::Job;
use crate::values::BoundArg;
use crate::vectors::Side;

impl<'a> Data<'a> {
    /// A problem with nothing but these.
    pub(super) fn new(args: &'a ProblemArgs, matrix: Matrix<'static, f64>, rhs: Vec<f64>) -> Self {
        Self {
            args,
            matrices: vec![matrix],
            rhs,
            columns: None,
            lower: Side::Uniform(0.0),
            upper: Side::Uniform(f64::INFINITY),
            constraints: Default::default(),
            cone_rows: None,
            fixed: Vec::new(),
            contacts: None,
            is_maximum: false,
            offset: 0.0,
            start: None,
            names: Default::default(),
        }
    }

    pub(crate) fn form(&self) -> Form {
        self.args.job.form()
    }

    pub(crate) fn job(&self) -> Job {
        self.args.job
    }

    /// Whether the unknown has bounds, and not cones.
    pub(crate) fn has_bounds(&self) -> bool {
        !self.form().is_equation() && self.args.cones.cones.is_none() && self.contacts.is_none()
    }

    /// The search for the nearest correlation matrix, checked.
    pub(crate) fn correlation(&self) -> std::result::Result<Correlation<'_, f64>, Error> {
        let problem = Correlation::new(&self.matrices[0])?
            .with_floor(self.args.cones.floor.unwrap_or(0.0))?
            .with_fixed(&self.fixed)?;
        self.matrices.get(1).map_or(Ok(problem), |weights| problem.with_weights(weights))
    }

    pub(crate) fn is_constrained(&self) -> bool {
        self.constraints.has_rows() || self.cone_rows.is_some()
    }

    /// The number of unknowns.
    pub(crate) fn order(&self) -> usize {
        let global = self.contacts.as_ref().and_then(|contacts| contacts.global.as_ref());
        global.map_or(&self.matrices[0], |(h, _)| h).ncols()
    }

    /// The length of an answer, which for `cone` is Az rather than z.
    pub(crate) fn answer_len(&self) -> usize {
        if self.form() == Form::Cone { self.matrices[0].nrows() } else { self.order() }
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
        let cones = self.args.cones.cones.as_ref().map(|cones| &cones.0[..]);
        if let Some(((a, b), cones)) = self.cone_rows.as_ref().zip(cones) {
            return Ok(Problem::conic(&self.matrices[0], &self.rhs, a, b, cones)?);
        }
        let problem =
            Problem::new(self.form(), &self.matrices[0], self.matrices.get(1), &self.rhs)?;
        let problem = cones.map_or(Ok(problem), |cones| problem.with_cones(cones))?;
        let problem = self.constraints.add_to(problem)?;
        if self.args.lower.is_none()
            && self.args.upper.is_none()
            && matches!(self.lower, Side::Uniform(_))
        {
            return Ok(problem);
        }
        Ok(problem.with_bounds(self.lower.bound(), self.upper.bound())?)
    }

    /// Names the file or flag that an error is about.
    pub(crate) fn explain(&self, error: Error) -> Failure {
        let error = match error {
            Error::Problem(error) if self.contacts.is_some() => {
                return Failure::new(format!("{}: {error}", self.blame_friction(&error)));
            }
            Error::Problem(error) => error,
            Error::NotSymmetric { input, .. } => {
                let file = self.args.constraints.file(input).unwrap_or(&self.args.files[0]);
                return Failure::new(format!("{}: {error}", file.display()));
            }
            _ => return Failure::new(error),
        };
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
            (_, DataError::ConeSizes { .. } | DataError::WithCones(_)) => "--cones".to_owned(),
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
