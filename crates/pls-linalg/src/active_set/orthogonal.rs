//! Dense least squares within bounds, by the active-set method of Lawson and Hanson ("Solving Least
//! Squares Problems"). Orthogonal transformations keep the digits that AᵀA loses.

use faer::MatMut;
use pls_core::norm;

use crate::budget::try_zeros;
use crate::vector::threads::{faer_threads, for_each_line, for_each_share, simd};
use crate::vector::{serial_axpy, serial_dot};
use crate::{Error, Real};

/// min ‖Az − y‖ with `lower` ≤ z ≤ `upper`, for columns of length about 1.
///
/// The bounds may be changed between steps; the factors are kept.
#[derive(Clone, Debug, Default)]
pub struct ActiveSet<T> {
    /// The lower bounds.
    pub lower: Vec<T>,
    /// The upper bounds.
    pub upper: Vec<T>,
    /// The current point.
    pub z: Vec<T>,
    nrows: usize,
    /// Qᵀ[A y E], column after column. The basis columns form a triangle. E is carried along unused.
    columns: Vec<T>,
    basis: Vec<usize>,
    in_basis: Vec<bool>,
    /// The columns of zeros, whose variables may have any size.
    is_zero: Vec<bool>,
    /// Qᵀ(y − A_N z_N). Below the basis rows it is the residual.
    rhs: Vec<T>,
    gradient: Vec<T>,
    work: Vec<T>,
}

impl<T: Real> ActiveSet<T> {
    /// `columns` holds A, then y, then any columns to be transformed along with them.
    pub fn new(nrows: usize, columns: Vec<T>, (lower, upper): (Vec<T>, Vec<T>), z: Vec<T>) -> Self {
        let (in_basis, gradient) = (vec![false; z.len()], vec![T::zero(); z.len()]);
        let mut set =
            Self { lower, upper, z, nrows, columns, in_basis, gradient, ..Self::default() };
        set.is_zero = (0..set.z.len()).map(|j| set.column(j).iter().all(T::is_zero)).collect();
        set.settle();
        set
    }

    /// Replaces a tall matrix by the triangle of its QR factorization, which has the same least
    /// squares problems. Returns the new number of rows.
    pub fn compress(nrows: usize, columns: &mut Vec<T>) -> Result<usize, Error> {
        let ncols = columns.len() / nrows.max(1);
        if nrows <= ncols + ncols / 4 {
            return Ok(nrows);
        }
        let threads = faer_threads(columns.len() as f64 * ncols as f64);
        let mut factored = try_zeros(Some(columns.len()))?;
        factored.copy_from_slice(columns);
        let view = MatMut::from_column_major_slice_mut(&mut factored, nrows, ncols);
        if T::backend().qr(view, threads)? {
            *columns = factored;
        } else {
            // What is left of a nearly dependent column can decide the distance, so none may be dropped.
            let mut reflector = Vec::new();
            for j in 0..ncols {
                reflect((nrows, &mut columns[j * nrows..]), (j, 0), &mut reflector, |k| k > 0);
            }
        }
        for j in 0..ncols {
            columns.copy_within(j * nrows..=j * nrows + j, j * ncols);
            columns[j * ncols + j + 1..(j + 1) * ncols].fill(T::zero());
        }
        columns.truncate(ncols * ncols);
        Ok(ncols)
    }

    fn column(&self, j: usize) -> &[T] {
        &self.columns[j * self.nrows..(j + 1) * self.nrows]
    }

    /// ‖Az − y‖.
    pub fn distance(&self) -> T {
        norm(&self.rhs[self.basis.len()..])
    }

    /// The distance that rounding alone can cause at the current point.
    pub fn noise(&self) -> T {
        let terms = self
            .z
            .iter()
            .zip(&self.is_zero)
            .map(|(z, &zero)| if zero { T::zero() } else { z.abs() });
        T::epsilon() * terms.fold(norm(self.column(self.z.len())), |sum, term| sum + term)
    }

    /// Column `k` of the extra ones dotted with y − Az. For E = I these are the residual's entries.
    pub fn carried_residual(&self, k: usize) -> T {
        let rank = self.basis.len();
        serial_dot(&self.rhs[rank..], &self.column(self.z.len() + 1 + k)[rank..])
    }

    /// Frees the variable with the steepest descent and moves to the best point that then can be
    /// reached. Returns false if no variable can lower the distance by more than rounding.
    pub fn step(&mut self) -> bool {
        let (rank, distance) = (self.basis.len(), self.distance());
        if distance <= self.noise() {
            return false;
        }
        let mut gradient = std::mem::take(&mut self.gradient);
        for_each_share(gradient.len() * (self.nrows - rank), &mut gradient, |range, gradient| {
            simd(
                #[inline(always)]
                || {
                    for (slope, j) in gradient.iter_mut().zip(range) {
                        let movable = !self.in_basis[j] && self.lower[j] < self.upper[j];
                        let pull = if movable {
                            serial_dot(&self.rhs[rank..], &self.column(j)[rank..])
                        } else {
                            T::zero()
                        };
                        let room = if pull > T::zero() {
                            self.z[j] < self.upper[j]
                        } else {
                            self.z[j] > self.lower[j]
                        };
                        *slope = if room { pull.abs() } else { T::zero() };
                    }
                },
            );
            0.0
        });
        let floor = T::of(4.0) * T::epsilon() * distance;
        let entering = loop {
            let steepest = (0..gradient.len())
                .reduce(|best, j| if gradient[j] > gradient[best] { j } else { best });
            let Some(j) = steepest.filter(|&j| gradient[j] > floor) else { break None };
            // A column that is nearly a combination of the basis inherits that combination's rounding.
            let beyond_span = norm(&self.column(j)[rank..]);
            if gradient[j] > floor * self.spread(j) && gradient[j] > beyond_span * self.noise() {
                break Some(j);
            }
            gradient[j] = T::zero();
        };
        self.gradient = gradient;
        let Some(j) = entering else { return false };
        self.enter(j);
        self.settle();
        true
    }

    /// Whether the columns in `subset` are independent. Those that are join the basis, so the point is spoilt.
    pub fn are_independent(&mut self, subset: &[usize]) -> bool {
        (0..self.basis.len()).rev().for_each(|place| self.leave(place));
        subset.iter().all(|&j| {
            let beyond_span = norm(&self.column(j)[self.basis.len()..]);
            let independent = beyond_span > T::of(64.0) * T::epsilon() * self.spread(j);
            if independent {
                self.enter(j);
            }
            independent
        })
    }

    /// 1 plus the size of the coefficients that best express column j by the basis.
    fn spread(&mut self, j: usize) -> T {
        let rank = self.basis.len();
        self.work.clear();
        self.work.extend_from_slice(&self.columns[j * self.nrows..][..rank]);
        self.back_substitute();
        self.work.iter().fold(T::one(), |sum, c| sum + c.abs())
    }

    fn back_substitute(&mut self) {
        simd(
            #[inline(always)]
            || {
                for (place, &j) in self.basis.iter().enumerate().rev() {
                    let column = &self.columns[j * self.nrows..][..=place];
                    self.work[place] /= column[place];
                    serial_axpy(-self.work[place], column, &mut self.work[..place]);
                }
            },
        );
    }

    /// Moves into the bounds, then toward the least squares point of the basis, dropping each
    /// variable that meets a bound. Call it after changing the bounds.
    pub fn settle(&mut self) {
        for j in 0..self.z.len() {
            self.z[j] = self.z[j].max(self.lower[j]).min(self.upper[j]);
        }
        loop {
            self.rhs.clear();
            self.rhs.extend_from_slice(&self.columns[self.z.len() * self.nrows..][..self.nrows]);
            for j in (0..self.z.len()).filter(|&j| !self.in_basis[j] && !self.z[j].is_zero()) {
                serial_axpy(
                    -self.z[j],
                    &self.columns[j * self.nrows..][..self.nrows],
                    &mut self.rhs,
                );
            }
            self.work.clear();
            self.work.extend_from_slice(&self.rhs[..self.basis.len()]);
            self.back_substitute();
            let (mut longest, mut blocker) = (T::infinity(), None);
            for (place, (&j, &goal)) in self.basis.iter().zip(&self.work).enumerate() {
                let bound = goal.max(self.lower[j]).min(self.upper[j]);
                let share = (bound - self.z[j]) / (goal - self.z[j]);
                if bound != goal && share < longest {
                    (longest, blocker) = (share, Some((place, bound)));
                }
            }
            for (&j, &goal) in self.basis.iter().zip(&self.work) {
                let moved =
                    if blocker.is_some() { self.z[j] + longest * (goal - self.z[j]) } else { goal };
                self.z[j] = moved.max(self.lower[j]).min(self.upper[j]);
            }
            let Some((place, bound)) = blocker else { return };
            self.z[self.basis[place]] = bound;
            self.leave(place);
        }
    }

    /// Adds column j to the triangle by a Householder reflection.
    fn enter(&mut self, j: usize) {
        let (rank, in_basis) = (self.basis.len(), &mut self.in_basis);
        in_basis[j] = true;
        self.basis.push(j);
        let follows = |k: usize| in_basis.get(k) != Some(&true);
        reflect((self.nrows, &mut self.columns), (rank, j), &mut self.work, follows);
    }

    /// Removes a column from the triangle, and restores its shape by Givens rotations.
    fn leave(&mut self, place: usize) {
        let m = self.nrows;
        self.in_basis[self.basis.remove(place)] = false;
        let rotate = |rotations: &[T], column: &mut [T]| {
            for (k, &[cosine, sine]) in (place..).zip(rotations.as_chunks().0) {
                (column[k], column[k + 1]) = (
                    cosine * column[k] + sine * column[k + 1],
                    cosine * column[k + 1] - sine * column[k],
                );
            }
        };
        self.work.clear();
        for (k, &j) in self.basis.iter().enumerate().skip(place) {
            let column = &mut self.columns[j * m..(j + 1) * m];
            rotate(&self.work, column);
            let length = column[k].hypot(column[k + 1]);
            self.work.extend([column[k] / length, column[k + 1] / length]);
            (column[k], column[k + 1]) = (length, T::zero());
        }
        let (rotations, in_basis) = (&self.work, &self.in_basis);
        let work = self.columns.len() / m * rotations.len();
        for_each_line(work, &mut self.columns, m, |k, column| {
            if in_basis.get(k) != Some(&true) {
                rotate(rotations, column);
            }
        });
    }
}

/// Clears a column below `row` by a Householder reflection, and applies that to the columns that `follow`.
fn reflect<T: Real>(
    (nrows, columns): (usize, &mut [T]),
    (row, column): (usize, usize),
    reflector: &mut Vec<T>,
    follows: impl Fn(usize) -> bool + Sync,
) {
    let tail = &mut columns[column * nrows + row..(column + 1) * nrows];
    let head = -norm(tail).copysign(tail[0]);
    if head.is_zero() {
        return;
    }
    reflector.clear();
    reflector.extend(tail.iter().map(|&value| value / head));
    reflector[0] -= T::one();
    tail.fill(T::zero());
    tail[0] = head;
    let work = columns.len() / nrows * reflector.len();
    for_each_line(work, columns, nrows, |k, column| {
        if follows(k) {
            let tail = &mut column[row..];
            simd(
                #[inline(always)]
                || serial_axpy(serial_dot(reflector, tail) / reflector[0], reflector, tail),
            );
        }
    });
}
