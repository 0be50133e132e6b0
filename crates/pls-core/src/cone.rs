//! The cones in which a part of a vector can lie, and the problems over them.

use core::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use core::fmt;

use crate::error::require_length;
use crate::problem::{check_rows, check_vector};
use crate::{Bounds, Error, Form, Input, Operator, Problem, Scalar, norm};

/// A cone for consecutive entries of a vector. A list of cones stands for their product. A size may be 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cone {
    /// This many entries are 0.
    Zero(usize),
    /// This many entries take any value.
    Free(usize),
    /// This many entries are at least 0.
    Nonnegative(usize),
    /// Of this many entries, the first is at least the norm of the others.
    SecondOrder(usize),
    /// A positive semidefinite matrix of this order, in the layout of [`pack_symmetric`].
    Semidefinite(usize),
}

impl Cone {
    /// The number of entries that it takes.
    pub fn size(self) -> usize {
        match self {
            Cone::Zero(size)
            | Cone::Free(size)
            | Cone::Nonnegative(size)
            | Cone::SecondOrder(size) => size,
            Cone::Semidefinite(order) => {
                order.checked_mul(order.saturating_add(1)).map_or(usize::MAX, |twice| twice / 2)
            }
        }
    }

    /// The cone of the vectors y with xᵀy ≥ 0 for every x in this one.
    pub fn dual(self) -> Self {
        match self {
            Cone::Zero(size) => Cone::Free(size),
            Cone::Free(size) => Cone::Zero(size),
            self_dual => self_dual,
        }
    }

    /// Overwrites `x` with the nearest point of the cone. It fails for a semidefinite cone of order 2 or more, whose
    /// projection needs eigenvalues.
    ///
    /// ```
    /// let mut x = [0.0, 2.0, 0.0];
    /// pls_core::Cone::SecondOrder(3).project(&mut x)?;
    /// assert_eq!(x, [1.0, 1.0, 0.0]);
    /// # Ok::<(), pls_core::Error>(())
    /// ```
    pub fn project<T: Scalar>(self, x: &mut [T]) -> Result<(), Error> {
        require_length(Input::Point, x.len(), self.size())?;
        match self {
            Cone::Zero(_) => x.fill(T::zero()),
            Cone::Free(_) => {}
            Cone::SecondOrder(_) => project_circular(T::one(), x),
            Cone::Semidefinite(2..) => return Err(Error::NeedsEigenvalues),
            Cone::Nonnegative(_) | Cone::Semidefinite(_) => {
                x.iter_mut()
                    .filter(|entry| **entry < T::zero())
                    .for_each(|entry| *entry = T::zero());
            }
        }
        Ok(())
    }
}

/// As on the command line: `zero:2`, `free:2`, `nonneg:2`, `soc:3` or `psd:4`.
impl fmt::Display for Cone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cone::Zero(size) => write!(f, "zero:{size}"),
            Cone::Free(size) => write!(f, "free:{size}"),
            Cone::Nonnegative(size) => write!(f, "nonneg:{size}"),
            Cone::SecondOrder(size) => write!(f, "soc:{size}"),
            Cone::Semidefinite(order) => write!(f, "psd:{order}"),
        }
    }
}

/// Projects on the cone in which the norm of all entries but the first is at most `slope` times the first.
#[inline]
pub(crate) fn project_circular<T: Scalar>(slope: T, x: &mut [T]) {
    let Some((head, tail)) = x.split_first_mut() else { return };
    let radius = norm(tail);
    if slope * radius <= -*head {
        x.fill(T::zero());
    } else if radius > slope * *head {
        *head = (*head + slope * radius) / (T::one() + slope * slope);
        let share = slope * *head / radius;
        tail.iter_mut().for_each(|entry| *entry *= share);
    }
}

/// The upper triangle of a symmetric matrix, column after column, with the entries off the diagonal times √2. The dot
/// product of two such vectors is the trace of the product of their matrices.
pub fn pack_symmetric<T: Scalar>(
    order: usize,
    entry: impl Fn(usize, usize) -> T,
) -> impl Iterator<Item = T> {
    let places = (0..order).flat_map(|column| (0..=column).map(move |row| (row, column)));
    places.map(move |(row, column)| {
        entry(row, column) * T::of(if row == column { 1.0 } else { SQRT_2 })
    })
}

/// An entry of the matrix that [`pack_symmetric`] made into `packed`, or `None` outside that matrix.
#[inline]
pub fn unpack_symmetric<T: Scalar>(packed: &[T], row: usize, column: usize) -> Option<T> {
    let place = Cone::Semidefinite(row.max(column)).size().checked_add(row.min(column))?;
    Some(*packed.get(place)? * T::of(if row == column { 1.0 } else { FRAC_1_SQRT_2 }))
}

fn check_sizes(cones: &[Cone], expected: usize) -> Result<(), Error> {
    let found = cones.iter().fold(0_usize, |sum, cone| sum.saturating_add(cone.size()));
    if found == expected { Ok(()) } else { Err(Error::ConeSizes { found, expected }) }
}

impl<'a, T: Scalar, M: Operator<T>> Problem<'a, T, M> {
    /// The cone program min ½xᵀQx + qᵀx with b − Ax in the `cones`. Its form is `qp`, and x has no bounds.
    pub fn conic(
        quadratic: &'a M,
        q: &'a [T],
        a: &'a M,
        b: &'a [T],
        cones: &'a [Cone],
    ) -> Result<Self, Error> {
        let mut problem = Self::qp(quadratic, q)?;
        check_rows(a, problem.order())?;
        check_vector(Input::Offsets, b, a.nrows())?;
        check_sizes(cones, a.nrows())?;
        problem.bounds = Bounds::new(T::neg_infinity(), T::infinity());
        (problem.terms.cones, problem.terms.cone_constraints) = (Some(cones), Some((a, b)));
        Ok(problem)
    }

    /// Puts the product K of the `cones` in place of the nonnegative orthant. In an equation, x⁺ is then the projection
    /// of x on K, and |x| is 2x⁺ − x. In the other forms z lies in K, and w in its dual.
    pub fn with_cones(mut self, cones: &'a [Cone]) -> Result<Self, Error> {
        if self.form == Form::Cone {
            return Err(Error::WithCones("the form `cone`"));
        }
        if !self.bounds.is_nonnegative_orthant() || self.terms.cone_constraints.is_some() {
            return Err(Error::WithCones("bounds"));
        }
        check_sizes(cones, self.order())?;
        self.terms.cones = Some(cones);
        Ok(self)
    }

    /// The cones of the unknown or, in a [cone program](Self::conic), those of b − Ax.
    #[inline]
    pub fn cones(&self) -> Option<&'a [Cone]> {
        self.terms.cones
    }

    /// The A and b of a [cone program](Self::conic).
    pub fn cone_constraints(&self) -> Option<(&'a M, &'a [T])> {
        self.terms.cone_constraints
    }
}
