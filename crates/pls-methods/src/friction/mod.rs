//! Contact with Coulomb friction.

mod interior;
mod newton;
mod plan;
mod search;
mod sweeps;

use std::collections::HashMap;

use pls_linalg::internal::cast;

use pls_core::Error as DataError;

use crate::driver::{Observer, in_double_precision};
use crate::error::require;
use crate::limits::Limits;
use crate::model::contacts::Contacts;
use crate::{Coulomb, Error, Input, Matrix, Operator, Options, Real, Solution};

/// The search for reactions r and velocities u = Wr + q that obey [`Coulomb`]'s law.
///
/// A solution has r as `x`, u as `slack` if that is asked for, and the state of each contact as `contacts`. There may be
/// none, or many. No certificate is known for the former, so the result is then the best iterate.
///
/// ```
/// use pls_methods::{Contact, Coulomb, Friction, Matrix, Options};
///
/// let w = Matrix::from_rows(2, 2, &[1.0, 0.0, 0.0, 1.0])?;
/// let solution = Friction::new(&w, &[-1.0, 2.0], Coulomb::new(0.5).planar())?.solve(&Options::new())?;
/// assert_eq!((solution.x, solution.contacts), (vec![1.0, -0.5], vec![Contact::Sliding]));
/// # Ok::<(), pls_methods::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Friction<'a, T: Real> {
    /// W and q, or H and w.
    rows: (&'a Matrix<'a, T>, &'a [T]),
    /// M and f.
    bodies: Option<(&'a Matrix<'a, T>, &'a [T])>,
    law: Coulomb<'a, T>,
    contacts: usize,
}

fn check_matrix<T: Real>(
    input: Input,
    matrix: &Matrix<T>,
    expected: (usize, usize),
) -> Result<(), Error> {
    let found = (matrix.nrows(), matrix.ncols());
    match matrix.find_non_finite() {
        _ if found != expected => Err(DataError::Shape { input, found, expected }.into()),
        _ if matrix.is_matrix_free() => Err(pls_linalg::Error::MatrixFree.into()),
        Some((row, column)) => Err(DataError::NotFinite { input, row, column }.into()),
        None => Ok(()),
    }
}

impl<'a, T: Real> Friction<'a, T> {
    /// The local form. W should be positive semidefinite and symmetric, or nearly so.
    pub fn new(w: &'a Matrix<'a, T>, q: &'a [T], law: Coulomb<'a, T>) -> Result<Self, Error> {
        check_matrix(Input::Matrix, w, (w.nrows(), w.nrows()))?;
        pls_core::check_vector(Input::RightHandSide, q, w.nrows())?;
        Ok(Self { rows: (w, q), bodies: None, law, contacts: law.contacts(q.len())? })
    }

    /// The global form, Mv = Hr + f and u = Hᵀv + w, where M is positive definite. W = HᵀM⁻¹H is never formed, and a
    /// solution has v as `velocities`.
    pub fn global(
        m: &'a Matrix<'a, T>,
        h: &'a Matrix<'a, T>,
        f: &'a [T],
        w: &'a [T],
        law: Coulomb<'a, T>,
    ) -> Result<Self, Error> {
        check_matrix(Input::Matrix, m, (m.nrows(), m.nrows()))?;
        check_matrix(Input::Constraints, h, (m.nrows(), h.ncols()))?;
        pls_core::check_vector(Input::RightHandSide, f, m.nrows())?;
        pls_core::check_vector(Input::Offsets, w, h.ncols())?;
        let least = (0..f.len())
            .map(|j| m.get(j, j).unwrap_or_default().widen())
            .fold(f64::INFINITY, f64::min);
        require("the least diagonal entry of M", least, least > 0.0, "above 0")?;
        Ok(Self { rows: (h, w), bodies: Some((m, f)), law, contacts: law.contacts(w.len())? })
    }

    /// Solves from r = 0. It fails for options that name a published method, and for an M that is singular.
    pub fn solve(&self, options: &Options<'_, T>) -> Result<Solution<T>, Error> {
        self.run(options, None, None)
    }

    /// The same from the reactions `start`, showing `observer` each iterate.
    #[doc(hidden)]
    pub fn run(
        &self,
        options: &Options<'_, T>,
        start: Option<&[T]>,
        observer: Option<Observer<'_, T>>,
    ) -> Result<Solution<T>, Error> {
        options.require_plain("friction has methods of its own, with no parameters")?;
        start
            .map(|start| pls_core::check_vector(Input::Point, start, self.rows.1.len()))
            .transpose()?;
        let (limits, start) = (Limits::start(options), start.map(cast::<T, f64>));
        let problem =
            Contacts::new(self.rows, self.bodies, (&self.law, self.contacts), limits.budget())?;
        in_double_precision(
            (options, limits),
            observer.map(|observer| observer as Observer<'_, T>),
            |record| Ok(plan::solve(problem, record, start.as_deref())),
        )
    }
}

/// Solves the friction problems of one time step after another. A contact that was there in the last step starts from
/// its reaction there, and a new one from 0.
#[derive(Clone, Debug, Default)]
pub struct FrictionSolver<T> {
    reactions: HashMap<u64, [T; 3]>,
    bilateral: Vec<T>,
}

impl<T: Real> FrictionSolver<T> {
    /// One that knows no contact yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// `ids` name the contacts, in their order. The bilateral rows keep their reactions while their number stays.
    pub fn solve(
        &mut self,
        problem: &Friction<'_, T>,
        ids: &[u64],
        options: &Options<'_, T>,
    ) -> Result<Solution<T>, Error> {
        require(
            "the number of ids",
            ids.len() as f64,
            ids.len() == problem.contacts,
            "that of the contacts",
        )?;
        let (dimension, length) = (problem.law.dimension(), problem.rows.1.len());
        let mut start = Vec::from_iter(ids.iter().flat_map(|id| {
            self.reactions.get(id).copied().unwrap_or_default().into_iter().take(dimension)
        }));
        start.extend(
            self.bilateral
                .iter()
                .filter(|_| dimension * ids.len() + self.bilateral.len() == length),
        );
        start.resize(length, T::zero());
        let solution =
            problem.run(options, start.iter().any(|r| !r.is_zero()).then_some(&start), None)?;
        let (contacts, bilateral) = solution.x.split_at(dimension * ids.len());
        let padded = contacts
            .chunks_exact(dimension)
            .map(|r| std::array::from_fn(|k| r.get(k).copied().unwrap_or_default()));
        (self.reactions, self.bilateral) =
            (ids.iter().copied().zip(padded).collect(), bilateral.to_vec());
        Ok(solution)
    }
}
