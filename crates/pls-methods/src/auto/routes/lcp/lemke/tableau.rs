//! The dense tableau of Lemke's method, and its lexicographic ratio test.

use pls_linalg::internal::{axpy, for_each_line};

use super::standard::Standard;
use crate::Real;

#[derive(Clone)]
pub(super) struct Tableau<T> {
    order: usize,
    pub(super) rows: Vec<T>,
    /// The variable that each row solves for.
    pub(super) basis: Vec<usize>,
    /// The first basis, whose columns break ties.
    first_basis: Vec<usize>,
    pivot_row: Vec<T>,
}

impl<T: Real> Tableau<T> {
    /// The basic variables, with their values.
    pub(super) fn basics(&self) -> impl Iterator<Item = (usize, T)> {
        (0..self.order).map(|row| (self.basis[row], self.value(row)))
    }

    /// Solves for one variable of each pair, the preferred one where that is safe.
    pub(super) fn new(standard: &Standard<T>, prefers_z: impl Fn(usize) -> bool) -> Option<Self> {
        let order = standard.pairs.len();
        let (basis, first_basis, pivot_row) = (vec![usize::MAX; order], Vec::new(), Vec::new());
        let mut tableau =
            Self { order, rows: standard.rows.clone(), basis, first_basis, pivot_row };
        for k in 0..order {
            let [preferred, other] = (if prefers_z(k) { [k, order + k] } else { [order + k, k] })
                .map(|column| tableau.best_pivot(column));
            let (size, row, column) =
                if preferred.0 > T::of(1e-3) * other.0 { preferred } else { other };
            if size <= tiny() {
                return None;
            }
            tableau.pivot(row, column);
        }
        tableau.first_basis.clone_from(&tableau.basis);
        Some(tableau)
    }

    /// The largest entry of `column` in a row that solves for nothing yet, and its place.
    fn best_pivot(&self, column: usize) -> (T, usize, usize) {
        let open = (0..self.order).filter(|&row| self.basis[row] == usize::MAX);
        open.map(|row| (self.at(row, column).abs(), row, column))
            .fold((T::zero(), 0, column), |a, b| if b.0 > a.0 { b } else { a })
    }

    /// Computes the tableau afresh from the `rows` of an earlier one, which sheds the rounding of a long path.
    pub(super) fn renew(&mut self, rows: &[T]) -> bool {
        let old = self.clone();
        self.rows.copy_from_slice(rows);
        self.basis.fill(usize::MAX);
        for &column in &old.basis {
            let (size, row, _) = self.best_pivot(column);
            if size.is_zero() {
                *self = old;
                return false;
            }
            self.pivot(row, column);
        }
        true
    }

    pub(super) fn sorted_basis(&self) -> Vec<usize> {
        let mut basis = self.basis.clone();
        basis.sort_unstable();
        basis
    }

    pub(super) fn width(&self) -> usize {
        2 * self.order + 2
    }

    fn at(&self, row: usize, column: usize) -> T {
        self.rows[row * self.width() + column]
    }

    pub(super) fn value(&self, row: usize) -> T {
        self.at(row, self.width() - 1)
    }

    /// Brings `column` into the basis at `row`, and returns the variable that leaves.
    pub(super) fn pivot(&mut self, row: usize, column: usize) -> usize {
        let (width, inverse) = (self.width(), self.at(row, column).recip());
        self.pivot_row.clear();
        self.pivot_row
            .extend(self.rows[row * width..][..width].iter().map(|&entry| entry * inverse));
        self.pivot_row[column] = T::one();
        let pivot_row = &self.pivot_row;
        for_each_line(self.rows.len(), &mut self.rows, width, |k, entries| {
            if k == row {
                entries.copy_from_slice(pivot_row);
            } else if !entries[column].is_zero() {
                axpy(-entries[column], pivot_row, entries);
            }
        });
        std::mem::replace(&mut self.basis[row], column)
    }

    /// The row that blocks `column` first; or, with `sense` = −1, the one that it makes feasible last.
    pub(super) fn ratio_test(
        &self,
        column: usize,
        sense: T,
        favourite: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let slope = |row: usize| sense * self.at(row, column);
        let steepest = (0..self.order).fold(T::one(), |most, row| most.max(slope(row).abs()));
        let mut rows: Vec<usize> =
            (0..self.order).filter(|&row| slope(row) > tiny::<T>() * steepest).collect();
        for (stage, &key) in [self.width() - 1].iter().chain(&self.first_basis).enumerate() {
            // Harris's rule: rows tie if choosing either leaves the other wrong by no more than rounding.
            let slack = T::of(0.01)
                * tiny::<T>()
                * (0..self.order).fold(T::zero(), |most, row| most.max(self.at(row, key).abs()));
            let longest = rows.iter().fold(T::infinity(), |least, &row| {
                least.min((self.at(row, key) + slack) / slope(row))
            });
            rows.retain(|&row| self.at(row, key) / slope(row) <= longest);
            if let Some(&row) = rows.iter().find(|&&row| stage == 0 && favourite(self.basis[row])) {
                return Some(row);
            }
            if rows.len() <= 1 {
                break;
            }
        }
        rows.first().copied()
    }

    pub(super) fn complement(&self, variable: usize) -> usize {
        (variable + self.order) % (2 * self.order)
    }

    pub(super) fn is_feasible(&self) -> bool {
        let largest = (0..self.order).fold(T::zero(), |most, row| most.max(self.value(row).abs()));
        (0..self.order).all(|row| self.value(row) >= -tiny::<T>() * largest)
    }
}

fn tiny<T: Real>() -> T {
    T::epsilon().powf(T::of(0.7))
}
