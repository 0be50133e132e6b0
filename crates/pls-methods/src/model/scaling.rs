//! Units for the rows and the unknowns in which a matrix's entries are of one size.

use pls_linalg::internal::{self, Magnitudes, Norm, larger, peak};

use super::kind::System;
use crate::{Matrix, Operator, Real};

/// Powers of two for which diag(`rows`)·M·diag(`columns`) is equilibrated.
#[derive(Debug)]
pub(crate) struct Scaling<T> {
    pub(crate) rows: Vec<T>,
    pub(crate) columns: Vec<T>,
}

/// The ratio of the largest of `sizes` to the least that is not zero.
pub(super) fn spread<T: Real>(sizes: impl Iterator<Item = T>) -> f64 {
    let (least, most) = sizes.fold((T::infinity(), T::zero()), |(least, most), size| {
        (if size < least && size > T::zero() { size } else { least }, most.max(size))
    });
    (most.widen() / least.widen()).max(1.0)
}

impl<T: Real> Scaling<T> {
    /// The ratio of the largest unit to the least, among the rows or among the unknowns.
    pub(crate) fn spread(&self) -> f64 {
        spread(self.rows.iter().copied()).max(spread(self.columns.iter().copied()))
    }

    /// A diagonal of about 1, where the form allows that.
    pub(super) fn by_diagonal(system: &System<'_, T>, symmetric: bool) -> Self {
        let (rows, second) = system.rows();
        let ones = vec![T::one(); rows.len()];
        if system.kind.is_equation() && second.is_empty() {
            return Self { rows: ones.clone(), columns: ones };
        }
        let scale = |i: usize| {
            let (up, down) = system.kind.diagonal_slopes(rows, second, i);
            let inverse = up.abs().max(down.abs()).widen().recip();
            power_of_two(if symmetric { inverse.sqrt() } else { inverse })
        };
        let rows: Vec<T> = (0..rows.len()).map(scale).collect();
        Self { columns: if symmetric { rows.clone() } else { ones }, rows }
    }

    /// Rows and columns get a 1-norm of about 1. That alone undoes wild units slowly, so if they are `uneven` it
    /// starts from geometric means.
    pub(super) fn equilibrate(system: &System<'_, T>, uneven: bool) -> Self {
        let n = system.rhs.len();
        let has_identity = system.kind.is_equation() && system.second.is_none();
        let (entries, mut all) = (Bipartite { system, has_identity }, vec![1.0; 2 * n]);
        if uneven && !(system.second.is_none() && system.matrix.is_symmetric()) {
            // A chain of unknowns takes a pass for each link, which only a small matrix can afford.
            let passes = (2_000_000 / system.matrix.stored_entries().max(1)).clamp(30, 500);
            all = internal::geometric_scales(&entries, 2 * n, (1e-3, passes));
        }
        internal::equilibrate(&entries, &mut all, Norm::Sum, (1.4, if uneven { 24 } else { 2 }));
        let mut scales = [all.drain(..n).collect(), all];
        let [rows, columns] = &mut scales;
        if has_identity {
            // The term in x alone keeps its form only if row i has the unit of xᵢ.
            (0..n).for_each(|i| columns[i] = (columns[i] / rows[i]).sqrt());
        }
        let [rows, columns] =
            scales.map(|side| side.iter().map(|s| power_of_two(*s)).collect::<Vec<T>>());
        Self {
            rows: if has_identity { columns.iter().map(|c| c.recip()).collect() } else { rows },
            columns,
        }
    }
}

/// The magnitudes in a system, with the rows first and the columns after them.
struct Bipartite<'b, T: Real> {
    system: &'b System<'b, T>,
    has_identity: bool,
}

impl<T: Real> Magnitudes for Bipartite<'_, T> {
    fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let n = self.system.rhs.len();
        for matrix in [Some(self.system.matrix), self.system.second].into_iter().flatten() {
            matrix.for_each_entry(|i, j, value| {
                if !value.is_zero() {
                    visit(i, n + j, value.abs().widen())
                }
            });
        }
        (0..if self.has_identity { n } else { 0 }).for_each(|i| visit(i, n + i, 1.0));
    }
}

fn power_of_two<T: Real>(scale: f64) -> T {
    Some(T::of(internal::power_of_two(scale))).filter(|power| power.is_normal()).unwrap_or(T::one())
}

/// The magnitudes of a square matrix, with each row and its column as one.
struct Folded<'f, T: Real>(&'f Matrix<'f, T>);

impl<T: Real> Magnitudes for Folded<'_, T> {
    fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        self.0.for_each_entry(|i, j, value| visit(i, j, value.abs().widen()));
    }
}

/// An s for which the entries mᵢⱼ/√(sᵢsⱼ) reach about 1 in each row or column.
pub(super) fn balance<T: Real>(matrix: &Matrix<'_, T>) -> Vec<T> {
    let (entries, n) = (Folded(matrix), matrix.nrows());
    let (mut scales, mut largest) = (vec![1.0; n], vec![0.0; n]);
    entries.fold((&scales, &mut largest), |size, _, _| size, larger);
    let overall = Some(peak(&largest)).filter(|size| size.is_normal()).unwrap_or(1.0);
    internal::equilibrate(&entries, &mut scales, Norm::Max, (4.0, 12));
    // An empty row and column has no size of its own, and follows the matrix as a whole.
    let size = |(scale, own): (f64, f64)| if own.is_normal() { scale.powi(-2) } else { overall };
    scales.into_iter().zip(largest).map(size).map(T::of).collect()
}
