//! The optimality conditions of a constrained problem, as an LCP on a box.
//!
//! Its unknowns are z, a multiplier y for each row, a second one for each row with two distinct
//! finite sides, and for least squares the weighted residual r, so that AᵀA is never formed:
//!
//! ```text
//! qp:  [ Q  −Cᵀ ] [z] + [  q    ]     nnls:  [ ridge·I  −Cᵀ  −Aᵀ ] [z]   [  0    ]
//!      [ C   0  ] [y]   [ −side ]            [ C         0    0  ] [y] + [ −side ]
//!                                            [ A         0    I  ] [r]   [ −data ]
//! ```
//!
//! A multiplier is at least 0 for a lower side, at most 0 for an upper one, and free for an equality.

use std::borrow::Cow;

use pls_core::Bounds;
use pls_linalg::internal::Budget;

use super::fit::root_weight;
use crate::{Error, Form, Matrix, Operator, Problem, Real};

pub(super) struct System<T: Real> {
    matrix: Matrix<'static, T>,
    lower: Vec<T>,
    upper: Vec<T>,
    /// The length of z.
    order: usize,
    /// For each row, where its second multiplier is among the unknowns.
    second: Vec<Option<usize>>,
}

fn is_range<T: Real>(sides: Bounds<'_, T>, row: usize) -> bool {
    let (least, most) = (sides.lower(row), sides.upper(row));
    least.is_finite() && most.is_finite() && least < most
}

fn sides<'p, T: Real>(problem: &Problem<'p, T>) -> Bounds<'p, T> {
    problem.constraints().map(|(_, sides)| sides).unwrap_or_default()
}

/// `matrix`, or its entries found from products.
pub(super) fn stored<'m, T: Real>(
    matrix: &'m Matrix<'m, T>,
    bytes: usize,
) -> Result<Cow<'m, Matrix<'m, T>>, Error> {
    if !matrix.is_matrix_free() {
        return Ok(Cow::Borrowed(matrix));
    }
    let (m, n) = (matrix.nrows(), matrix.ncols());
    Budget { bytes, ..Budget::UNLIMITED }.admit::<T>(m as f64 * n as f64, 0.0)?;
    Ok(Cow::Owned(Matrix::from_columns(m, n, matrix.to_columns()?)?))
}

/// The stored entries of a sparse matrix, whose pattern is to be kept, or the nonzero ones of a dense one.
fn for_each_entry<T: Real>(matrix: &Matrix<'_, T>, mut visit: impl FnMut(usize, usize, T)) {
    let sparse = matrix.is_sparse();
    matrix.for_each_entry(|i, j, value| {
        if sparse || !value.is_zero() {
            visit(i, j, value);
        }
    });
}

/// The matrices that the system is made of.
struct Blocks<'b, T: Real> {
    problem: &'b Problem<'b, T>,
    /// The symmetric part of Q, or A.
    objective: &'b Matrix<'b, T>,
    constraints: &'b Matrix<'b, T>,
    second: &'b [Option<usize>],
    size: usize,
}

impl<T: Real> Blocks<'_, T> {
    /// Visits the system's entries, those of each row from left to right.
    fn visit(&self, mut put: impl FnMut(usize, usize, T)) {
        let (problem, n) = (self.problem, self.problem.order());
        let is_fit = problem.form() == Form::Nnls;
        if !is_fit {
            for_each_entry(self.objective, &mut put);
        } else if !problem.ridge().is_zero() {
            (0..n).for_each(|j| put(j, j, problem.ridge()));
        }
        let mut couple = |row: usize, j: usize, value: T| {
            put(row, j, value);
            put(j, row, -value);
        };
        for_each_entry(self.constraints, |i, j, value| couple(n + i, j, value));
        if self.second.iter().any(Option::is_some) {
            for_each_entry(self.constraints, |i, j, value| {
                self.second[i].into_iter().for_each(|row| couple(row, j, value));
            });
        }
        if is_fit {
            let first = self.size - problem.rhs().len();
            for_each_entry(self.objective, |i, j, value| {
                couple(first + i, j, root_weight(problem, i) * value);
            });
            (first..self.size).for_each(|i| put(i, i, T::one()));
        }
    }

    fn assemble(&self) -> Result<Matrix<'static, T>, Error> {
        let mut next = vec![0_usize; self.size + 1];
        self.visit(|i, _, _| next[i + 1] += 1);
        (0..self.size).for_each(|i| next[i + 1] += next[i]);
        let entries = next[self.size];
        u32::try_from(entries.max(self.size)).map_err(|_| pls_linalg::Error::TooLarge)?;
        let offsets: Vec<u32> = next.iter().map(|&at| at as u32).collect();
        let (mut indices, mut values) = (vec![0_u32; entries], vec![T::zero(); entries]);
        self.visit(|i, j, value| {
            (indices[next[i]], values[next[i]]) = (j as u32, value);
            next[i] += 1;
        });
        Ok(Matrix::from_csr(self.size, self.size, offsets, indices, values)?)
    }
}

impl<T: Real> System<T> {
    pub(super) fn new(problem: &Problem<'_, T>, memory_limit: usize) -> Result<Self, Error> {
        let (c, sides) = problem.constraints().ok_or(Error::NoConstraints)?;
        let (order, is_fit) = (problem.order(), problem.form() == Form::Nnls);
        let mut size = order + c.nrows();
        let second: Vec<_> = (0..c.nrows())
            .map(|row| {
                size += usize::from(is_range(sides, row));
                is_range(sides, row).then(|| size - 1)
            })
            .collect();
        size += if is_fit { problem.rhs().len() } else { 0 };
        let given = stored(problem.matrix(), memory_limit)?;
        let objective = if is_fit { Cow::Borrowed(&*given) } else { given.symmetric_part()? };
        let constraints = &*stored(c, memory_limit)?;
        let blocks = Blocks { problem, objective: &objective, constraints, second: &second, size };
        let matrix = blocks.assemble()?;
        if matrix.find_non_finite().is_some() {
            return Err(Error::WeightsOverflow);
        }
        let (lower, upper) = (vec![T::neg_infinity(); size], vec![T::infinity(); size]);
        Ok(Self { matrix, lower, upper, order, second })
    }

    /// Whether each row with two sides has two multipliers.
    pub(super) fn fits(&self, problem: &Problem<'_, T>) -> bool {
        let mut rows = self.second.iter().enumerate();
        rows.all(|(row, second)| second.is_some() || !is_range(sides(problem), row))
    }

    pub(super) fn set_bounds(&mut self, problem: &Problem<'_, T>) {
        let (bounds, sides, zero) = (problem.bounds(), sides(problem), T::zero());
        let mut set = |i: usize, ends: (T, T)| (self.lower[i], self.upper[i]) = ends;
        (0..self.order).for_each(|j| set(j, (bounds.lower(j), bounds.upper(j))));
        for (row, &second) in self.second.iter().enumerate() {
            let above = if sides.lower(row).is_finite() { T::infinity() } else { zero };
            let below = if sides.upper(row).is_finite() { T::neg_infinity() } else { zero };
            let (first, other) = if is_range(sides, row) { (zero, below) } else { (below, zero) };
            set(self.order + row, (first, above));
            second.into_iter().for_each(|second| set(second, (other, zero)));
        }
    }

    /// Appends the system's q, given the user's q or y.
    pub(super) fn extend_rhs(&self, problem: &Problem<'_, T>, rhs: &[T], out: &mut Vec<T>) {
        let (sides, is_fit) = (sides(problem), problem.form() == Form::Nnls);
        out.extend((0..self.order).map(|j| if is_fit { T::zero() } else { rhs[j] }));
        let rows = 0..self.second.len();
        out.extend(rows.clone().map(|row| {
            let mut ends = [sides.lower(row), sides.upper(row)].into_iter();
            -ends.find(|side| side.is_finite()).unwrap_or_default()
        }));
        let doubled = rows.filter(|&row| self.second[row].is_some());
        out.extend(
            doubled.map(|row| if is_range(sides, row) { -sides.upper(row) } else { T::zero() }),
        );
        if is_fit {
            out.extend(rhs.iter().enumerate().map(|(i, &y)| -root_weight(problem, i) * y));
        }
    }

    pub(super) fn plain<'s>(&'s self, rhs: &'s [T]) -> Problem<'s, T> {
        let bounds = Bounds::new(&self.lower, &self.upper);
        Problem::from_checked(Form::Lcp, (&self.matrix, None), rhs, bounds, Default::default())
    }

    /// Extends `start` from z to all the unknowns.
    pub(super) fn extend_start(
        &self,
        problem: &Problem<'_, T>,
        multipliers: &[T],
        start: &mut Vec<T>,
    ) {
        start.resize(self.lower.len(), T::zero());
        for ((row, &y), second) in multipliers.iter().enumerate().zip(&self.second) {
            for i in std::iter::once(self.order + row).chain(*second) {
                start[i] = y.max(self.lower[i]).min(self.upper[i]);
            }
        }
        if problem.form() == Form::Nnls {
            let (rest, residual) = start.split_at_mut(self.lower.len() - problem.rhs().len());
            problem.matrix().apply(&rest[..self.order], residual);
            for (i, (r, &y)) in residual.iter_mut().zip(problem.rhs()).enumerate() {
                *r = root_weight(problem, i) * (y - *r);
            }
        }
    }

    /// One multiplier for each row, from a value of all the unknowns.
    pub(super) fn multipliers(&self, unknowns: &[T], out: &mut Vec<T>) {
        out.clear();
        out.extend(self.second.iter().enumerate().map(|(row, second)| {
            unknowns[self.order + row] + second.map_or(T::zero(), |second| unknowns[second])
        }));
    }
}
