//! The data of a call, from the dictionary that Python gives to the library's problems.

use std::borrow::Cow;

use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pls_methods::{Bound as End, Cone, Error, Form, Matrix, Problem};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyString};

use crate::errors::{self, misuse};
use crate::matrices::{HeldMatrices, Matrices, dense};
use crate::watch::Watch;

/// The parts of a problem, any of which may be absent. `M` is a matrix and `V` a vector.
pub(crate) struct Parts<M, V> {
    /// The first matrix, the B of `gave`, and the constraints.
    pub(crate) matrices: [Option<M>; 3],
    /// In the order of [`Role`].
    vectors: [Option<V>; 8],
    pub(crate) ridge: Option<f64>,
    cones: Option<Vec<Cone>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Rhs,
    Lower,
    Upper,
    AtLeast,
    AtMost,
    Weights,
    Start,
    Offsets,
}

pub(crate) enum HeldVectors<'py> {
    Number(f64),
    Array(PyReadonlyArrayDyn<'py, f64>),
}

/// The borrows that keep the arrays alive while the interpreter is released.
pub(crate) type Held<'py> = Parts<HeldMatrices<'py>, HeldVectors<'py>>;

impl<'py> Held<'py> {
    pub(crate) fn new(data: &Bound<'py, PyDict>) -> PyResult<Self> {
        let mut held = Self {
            matrices: [const { None }; 3],
            vectors: [const { None }; 8],
            ridge: None,
            cones: None,
        };
        for (key, value) in data {
            let mut matrix =
                |at: usize| HeldMatrices::new(&value).map(|m| held.matrices[at] = Some(m));
            let mut vector = |role: Role| {
                held.vectors[role as usize] = Some(match value.cast_exact::<PyFloat>() {
                    Ok(number) => HeldVectors::Number(number.value()),
                    Err(_) => HeldVectors::Array(value.extract()?),
                });
                PyResult::Ok(())
            };
            match key.cast::<PyString>()?.to_str()? {
                "matrix" => matrix(0)?,
                "second" => matrix(1)?,
                "constraints" => matrix(2)?,
                "rhs" => vector(Role::Rhs)?,
                "lower" => vector(Role::Lower)?,
                "upper" => vector(Role::Upper)?,
                "at_least" => vector(Role::AtLeast)?,
                "at_most" => vector(Role::AtMost)?,
                "weights" => vector(Role::Weights)?,
                "x0" => vector(Role::Start)?,
                "offsets" => vector(Role::Offsets)?,
                "cones" => held.cones = Some(cones(&value)?),
                "ridge" => held.ridge = Some(value.extract()?),
                _ => return Err(misuse("a part of a problem")),
            }
        }
        Ok(held)
    }

    pub(crate) fn view(&self, watch: &Watch) -> PyResult<Data<'_>> {
        let mut data = Data {
            matrices: [const { None }; 3],
            vectors: [const { None }; 8],
            ridge: self.ridge,
            cones: self.cones.clone(),
        };
        for (view, held) in data.matrices.iter_mut().zip(&self.matrices) {
            *view = held.as_ref().map(|held| held.view(watch)).transpose()?;
        }
        for (view, held) in data.vectors.iter_mut().zip(&self.vectors) {
            *view = held.as_ref().map(Vectors::new).transpose()?;
        }
        Ok(data)
    }
}

/// The cones in a sequence of `plsolve.Zero` and its kin, which are pairs of a kind and a size.
fn cones(value: &Bound<'_, PyAny>) -> PyResult<Vec<Cone>> {
    let kinds = [Cone::Zero, Cone::Free, Cone::Nonnegative, Cone::SecondOrder, Cone::Semidefinite];
    let cone = |(kind, size): (usize, usize)| {
        kinds.get(kind).map(|kind| kind(size)).ok_or_else(|| misuse("a cone"))
    };
    value.extract::<Vec<(usize, usize)>>()?.into_iter().map(cone).collect()
}

/// A number, one vector for all problems, or one for each.
pub(crate) enum Vectors<'a> {
    Number(f64),
    Shared(Cow<'a, [f64]>),
    /// `count` vectors, one after another if `in_turn`, and else interleaved.
    Each {
        entries: Cow<'a, [f64]>,
        count: usize,
        length: usize,
        in_turn: bool,
    },
}

impl<'a> Vectors<'a> {
    fn new(held: &'a HeldVectors<'_>) -> PyResult<Self> {
        match held {
            HeldVectors::Number(number) => Ok(Self::Number(*number)),
            HeldVectors::Array(array) => match (array.as_slice()?.into(), array.shape()) {
                (entries, [_]) => Ok(Self::Shared(entries)),
                (entries, &[count, length]) => {
                    Ok(Self::Each { entries, count, length, in_turn: array.is_c_contiguous() })
                }
                _ => Err(misuse("a vector")),
            },
        }
    }

    fn into_owned(self) -> Vectors<'static> {
        match self {
            Self::Number(number) => Vectors::Number(number),
            Self::Shared(entries) => Vectors::Shared(entries.into_owned().into()),
            Self::Each { entries, count, length, in_turn } => {
                Vectors::Each { entries: entries.into_owned().into(), count, length, in_turn }
            }
        }
    }
}

/// Data that can be read without the interpreter.
pub(crate) type Data<'a> = Parts<Matrices<'a>, Vectors<'a>>;

/// The matrices of one problem, in the order of [`Parts::matrices`].
pub(crate) type Built<'a> = [Option<Matrix<'a, f64>>; 3];

impl Data<'_> {
    pub(crate) fn into_owned(self) -> Data<'static> {
        Data {
            matrices: self.matrices.map(|matrices| matrices.map(Matrices::into_owned)),
            vectors: self.vectors.map(|vectors| vectors.map(Vectors::into_owned)),
            ridge: self.ridge,
            cones: self.cones,
        }
    }

    /// The matrices that all problems share.
    pub(crate) fn shared_matrices(&self, form: Form) -> PyResult<Built<'_>> {
        let mut built = Built::default();
        self.build(form, None, &mut built).map(|()| built)
    }

    /// Puts in the matrices that this `member` of a stack has to itself, or with none, those that all share.
    /// It fills `built` in place, since a small problem would feel the move of three matrices.
    pub(crate) fn build<'d>(
        &'d self,
        form: Form,
        member: Option<usize>,
        built: &mut Built<'d>,
    ) -> PyResult<()> {
        let (stacks, index) = (member.is_some(), member.unwrap_or(0));
        let names = [form.symbols()[0], "B", "constraints"];
        for ((slot, matrices), name) in built.iter_mut().zip(&self.matrices).zip(names) {
            if let Some(matrices) = matrices.as_ref().filter(|m| m.is_stack() == stacks) {
                *slot = Some(matrices.get(index).map_err(|error| errors::in_matrix(name, &error))?);
            }
        }
        Ok(())
    }

    /// The right-hand sides as columns, if there are many and nothing else differs among problems.
    pub(crate) fn columns(&self) -> Option<Matrix<'_, f64>> {
        let [Some(Vectors::Each { entries, count, length, in_turn }), others @ ..] = &self.vectors
        else {
            return None;
        };
        if self.matrices.iter().flatten().any(Matrices::is_stack)
            || others.iter().any(|vectors| matches!(vectors, Some(Vectors::Each { .. })))
        {
            return None;
        }
        dense(entries, (*length, *count), !in_turn).ok()
    }

    /// The vector of problem `index`. Of interleaved vectors it is only some run of the right length.
    pub(crate) fn vector(&self, role: Role, index: usize) -> Option<&[f64]> {
        match self.vectors[role as usize].as_ref()? {
            Vectors::Number(_) => None,
            Vectors::Shared(entries) => Some(entries),
            Vectors::Each { entries, length, .. } => Some(&entries[index * length..][..*length]),
        }
    }

    /// The two ends of a box. Python gives both or neither.
    pub(crate) fn ends(&self, roles: [Role; 2], index: usize) -> Option<[End<'_, f64>; 2]> {
        let [lower, upper] = roles.map(|role| match self.vectors[role as usize] {
            Some(Vectors::Number(number)) => Some(End::Uniform(number)),
            _ => self.vector(role, index).map(End::Each),
        });
        Some([lower?, upper?])
    }

    /// Problem `index`, with these matrices, checked.
    pub(crate) fn problem<'p>(
        &'p self,
        form: Form,
        matrices: [Option<&'p Matrix<'p, f64>>; 3],
        index: usize,
    ) -> PyResult<Problem<'p, f64>> {
        let ([Some(matrix), second, constraints], Some(rhs)) =
            (matrices, self.vector(Role::Rhs, index))
        else {
            return Err(misuse("a whole problem"));
        };
        let problem = match (constraints, self.vector(Role::Offsets, index), &self.cones) {
            (Some(a), Some(b), Some(cones)) => Problem::conic(matrix, rhs, a, b, cones),
            (.., Some(cones)) => Problem::new(form, matrix, second, rhs)
                .and_then(|problem| problem.with_cones(cones)),
            _ => Problem::new(form, matrix, second, rhs),
        };
        problem
            .map_err(Error::from)
            .and_then(|problem| self.with_terms(problem, constraints, index))
            .map_err(|error| errors::explain(form, &error))
    }

    /// Gives `problem` the bounds, constraints, weights and ridge that are here.
    pub(crate) fn with_terms<'p>(
        &'p self,
        mut problem: Problem<'p, f64>,
        constraints: Option<&'p Matrix<'p, f64>>,
        index: usize,
    ) -> Result<Problem<'p, f64>, Error> {
        if let Some([lower, upper]) = self.ends(BOUNDS, index) {
            problem = problem.with_bounds(lower, upper)?;
        }
        if let (Some(c), Some([at_least, at_most])) = (constraints, self.ends(SIDES, index)) {
            problem = problem.with_constraints(c, at_least, at_most)?;
        }
        if let Some(weights) = self.vector(Role::Weights, index) {
            problem = problem.with_weights(weights)?;
        }
        Ok(self.ridge.map_or(Ok(problem), |ridge| problem.with_ridge(ridge))?)
    }
}

pub(crate) const BOUNDS: [Role; 2] = [Role::Lower, Role::Upper];
pub(crate) const SIDES: [Role; 2] = [Role::AtLeast, Role::AtMost];

pub(crate) fn each_of<'a>(built: &'a Built<'a>) -> [Option<&'a Matrix<'a, f64>>; 3] {
    built.each_ref().map(Option::as_ref)
}
