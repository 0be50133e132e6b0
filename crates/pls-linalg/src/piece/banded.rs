//! Pieces solved by elimination within a narrow band. There is no pivoting, so the result is reliable
//! for definite, dominant and M-matrices, and for the caller to check otherwise.

use pls_core::Bounds;

use super::least_element::held_indices;
use super::system::{Outcome, Piece, PieceSolver};
use crate::matrix::pencil::{Pencil, factor};
use crate::{Error, Matrix, Real};

/// The LU factors of a band matrix.
#[derive(Debug, Default)]
pub struct Banded<T> {
    /// No entry lies further than this from the diagonal.
    width: usize,
    /// The indices in the order in which the band is narrow, and its inverse; or empty for 0, 1, 2, …
    order: Vec<u32>,
    places: Vec<u32>,
    reversed: bool,
    /// 2·`width` + 1 entries a row, with the reciprocal of the pivot in the middle.
    rows: Vec<T>,
    /// The same entries of the matrix itself, once a piece has needed them.
    entries: Vec<T>,
    /// A vector in the band's order, with `width` zeros at each end.
    padded: Vec<T>,
}

impl<T: Real> Banded<T> {
    /// Prepares for matrices of this half bandwidth in this `order`, which is empty for their own.
    pub fn arrange(&mut self, width: usize, order: &[u32]) {
        (self.width, self.reversed) = (width.max(1), false);
        self.entries.clear();
        order.clone_into(&mut self.order);
        self.places.resize(order.len(), 0);
        (0..).zip(order).for_each(|(place, &i)| self.places[i as usize] = place);
    }

    #[inline(always)]
    fn index(&self, place: usize, n: usize) -> usize {
        let place = if self.reversed { n - 1 - place } else { place };
        self.order.get(place).map_or(place, |&i| i as usize)
    }

    /// Solves Mz = −q by elimination from one end, and holds each entry within its bounds as the back
    /// substitution reaches it. For an M-matrix whose contact set is a run at the far end, that solves the
    /// LCP (Brennan and Schwartz, "The valuation of American put options").
    pub fn project(
        &mut self,
        matrix: &Matrix<'_, T>,
        (q, bounds): (&[T], Bounds<'_, T>),
        reversed: bool,
        z: &mut [T],
    ) {
        if std::mem::replace(&mut self.reversed, reversed) != reversed {
            self.entries.clear();
        }
        if self.width == 1 && self.order.is_empty() {
            return self.project_tridiagonal(matrix, (q, bounds), z);
        }
        self.load(&Pencil::plain(matrix), |_| true);
        self.eliminate(true, |i| -q[i], z, |i, value| bounds.clamp(i, value));
    }

    /// The same with no copy of the matrix, whose reading then hides behind the chain of divisions.
    fn project_tridiagonal(
        &mut self,
        matrix: &Matrix<'_, T>,
        (q, bounds): (&[T], Bounds<'_, T>),
        z: &mut [T],
    ) {
        let (n, reversed) = (z.len(), self.reversed);
        let index = |place: usize| if reversed { n - 1 - place } else { place };
        let (mut ratio, mut value) = (T::zero(), T::zero());
        self.padded.clear();
        self.padded.extend((0..n).map(|place| {
            let (i, mut row) = (index(place), [T::zero(); 3]);
            matrix.for_each_in_row(i, |j, entry| row[j + 1 - i] = entry);
            let (behind, ahead) = if reversed { (row[2], row[0]) } else { (row[0], row[2]) };
            let inverse = (row[1] - behind * ratio).recip();
            (ratio, value) = (ahead * inverse, flush((-q[i] - behind * value) * inverse));
            z[i] = value;
            ratio
        }));
        value = T::zero();
        for (place, &ratio) in self.padded.iter().enumerate().rev() {
            let i = index(place);
            value = bounds.clamp(i, flush(z[i] - ratio * value));
            z[i] = value;
        }
    }

    /// The rows of the band of `matrix`, which must be the same since it was arranged.
    fn entries_of(&mut self, matrix: &Matrix<'_, T>) -> Vec<T> {
        let mut entries = std::mem::take(&mut self.entries);
        if entries.is_empty() {
            entries.resize(matrix.nrows() * (2 * self.width + 1), T::zero());
            self.add((matrix, None), &mut entries);
        }
        entries
    }

    /// Adds the matrix, with its columns scaled, to the `rows` of a band.
    fn add(&self, (matrix, scale): (&Matrix<'_, T>, Option<&[T]>), rows: &mut [T]) {
        let (n, width) = (matrix.nrows(), self.width);
        let place_of = |j: usize| {
            let place = self.places.get(j).map_or(j, |&place| place as usize);
            if self.reversed { n - 1 - place } else { place }
        };
        for (place, row) in rows.chunks_exact_mut(2 * width + 1).enumerate() {
            matrix.for_each_in_row(self.index(place, n), |j, value| {
                row[place_of(j) + width - place] += value * factor(scale, j)
            });
        }
    }

    /// Rows off the free set become those of the identity. Their unknowns are then 0, so their columns
    /// may stay.
    fn load(&mut self, pencil: &Pencil<'_, T>, is_free: impl Fn(usize) -> bool) {
        let (n, width, mut rows) =
            (pencil.first.nrows(), self.width, std::mem::take(&mut self.rows));
        if pencil.first_scale.is_none() {
            self.entries = self.entries_of(pencil.first);
            rows.clone_from(&self.entries);
        } else {
            rows = vec![T::zero(); n * (2 * width + 1)];
            self.add((pencil.first, pencil.first_scale), &mut rows);
        }
        pencil.second.inspect(|&(second, scale)| self.add((second, Some(scale)), &mut rows));
        for (place, row) in rows.chunks_exact_mut(2 * width + 1).enumerate() {
            let i = self.index(place, n);
            if is_free(i) {
                row[width] += pencil.diagonal.map_or(T::zero(), |diagonal| diagonal[i]);
            } else {
                row.fill(T::zero());
                row[width] = T::one();
            }
        }
        self.rows = rows;
    }

    /// Whether every pivot of a symmetric `matrix` is positive, once this `shift` is added to its diagonal.
    pub fn is_definite(&mut self, matrix: &Matrix<'_, T>, shift: &[T]) -> bool {
        self.load(&Pencil { diagonal: Some(shift), ..Pencil::plain(matrix) }, |_| true);
        self.eliminate(true, |_| T::zero(), &mut vec![T::zero(); shift.len()], |_, value| value);
        let mut inverses = self.rows.iter().skip(self.width).step_by(2 * self.width + 1);
        inverses.all(|&inverse| inverse > T::zero() && inverse.is_finite())
    }

    /// Solves a tridiagonal LCP with an M-matrix, whose bounds are all on one side, in linear time. `sign` is 1 for
    /// lower bounds and −1 for upper ones. Returns false, and leaves `z` alone, if the matrix is of another kind.
    pub fn least_element(
        &mut self,
        matrix: &Matrix<'_, T>,
        (q, bounds): (&[T], Bounds<'_, T>),
        sign: T,
        z: &mut [T],
    ) -> bool {
        self.entries = self.entries_of(matrix);
        let (n, rows) = (z.len(), self.entries.as_chunks::<3>().0);
        let bound = |i: usize| if sign > T::zero() { bounds.lower(i) } else { bounds.upper(i) };
        let rest = |place: usize| {
            (place < n)
                .then(|| bound(self.index(place, n)))
                .filter(|end| end.is_finite())
                .unwrap_or_default()
        };
        let pull = |place: usize| {
            let ([behind, own, ahead], i) = (rows[place], self.index(place, n));
            (
                sign * (q[i]
                    + behind * rest(place.wrapping_sub(1))
                    + own * rest(place)
                    + ahead * rest(place + 1)),
                bound(i).is_infinite(),
            )
        };
        let Some(held) = held_indices(rows, pull) else { return false };
        let mut is_free = vec![true; n];
        held.into_iter().for_each(|place| is_free[self.index(place, n)] = false);
        self.load(&Pencil::plain(matrix), |i| is_free[i]);
        self.eliminate(true, |i| if is_free[i] { -q[i] } else { bound(i) }, z, |_, value| value);
        (0..n).for_each(|i| z[i] = bounds.clamp(i, z[i]));
        true
    }

    fn eliminate(
        &mut self,
        factors: bool,
        rhs: impl Fn(usize) -> T,
        x: &mut [T],
        limit: impl Fn(usize, T) -> T,
    ) {
        // With the width known, the commonest cases have no inner loops.
        match self.width {
            1 => self.eliminate_within(1, factors, rhs, x, limit),
            2 => self.eliminate_within(2, factors, rhs, x, limit),
            3 => self.eliminate_within(3, factors, rhs, x, limit),
            width => self.eliminate_within(width, factors, rhs, x, limit),
        }
    }

    #[inline(always)]
    fn eliminate_within(
        &mut self,
        width: usize,
        factors: bool,
        rhs: impl Fn(usize) -> T,
        x: &mut [T],
        limit: impl Fn(usize, T) -> T,
    ) {
        let (n, length) = (x.len(), 2 * width + 1);
        let mut rows = std::mem::take(&mut self.rows);
        let mut padded = std::mem::take(&mut self.padded);
        padded.resize(n + 2 * width, T::zero());
        padded[..width].fill(T::zero());
        // Each entry waits for the one before it, which is therefore kept in a register and taken last.
        let mut last = T::zero();
        for place in 0..n {
            let (above, rest) = rows.split_at_mut(place * length);
            let row = &mut rest[..length];
            if factors {
                for k in (0..width).filter(|k| place + k >= width) {
                    let pivot_row = &above[(place + k - width) * length..][width..length];
                    row[k] *= pivot_row[0];
                    let factor = row[k];
                    (1..=width).for_each(|j| row[k + j] -= factor * pivot_row[j]);
                }
                row[width] = row[width].recip();
            }
            let earlier = row[..width - 1].iter().zip(&padded[place..]);
            last = flush(
                earlier.fold(rhs(self.index(place, n)), |sum, (&a, &b)| sum - a * b)
                    - row[width - 1] * last,
            );
            padded[place + width] = last;
        }
        padded[n + width..].fill(T::zero());
        last = T::zero();
        for (place, row) in rows.chunks_exact(length).enumerate().rev() {
            let i = self.index(place, n);
            let later = row[width + 2..].iter().zip(&padded[place + width + 2..]);
            let sum = later.fold(padded[place + width], |sum, (&a, &b)| sum - a * b);
            last = limit(i, flush(sum * row[width] - row[width + 1] * row[width] * last));
            (x[i], padded[place + width]) = (last, last);
        }
        (self.rows, self.padded) = (rows, padded);
    }
}

/// Entries that decay toward underflow would slow every later operation a hundredfold.
#[inline(always)]
fn flush<T: Real>(value: T) -> T {
    if (value.abs() < T::min_positive_value()) & !value.is_zero() {
        // As a branch it is off the chain of dependent operations.
        std::hint::cold_path();
        return std::hint::black_box(T::zero());
    }
    value
}

impl<T: Real> PieceSolver<T> for Banded<T> {
    fn solve(&mut self, piece: &Piece<'_, T>, step: &mut [T]) -> Result<Outcome, Error> {
        let (rhs, goal) = (piece.rhs, &piece.goal);
        let (n, length) = (rhs.len(), (2 * self.width + 1) as f64);
        if piece.is_new {
            goal.budget.admit::<T>(n as f64 * length, n as f64 * length * length)?;
            let mut is_free = vec![false; n];
            piece.free.iter().for_each(|&i| is_free[i] = true);
            self.load(&piece.pencil, |i| is_free[i]);
        }
        self.eliminate(piece.is_new, |i| rhs[i], step, |_, value| value);
        if step.iter().any(|value| !value.is_finite()) {
            return Err(Error::Singular);
        }
        let entries = piece.pencil.first.stored_entries().max(1) as f64;
        Ok(Outcome {
            factorizations: usize::from(piece.is_new),
            products: n as f64 * length * (4.0 + length / 4.0) / entries,
            ..Outcome::default()
        })
    }
}
