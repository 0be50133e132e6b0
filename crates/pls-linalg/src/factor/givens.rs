//! Sparse least squares by Givens rotations, a row at a time, into the pattern of AᵀA's Cholesky factor (George
//! and Heath, "Solution of sparse linear least squares problems using Givens rotations"). Dependent columns are
//! dropped as in Heath, "Some extensions of an algorithm for sparse linear least squares problems". faer's sparse
//! QR does not reveal the rank.

use faer::Side;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};

use crate::budget::{Budget, try_zeros};
use crate::matrix::Storage;
use crate::{Error, Matrix, Real};

/// The rotation of a pair of entries, in operations of a dense factorization.
const FLOPS_PER_PAIR: f64 = 30.0;

/// A least squares solution.
#[derive(Debug)]
pub struct Fit<T> {
    /// It is 0 for the columns that were dropped.
    pub x: Vec<T>,
    /// ‖Ax − y‖, from the rotations and so without cancellation.
    pub distance: T,
    /// What it cost, in operations of a dense factorization.
    pub flops: f64,
}

/// R and Qᵀy, with a row that is being rotated into them.
struct Triangle<'t, T> {
    /// The columns of each row of R, from the diagonal on.
    offsets: &'t [usize],
    columns: &'t [usize],
    values: Vec<T>,
    rhs: Vec<T>,
    row: Vec<T>,
    distance: T,
}

impl<T: Real> Triangle<'_, T> {
    /// The next row that a rotation with row j can reach.
    fn parent(&self, j: usize) -> Option<usize> {
        self.columns[self.offsets[j]..self.offsets[j + 1]].get(1).copied()
    }

    /// Rotates the row away, from its column `next` on.
    fn absorb(&mut self, mut next: Option<usize>, mut target: T) {
        while let Some(j) = next {
            let (range, entry) = (self.offsets[j]..self.offsets[j + 1], self.row[j]);
            if !entry.is_zero() {
                let pivot = self.values[range.start];
                let length = pivot.hypot(entry);
                let (cosine, sine) = (pivot / length, entry / length);
                let rotate = |own: &mut T, other: &mut T| {
                    (*own, *other) = (cosine * *own + sine * *other, cosine * *other - sine * *own)
                };
                for (own, &k) in self.values[range.clone()].iter_mut().zip(&self.columns[range]) {
                    rotate(own, &mut self.row[k]);
                }
                rotate(&mut self.rhs[j], &mut target);
                self.row[j] = T::zero();
                if pivot.is_zero() {
                    break;
                }
            }
            next = self.parent(j);
        }
        self.distance = self.distance.hypot(target);
    }
}

/// Minimises ‖Ax − y‖ for a sparse A whose columns have lengths of about 1.
pub fn sparse_least_squares<T: Real>(
    a: &Matrix<'_, T>,
    y: &[T],
    (budget, should_stop): (Budget, &dyn Fn() -> bool),
) -> Result<Fit<T>, Error> {
    let (n, gram) = (a.ncols(), a.gram(budget.bytes / 4)?);
    let Storage::Narrow(pattern) = &gram.storage else { return Err(Error::Invalid("not sparse")) };
    let (offsets, indices, _) = pattern.arrays();
    let [offsets, indices] =
        [offsets, indices].map(|all| Vec::from_iter(all.iter().map(|&k| k as usize)));
    let pattern = SymbolicSparseColMatRef::new_checked(n, n, &offsets, None, &indices);
    // The count of entries comes first, since listing them could already exceed the budget.
    let counted = super::sparse::order_by_amd(pattern)?;
    budget.admit::<T>(2.0 * counted.len_val() as f64, 0.0)?;
    let order = counted.perm().ok_or(Error::TooLarge)?;
    let supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SIMPLICIAL;
    let settings = CholeskySymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
    let listed = factorize_symbolic_cholesky(
        pattern,
        Side::Upper,
        SymmetricOrdering::Custom(order),
        settings,
    );
    let listed = listed.map_err(|_| Error::TooLarge)?;
    let SymbolicCholeskyRaw::Simplicial(factor) = listed.raw() else { return Err(Error::TooLarge) };
    let (offsets, columns, places) = (factor.col_ptr(), factor.row_idx(), order.arrays().1);
    let (values, zeros) = (try_zeros(Some(columns.len()))?, vec![T::zero(); n]);
    let mut r =
        Triangle { offsets, columns, values, rhs: zeros.clone(), row: zeros, distance: T::zero() };

    let first_column = |i: usize| {
        let mut first = None;
        a.for_each_in_row(i, |j, _| first = Some(places[j].min(first.unwrap_or(n))));
        (first, i)
    };
    let mut rows: Vec<(Option<usize>, usize)> = (0..y.len()).map(first_column).collect();
    rows.sort_unstable();
    let flops = FLOPS_PER_PAIR * rotated_pairs(&r, rows.iter().filter_map(|row| row.0));
    budget.admit::<T>(0.0, flops)?;
    for (count, (first, i)) in rows.into_iter().enumerate() {
        if count % 64 == 0 && should_stop() {
            return Err(Error::TooSlow);
        }
        a.for_each_in_row(i, |j, value| r.row[places[j]] = value);
        r.absorb(first, y[i]);
    }
    for j in 0..n {
        if r.values[offsets[j]].abs() <= T::of(256.0) * T::epsilon() {
            for at in offsets[j]..offsets[j + 1] {
                r.row[columns[at]] = std::mem::take(&mut r.values[at]);
            }
            r.row[j] = T::zero();
            let target = std::mem::take(&mut r.rhs[j]);
            r.absorb(r.parent(j), target);
        }
    }
    for j in (0..n).rev().filter(|&j| !r.values[offsets[j]].is_zero()) {
        let known: T =
            (offsets[j] + 1..offsets[j + 1]).map(|at| r.values[at] * r.rhs[columns[at]]).sum();
        r.rhs[j] = (r.rhs[j] - known) / r.values[offsets[j]];
    }
    Ok(Fit { x: places.iter().map(|&place| r.rhs[place]).collect(), distance: r.distance, flops })
}

/// The work for rows with these first columns. The first row to reach an empty row of R stays there.
fn rotated_pairs<T: Real>(r: &Triangle<'_, T>, first_columns: impl Iterator<Item = usize>) -> f64 {
    let (mut arrivals, mut pairs) = (vec![0_usize; r.rhs.len()], 0.0);
    first_columns.for_each(|j| arrivals[j] += 1);
    for j in 0..arrivals.len() {
        pairs += arrivals[j] as f64 * (r.offsets[j + 1] - r.offsets[j]) as f64;
        if let Some(parent) = r.parent(j) {
            arrivals[parent] += arrivals[j].saturating_sub(1);
        }
    }
    pairs
}
