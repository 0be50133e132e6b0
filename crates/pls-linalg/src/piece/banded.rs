//! Pieces solved by elimination within a narrow band. There is no pivoting, so the result is reliable
//! for definite, dominant and M-matrices, and for the caller to check otherwise.

use pls_core::Bounds;

use super::system::{Goal, Outcome, Piece, PieceSolver};
use crate::matrix::pencil::{Pencil, factor};
use crate::vector::{serial_axpy, serial_dot};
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
    /// A vector in the band's order, with `width` zeros at each end.
    padded: Vec<T>,
}

impl<T: Real> Banded<T> {
    /// Prepares for matrices of this half bandwidth in this `order`, which is empty for their own.
    pub fn arrange(&mut self, width: usize, order: &[u32]) {
        self.width = width;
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
        self.reversed = reversed;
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

    /// Rows off the free set become those of the identity. Their unknowns are then 0, so their columns
    /// may stay.
    fn load(&mut self, pencil: &Pencil<'_, T>, is_free: impl Fn(usize) -> bool) {
        let (n, width) = (pencil.first.nrows(), self.width);
        let mut rows = std::mem::take(&mut self.rows);
        rows.clear();
        rows.resize(n * (2 * width + 1), T::zero());
        let place_of = |j: usize| {
            let place = self.places.get(j).map_or(j, |&place| place as usize);
            if self.reversed { n - 1 - place } else { place }
        };
        for (place, row) in rows.chunks_exact_mut(2 * width + 1).enumerate() {
            let i = self.index(place, n);
            if !is_free(i) {
                row[width] = T::one();
                continue;
            }
            row[width] = pencil.diagonal.map_or(T::zero(), |diagonal| diagonal[i]);
            let mut add = |matrix: &Matrix<'_, T>, scale: Option<&[T]>| {
                matrix.for_each_in_row(i, |j, value| {
                    row[place_of(j) + width - place] += value * factor(scale, j)
                });
            };
            add(pencil.first, pencil.first_scale);
            pencil.second.inspect(|&(second, scale)| add(second, Some(scale)));
        }
        self.rows = rows;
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
        self.padded.clear();
        self.padded.resize(n + 2 * width, T::zero());
        for place in 0..n {
            let i = self.index(place, n);
            let (above, rest) = self.rows.split_at_mut(place * length);
            let row = &mut rest[..length];
            if factors {
                for k in width.saturating_sub(place)..width {
                    let pivot_row = &above[(place + k - width) * length..][width..length];
                    row[k] *= pivot_row[0];
                    serial_axpy(-row[k], &pivot_row[1..], &mut row[k + 1..][..width]);
                }
                row[width] = row[width].recip();
            }
            let known = serial_dot(&row[..width], &self.padded[place..]);
            self.padded[place + width] = flush(rhs(i) - known);
        }
        for place in (0..n).rev() {
            let (i, row) = (self.index(place, n), &self.rows[place * length..][width..length]);
            let known = serial_dot(&row[1..], &self.padded[place + width + 1..]);
            x[i] = limit(i, flush((self.padded[place + width] - known) * row[0]));
            self.padded[place + width] = x[i];
        }
    }
}

/// Entries that decay toward underflow would slow every later operation a hundredfold.
#[inline(always)]
fn flush<T: Real>(value: T) -> T {
    if value.abs() < T::min_positive_value() { T::zero() } else { value }
}

impl<T: Real> PieceSolver<T> for Banded<T> {
    fn solve(
        &mut self,
        piece: &Piece<'_, T>,
        rhs: &[T],
        step: &mut [T],
        goal: &Goal<'_>,
    ) -> Result<Outcome, Error> {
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
