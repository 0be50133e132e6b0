//! A short cut for one small dense problem, where Python's handling of arguments would cost as much as the solve.

use std::cell::Cell;
use std::time::Instant;

use numpy::ndarray::{Dimension, Ix1, Ix2};
use numpy::npyffi::NPY_ORDER;
use numpy::{PyArray, PyArrayMethods, PyReadonlyArray, PyUntypedArrayMethods};
use pls_methods::{Bound as End, Form, Matrix, Problem, Workspace};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyTuple};

use crate::matrices::dense;
use crate::settings::Settings;
use crate::solutions::{Found, Solutions};
use crate::solve::SMALL_WORK;
use crate::threads::adopt_thread;
use crate::watch::Watch;

thread_local! {
    /// The memory of this thread's last small solve, which would take a good part of the next to allocate.
    static WORKSPACE: Cell<Option<Box<Workspace<f64>>>> = const { Cell::new(None) };
}

/// Solves a problem whose data are all numbers or arrays in a native layout. `terms` are `lower`, `upper`,
/// `constraints`, `at_least`, `at_most`, `equal_to` and `sum_to`, or the first few. It gives None for anything else,
/// and for data that are refused, which the general call can explain.
#[pyfunction]
#[pyo3(signature = (form, matrix, rhs, settings, *terms))]
pub(crate) fn solve_small(
    form: &str,
    matrix: &Bound<'_, PyAny>,
    rhs: &Bound<'_, PyAny>,
    settings: &Bound<'_, PyDict>,
    terms: &Bound<'_, PyTuple>,
) -> PyResult<Option<Solutions>> {
    let began = Instant::now();
    let (Some(data), Ok(settings)) =
        (Small::new(matrix, rhs, terms), Settings::new(form, settings))
    else {
        return Ok(None);
    };
    let Some(((shape, matrix), rhs, bounds, rows)) = data.view().filter(|_| adopt_thread()) else {
        return Ok(None);
    };
    let watch = Watch::default();
    let solve = |workspace: &mut Workspace<f64>| {
        let matrix = dense(matrix.0, shape, matrix.1).ok()?;
        // The general call warns of that.
        (settings.form != Form::Qp || !matrix.is_one_triangle()).then_some(())?;
        let mut problem = Problem::new(settings.form, &matrix, None, rhs).ok()?;
        if let Some([lower, upper]) = bounds {
            problem = problem.with_bounds(lower, upper).ok()?;
        }
        let constraints: Matrix<f64>;
        if let Some(((shape, (entries, by_rows)), [at_least, at_most])) = rows {
            constraints = dense(entries, shape, by_rows).ok()?;
            problem = problem.with_constraints(&constraints, at_least, at_most).ok()?;
        }
        workspace.solve(&problem, &settings.options(&watch), None).ok().map(std::mem::take)
    };
    let solution = watch.run(terms.py(), 1, || {
        let mut workspace = WORKSPACE.take().unwrap_or_default();
        let solution = solve(&mut workspace);
        WORKSPACE.set(Some(workspace));
        Ok(solution)
    })?;
    Ok(solution.map(|solution| {
        let mut found = Solutions::new(Found::One(solution.into()), &settings, began);
        if matches!(settings.form, Form::Qp | Form::Nnls) {
            found.terms = Term::copy_all(&data, rows.map(|rows| rows.0));
        }
        found
    }))
}

/// A copy of a bound, a limit or C, for the result's tables. It becomes an array only if they are asked for.
pub(crate) enum Term {
    Number(f64),
    Vector(Vec<f64>),
    /// The shape, the entries, and whether they lie row after row.
    Matrix((usize, usize), Vec<f64>, bool),
}

impl Term {
    /// The bounds, and then any rows with their two limits.
    fn copy_all(data: &Small<'_>, rows: Option<Dense<'_>>) -> Vec<Self> {
        let copy = |vector: &Vector<'_>| match vector {
            Vector::Array(array) => Self::Vector(array.to_vec().unwrap_or_default()),
            Vector::Number(number) => Self::Number(*number),
        };
        let mut terms = Vec::with_capacity(5);
        terms.extend(data.bounds.iter().flatten().map(copy));
        if let Some(((shape, (entries, by_rows)), (_, limits))) = rows.zip(data.rows.as_ref()) {
            terms.push(Self::Matrix(shape, entries.to_vec(), by_rows));
            terms.extend(limits.iter().map(copy));
        }
        terms
    }

    pub(crate) fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(match self {
            Self::Number(number) => PyFloat::new(py, *number).into_any(),
            Self::Vector(entries) => PyArray::from_slice(py, entries).into_any(),
            Self::Matrix(shape, entries, by_rows) => {
                let order =
                    if *by_rows { NPY_ORDER::NPY_CORDER } else { NPY_ORDER::NPY_FORTRANORDER };
                PyArray::from_slice(py, entries).reshape_with_order(*shape, order)?.into_any()
            }
        })
    }
}

type Array<'py, D> = PyReadonlyArray<'py, f64, D>;

/// A subclass may be a masked array.
fn array<'py, D: Dimension>(value: &Bound<'py, PyAny>) -> Option<Array<'py, D>> {
    value.cast_exact::<PyArray<f64, D>>().ok()?.try_readonly().ok()
}

enum Vector<'py> {
    Number(f64),
    Array(Array<'py, Ix1>),
}

impl<'py> Vector<'py> {
    fn new(value: &Bound<'py, PyAny>) -> Option<Self> {
        match value.is_instance_of::<PyFloat>() || value.is_exact_instance_of::<PyInt>() {
            true => value.extract().ok().map(Self::Number),
            false => array(value).map(Self::Array),
        }
    }

    fn view(&self) -> Option<End<'_, f64>> {
        match self {
            Self::Number(number) => Some(End::Uniform(*number)),
            Self::Array(array) => array.as_slice().ok().map(End::Each),
        }
    }
}

enum Rows<'py> {
    Given(Array<'py, Ix2>),
    Ones(Vec<f64>),
}

struct Small<'py> {
    matrix: Array<'py, Ix2>,
    rhs: Array<'py, Ix1>,
    bounds: Option<[Vector<'py>; 2]>,
    rows: Option<(Rows<'py>, [Vector<'py>; 2])>,
}

/// The shape, the entries, and whether they lie row after row.
type Dense<'a> = ((usize, usize), (&'a [f64], bool));
type Ends<'a> = [End<'a, f64>; 2];
type View<'a> = (Dense<'a>, &'a [f64], Option<Ends<'a>>, Option<(Dense<'a>, Ends<'a>)>);

impl<'py> Small<'py> {
    fn new(
        matrix: &Bound<'py, PyAny>,
        rhs: &Bound<'py, PyAny>,
        terms: &Bound<'py, PyTuple>,
    ) -> Option<Self> {
        let (mut all, has_terms) = (terms.iter(), !terms.is_empty());
        let terms: [_; 7] = std::array::from_fn(|_| all.next().filter(|term| !term.is_none()));
        let (matrix, given) = (array::<Ix2>(matrix)?, |k: usize| terms[k].as_ref());
        let end = |k: usize, far: f64| given(k).map_or(Some(Vector::Number(far)), Vector::new);
        let (order, far) = (matrix.shape()[1], f64::INFINITY);
        let bounds = if !has_terms { None } else { Some([Vector::new(given(0)?)?, end(1, far)?]) };
        let rows = match (given(2), given(3).or(given(4)), given(5), given(6)) {
            (None, None, None, None) => None,
            (Some(c), Some(_), None, None) => {
                Some((Rows::Given(array(c)?), [end(3, -far)?, end(4, far)?]))
            }
            (Some(c), None, Some(_), None) => {
                Some((Rows::Given(array(c)?), [end(5, far)?, end(5, far)?]))
            }
            (None, None, None, Some(_)) if order <= SMALL_WORK => match end(6, far)? {
                Vector::Number(total) => {
                    Some((Rows::Ones(vec![1.0; order]), [total; 2].map(Vector::Number)))
                }
                Vector::Array(_) => return None,
            },
            _ => return None,
        };
        let count = if let Some((Rows::Given(c), _)) = &rows { c.shape()[0] } else { 0 };
        let is_small =
            (matrix.shape()[0] + count + 1).saturating_mul(order) <= SMALL_WORK && count <= 1000;
        (is_small && all.next().is_none()).then_some(Self {
            matrix,
            rhs: array(rhs)?,
            bounds,
            rows,
        })
    }

    fn view(&self) -> Option<View<'_>> {
        fn matrix<'a>(array: &'a Array<'_, Ix2>) -> Option<Dense<'a>> {
            Some((
                (array.shape()[0], array.shape()[1]),
                (array.as_slice().ok()?, array.is_c_contiguous()),
            ))
        }
        fn ends<'a>([lower, upper]: &'a [Vector<'_>; 2]) -> Option<Ends<'a>> {
            Some([lower.view()?, upper.view()?])
        }
        let rows = match &self.rows {
            Some((Rows::Given(c), limits)) => Some((matrix(c)?, ends(limits)?)),
            Some((Rows::Ones(ones), limits)) => {
                Some((((1, ones.len()), (&ones[..], true)), ends(limits)?))
            }
            None => None,
        };
        let bounds = self.bounds.as_ref().map_or(Some(None), |bounds| ends(bounds).map(Some))?;
        Some((matrix(&self.matrix)?, self.rhs.as_slice().ok()?, bounds, rows))
    }
}
