//! The nearest correlation matrix.

mod low_rank;
mod newton;
mod repair;
mod subspace;

use std::ops::ControlFlow;

use pls_linalg::internal::Table;
use repair::Repair;

use crate::driver::{Observer, in_double_precision};
use crate::error::require;
use crate::limits::Limits;
use crate::{Error, Input, Iterate, Matrix, Operator, Options, Real, Solution};

/// The search for the correlation matrix X that is nearest to a symmetric G: it is positive semidefinite, has a unit
/// diagonal, and minimises Σ weightᵢⱼ·(Xᵢⱼ − Gᵢⱼ)².
///
/// ```
/// use pls_methods::{Correlation, Matrix, Options};
///
/// let g = Matrix::from_rows(2, 2, &[1.0, 1.5, 1.5, 1.0])?;
/// let solution = Correlation::new(&g)?.with_floor(0.25)?.solve(&Options::new())?;
/// assert!((solution.x[1] - 0.75_f64).abs() < 1e-8);
/// # Ok::<(), pls_methods::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Correlation<'a, T: Real> {
    given: &'a Matrix<'a, T>,
    floor: f64,
    weights: Option<&'a Matrix<'a, T>>,
    fixed: &'a [(usize, usize)],
}

/// Checks that `matrix` is finite and, if it is square, symmetric but for rounding.
fn check_entries<T: Real>(input: Input, matrix: &Matrix<T>) -> Result<(), Error> {
    if matrix.is_matrix_free() {
        return Err(pls_linalg::Error::MatrixFree.into());
    }
    if let Some((row, column)) = matrix.find_non_finite() {
        return Err(pls_core::Error::NotFinite { input, row, column }.into());
    }
    let mut found = None;
    if matrix.nrows() == matrix.ncols() && !matrix.is_symmetric() {
        matrix.for_each_entry(|row, column, value| {
            let mirror = matrix.get(column, row).unwrap_or_default();
            if (value - mirror).abs() > T::of(1e3) * T::epsilon() * value.abs().max(T::one()) {
                found.get_or_insert(Error::NotSymmetric { input, row, column });
            }
        });
    }
    found.map_or(Ok(()), Err)
}

impl<'a, T: Real> Correlation<'a, T> {
    /// G must be symmetric but for rounding. Its diagonal may be anything.
    pub fn new(g: &'a Matrix<'a, T>) -> Result<Self, Error> {
        let (input, found, expected) =
            (Input::Matrix, (g.nrows(), g.ncols()), (g.nrows(), g.nrows()));
        if found != expected {
            return Err(pls_core::Error::Shape { input, found, expected }.into());
        }
        check_entries(input, g).map(|()| Self { given: g, floor: 0.0, weights: None, fixed: &[] })
    }

    /// Requires every eigenvalue of X to be at least `floor`, which is in [0, 1).
    pub fn with_floor(self, floor: f64) -> Result<Self, Error> {
        require("the floor", floor, (0.0..1.0).contains(&floor), "in [0, 1)")
            .map(|()| Self { floor, ..self })
    }

    /// Weights: a symmetric matrix with one for each entry, at least 0; or a column with one for each variable, above 0,
    /// which gives entry (i, j) the product of two. The latter is much quicker.
    pub fn with_weights(self, weights: &'a Matrix<'a, T>) -> Result<Self, Error> {
        let (input, found, n) =
            (Input::Weights, (weights.nrows(), weights.ncols()), self.given.nrows());
        if found != (n, n) && found != (n, 1) {
            return Err(pls_core::Error::Shape {
                input,
                found,
                expected: (n, if found.1 == 1 { 1 } else { n }),
            }
            .into());
        }
        check_entries(input, weights)?;
        let least = weights
            .to_columns()?
            .iter()
            .fold(f64::INFINITY, |least, weight| least.min(weight.widen()));
        match found.1 == n {
            true => require("the least weight", least, least >= 0.0, "at least 0")?,
            false => require("the least weight of a variable", least, least > 0.0, "above 0")?,
        }
        Ok(Self { weights: Some(weights), ..self })
    }

    /// Holds these entries of G, each as its row and column, and their mirror images.
    pub fn with_fixed(self, fixed: &'a [(usize, usize)]) -> Result<Self, Error> {
        let last = fixed.iter().map(|&(i, j)| i.max(j)).max();
        last.map_or(Ok(()), |last| {
            require(
                "the index of a fixed entry",
                last as f64,
                last < self.given.nrows(),
                "below the order",
            )
        })?;
        Ok(Self { fixed, ..self })
    }

    /// The solution's `x` holds X row after row, exactly symmetric and with an exact unit diagonal, and `distance` the root
    /// of the weighted sum of squares. If no correlation matrix has the fixed entries, the certificate is a semidefinite
    /// matrix Y, zero outside them and the diagonal, for which the trace of Y(X − floor·I) would be negative.
    pub fn solve(&self, options: &Options<'_, T>) -> Result<Solution<T>, Error> {
        self.run(options, None)
    }

    /// The same, showing `observer` each step. Its `x` is empty, since X is formed only at the end.
    #[doc(hidden)]
    pub fn solve_observed(
        &self,
        options: &Options<'_, T>,
        mut observer: impl FnMut(&Iterate<'_, T>) -> ControlFlow<()>,
    ) -> Result<Solution<T>, Error> {
        self.run(options, Some(&mut observer))
    }

    fn run(
        &self,
        options: &Options<'_, T>,
        observer: Option<Observer<'_, T>>,
    ) -> Result<Solution<T>, Error> {
        options
            .require_plain("a correlation matrix has a method of its own, with no parameters")?;
        let (n, limits) = (self.given.nrows(), Limits::start(options));
        pls_linalg::internal::Budget::UNLIMITED.admit::<f64>(4.0 * (n as f64).powi(2), 0.0)?;
        let symmetric = |matrix: &Matrix<T>| {
            let (mut table, is_exact) = (Table::new(n, n, |_, _| 0.0), matrix.is_symmetric());
            matrix.for_each_entry(|i, j, value| match is_exact {
                true => table.entries[i * n + j] = value.widen(),
                false => [i * n + j, j * n + i]
                    .into_iter()
                    .for_each(|at| table.entries[at] += 0.5 * value.widen()),
            });
            table
        };
        let mut held = Vec::from_iter(
            self.fixed.iter().filter(|(i, j)| i != j).map(|&(i, j)| (i.max(j), i.min(j))),
        );
        held.sort_unstable();
        held.dedup();
        let of_variables = self.weights.filter(|weights| weights.ncols() != n);
        let repair = Repair {
            order: n,
            given: symmetric(self.given),
            floor: self.floor,
            roots: (0..n)
                .map(|i| {
                    of_variables
                        .and_then(|weights| weights.get(i, 0))
                        .map_or(1.0, |weight| weight.widen().sqrt())
                })
                .collect(),
            entry_weights: self.weights.filter(|weights| weights.ncols() == n).map(symmetric),
            held: (0..n).map(|i| (i, i)).chain(held).collect(),
        };
        in_double_precision((options, limits), observer, |record| {
            Ok(if n == 0 { crate::Status::Solved } else { repair.solve(record) })
        })
    }
}
