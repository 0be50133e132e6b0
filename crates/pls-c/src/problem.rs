//! A problem of any form but friction, or some new parts for one.

use pls_methods::{Bound, Cone, Form, Matrix, Problem, Solver};

use crate::arguments::{Arguments, required};
use crate::error::Error;

const FAR: Bound<'static, f64> = Bound::Uniform(f64::INFINITY);
const FAR_BELOW: Bound<'static, f64> = Bound::Uniform(f64::NEG_INFINITY);

#[derive(Clone, Copy)]
pub(crate) struct Kind {
    form: Form,
    is_conic: bool,
}

impl Kind {
    pub(crate) fn named(name: &str) -> Result<Self, Error> {
        let form = match name {
            "conic" => Some(Form::Qp),
            _ => name.parse().ok().filter(|form| !matches!(form, Form::Gave | Form::Cone)),
        };
        let unknown = || {
            Error::argument(format!(
                "the form {name} is none of lcp, qp, nnls, conic, pls, ave and friction"
            ))
        };
        Ok(Self { form: form.ok_or_else(unknown)?, is_conic: name == "conic" })
    }
}

type Ends<'a> = [Option<Bound<'a, f64>>; 2];

pub(crate) struct Parts<'a> {
    kind: Kind,
    matrix: Option<Matrix<'a, f64>>,
    rhs: Option<&'a [f64]>,
    bounds: Ends<'a>,
    rows: Option<Matrix<'a, f64>>,
    limits: Ends<'a>,
    offsets: Option<&'a [f64]>,
    cones: Option<Vec<Cone>>,
    weights: Option<&'a [f64]>,
    ridge: Option<f64>,
}

impl<'a> Parts<'a> {
    /// Takes all that is left of the `arguments`. Unless they are `new`, they replace parts of a problem.
    pub(crate) fn take(kind: Kind, mut arguments: Arguments<'a>, new: bool) -> Result<Self, Error> {
        let (symbols, list) = (kind.form.symbols(), &mut arguments);
        let mut parts = Self {
            kind,
            matrix: list.matrix(symbols[0])?,
            rhs: list.vector(symbols[1])?,
            bounds: if kind.is_conic {
                [None; 2]
            } else {
                [list.bound("lower")?, list.bound("upper")?]
            },
            rows: list.matrix(if kind.is_conic { "A" } else { "constraints" })?,
            limits: if kind.is_conic {
                [None; 2]
            } else {
                [list.bound("at_least")?, list.bound("at_most")?]
            },
            offsets: if kind.is_conic { list.vector("b")? } else { None },
            cones: if new { list.cones()? } else { None },
            weights: list.vector("weights")?,
            ridge: list.number("ridge")?,
        };
        if let (true, Form::Qp, None, Some(q)) = (new, kind.form, &parts.matrix, parts.rhs) {
            parts.matrix = Some(Matrix::from_triplets(q.len(), q.len(), &[])?);
        }
        arguments.finish().map(|()| parts)
    }

    /// The checked problem, with whatever is not here taken from the `old` one.
    pub(crate) fn problem<'p>(
        &'p self,
        old: Option<Problem<'p, f64>>,
    ) -> Result<Problem<'p, f64>, Error> {
        let (form, symbols) = (self.kind.form, self.kind.form.symbols());
        let rhs = required(self.rhs.or(old.map(|old| old.rhs())), symbols[1])?;
        let matrix = required(self.matrix.as_ref().or(old.map(|old| old.matrix())), symbols[0])?;
        let cones = self.cones.as_deref().or(old.and_then(|old| old.cones()));
        let old_rows = old.and_then(|old| old.constraints());
        let mut problem = if self.kind.is_conic {
            let (a, b) = old.and_then(|old| old.cone_constraints()).unzip();
            let (a, b) =
                (required(self.rows.as_ref().or(a), "A")?, required(self.offsets.or(b), "b")?);
            Problem::conic(matrix, rhs, a, b, required(cones, "cones")?)?
        } else {
            let problem = Problem::new(form, matrix, None, rhs)?;
            cones.map_or(Ok(problem), |cones| problem.with_cones(cones))?
        };
        if self.bounds.iter().any(Option::is_some) {
            let [lower, upper] = merged(self.bounds, old.unwrap_or(problem).bounds().ends());
            problem = problem.with_bounds(lower, upper)?;
        }
        if !self.kind.is_conic && (self.rows.is_some() || self.limits.iter().any(Option::is_some)) {
            let [at_least, at_most] =
                merged(self.limits, old_rows.map_or([FAR_BELOW, FAR], |rows| rows.1.ends()));
            problem = problem.with_constraints(
                required(self.rows.as_ref().or(old_rows.map(|rows| rows.0)), "constraints")?,
                at_least,
                at_most,
            )?;
        }
        problem = self.weights.map_or(Ok(problem), |weights| problem.with_weights(weights))?;
        Ok(self.ridge.map_or(Ok(problem), |ridge| problem.with_ridge(ridge))?)
    }

    /// Checks all the parts before it replaces any.
    pub(crate) fn apply(&self, solver: &mut Solver<'static, f64>) -> Result<(), Error> {
        let old = solver.problem();
        let new = self.problem(Some(old))?;
        let shape = |matrix: &Matrix<'_, f64>| (matrix.nrows(), matrix.ncols());
        let old_rows =
            old.constraints().map(|rows| rows.0).or(old.cone_constraints().map(|rows| rows.0));
        if shape(new.matrix()) != shape(old.matrix())
            || self.rows.as_ref().is_some_and(|rows| Some(shape(rows)) != old_rows.map(shape))
        {
            return Err(Error::argument(
                "an update cannot add a matrix, or change the shape of one",
            ));
        }
        let is_new = |ends: &Ends<'_>| ends.iter().any(Option::is_some);
        let bounds = is_new(&self.bounds).then(|| new.bounds().ends().map(Owned::of));
        let limits = new
            .constraints()
            .filter(|_| is_new(&self.limits))
            .map(|rows| rows.1.ends().map(Owned::of));
        self.matrix.as_ref().map(|matrix| solver.set_matrix(matrix)).transpose()?;
        self.weights.map(|weights| solver.set_weights(weights)).transpose()?;
        self.ridge.map(|ridge| solver.set_ridge(ridge)).transpose()?;
        self.rows.as_ref().map(|rows| solver.set_constraints(rows)).transpose()?;
        bounds.map(|[lower, upper]| solver.set_bounds(lower.bound(), upper.bound())).transpose()?;
        limits
            .map(|[at_least, at_most]| solver.set_sides(at_least.bound(), at_most.bound()))
            .transpose()?;
        self.offsets.map(|offsets| solver.set_offsets(offsets)).transpose()?;
        self.rhs.map(|rhs| solver.set_rhs(rhs)).transpose()?;
        Ok(())
    }
}

fn merged<'a>(new: Ends<'a>, old: [Bound<'a, f64>; 2]) -> [Bound<'a, f64>; 2] {
    [0, 1].map(|side| new[side].unwrap_or(old[side]))
}

/// A number or a vector that borrows nothing.
#[derive(Clone)]
pub(crate) struct Owned(f64, Option<Vec<f64>>);

impl Owned {
    pub(crate) fn of(bound: Bound<'_, f64>) -> Self {
        match bound {
            Bound::Uniform(number) => Self(number, None),
            Bound::Each(vector) => Self(0.0, Some(vector.to_vec())),
            _ => unreachable!("a bound from C is a number or a vector"),
        }
    }

    pub(crate) fn bound(&self) -> Bound<'_, f64> {
        self.1.as_deref().map_or(Bound::Uniform(self.0), Bound::Each)
    }
}
