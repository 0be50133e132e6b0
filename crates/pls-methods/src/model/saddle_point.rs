//! The shape [H −Bᵀ; B G] with H and G symmetric, in any order of the unknowns: the optimality conditions of
//! a quadratic program.

use crate::{Matrix, Real};

/// Entries that mirror each other may differ by this many roundings, as those of a computed AᵀA can.
const ROUNDINGS: f64 = 8.0;

/// The rows to negate so that `matrix` becomes symmetric, if there are such and some unknown has no diagonal
/// entry, as a multiplier has none. Of unknowns that are tied together, the first is never among them.
pub(super) fn negated_rows<T: Real>(matrix: &Matrix<'_, T>) -> Option<Vec<bool>> {
    let rows = &matrix.profile().rows;
    if !rows.iter().any(|row| row.diagonal.is_zero())
        || rows.iter().any(|row| row.diagonal < T::zero())
    {
        return None;
    }
    let mut signs = Signs((0..rows.len()).map(|i| (i, false)).collect());
    let (mut unmatched, mut fits) = (0_isize, true);
    matrix.for_each_entry(|i, j, value| {
        if !fits || i == j || value.is_zero() {
            return;
        }
        unmatched += if i < j { 1 } else { -1 };
        if i > j {
            let mirrored = matrix.get(j, i).unwrap_or_default();
            let apart = (value.abs() - mirrored.abs()).abs();
            fits = apart <= T::of(ROUNDINGS) * T::epsilon() * value.abs()
                && signs.tie(i, j, (value < T::zero()) != (mirrored < T::zero()));
        }
    });
    (fits && unmatched == 0).then(|| (0..rows.len()).map(|i| signs.root(i).1).collect())
}

/// A forest, with each unknown's parent and whether their signs differ.
struct Signs(Vec<(usize, bool)>);

impl Signs {
    fn root(&mut self, mut i: usize) -> (usize, bool) {
        let mut differs = false;
        while self.0[i].0 != i {
            let (parent, step) = self.0[i];
            self.0[i] = (self.0[parent].0, step != self.0[parent].1);
            differs ^= self.0[i].1;
            i = self.0[i].0;
        }
        (i, differs)
    }

    /// Records whether two signs `differ`. Returns false if that contradicts what is known.
    fn tie(&mut self, i: usize, j: usize, differ: bool) -> bool {
        let ((a, first), (b, second)) = (self.root(i), self.root(j));
        let roots_differ = differ ^ first ^ second;
        if a != b {
            self.0[a.max(b)] = (a.min(b), roots_differ);
        }
        a != b || !roots_differ
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(entries: &[f64; 9]) -> Option<Vec<bool>> {
        negated_rows(&Matrix::from_rows(3, 3, entries).unwrap())
    }

    #[test]
    fn multipliers_are_found_in_any_place() {
        assert_eq!(shape(&[2., 1., -3., 1., 2., -4., 3., 4., 0.]), Some(vec![false, false, true]));
        assert_eq!(shape(&[2., -3., 1., 3., 0., 4., 1., -4., 2.]), Some(vec![false, true, false]));
    }

    #[test]
    fn other_shapes_are_refused() {
        // A skew triangle, entries of different sizes, and an entry with no mirror image.
        assert_eq!(shape(&[0., 1., 1., -1., 0., 1., -1., -1., 0.]), None);
        assert_eq!(shape(&[2., 1., -3., 1., 2., -4., 3., 5., 0.]), None);
        assert_eq!(shape(&[2., 1., -3., 0., 2., -4., 3., 4., 0.]), None);
    }
}
