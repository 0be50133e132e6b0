//! The optimality conditions of a quadratic program, given as an LCP: the matrix [Q −Cᵀ; C 0] with its unknowns in
//! any order. An equality may also be written with Cᵀ.

use super::facts::Model;
use super::groups::Forest;
use crate::Real;

/// Entries that mirror each other may differ by this many roundings, as those of a computed AᵀA can.
const ROUNDINGS: f64 = 8.0;

/// What an unknown of such an LCP is to the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Unknown,
    Multiplier,
    /// The multiplier of an equality that is written with Cᵀ, and so has the opposite sign.
    NegatedMultiplier,
}

impl<T: Real> Model<'_, T> {
    /// The part of each unknown, if the LCP has this shape and at least one multiplier.
    pub(crate) fn saddle_point(&self) -> Option<Vec<Part>> {
        let (rows, n) = (self.rows(), self.order());
        let has_zero = rows.iter().any(|row| row.diagonal.is_zero());
        (has_zero && rows.iter().all(|row| row.diagonal >= T::zero())).then_some(())?;
        let is_cone = |end: T| end.is_zero() || end.is_infinite();
        let may_multiply = |i: usize| {
            rows[i].diagonal.is_zero()
                && is_cone(self.bounds.lower(i))
                && is_cone(self.bounds.upper(i))
        };
        let is_free = |i: usize| {
            may_multiply(i) && self.ends(i).0.is_infinite() && self.ends(i).1.is_infinite()
        };
        // Node i stands for "i is an unknown", and node n + i for "i is a multiplier".
        let (mut forest, mut parts) = (Forest::default(), vec![Part::Unknown; n]);
        forest.reset(2 * n);
        let (mut unmatched, mut fits) = (0_isize, true);
        self.matrix.for_each_entry(|i, j, value| {
            if !fits || i == j || value.is_zero() {
                return;
            }
            unmatched += if i < j { 1 } else { -1 };
            if i > j {
                let mirrored = self.matrix.get(j, i).unwrap_or_default();
                fits = (value.abs() - mirrored.abs()).abs()
                    <= T::of(ROUNDINGS) * T::epsilon() * value.abs();
                let opposite = if (value < T::zero()) == (mirrored < T::zero()) { 0 } else { n };
                forest.join(i, j + opposite);
                forest.join(n + i, n + j - opposite);
                // A semidefinite Q has no entry in a row without a diagonal.
                if opposite == 0 && parts[i] == parts[j] {
                    [i, j]
                        .into_iter()
                        .find(|&k| is_free(k))
                        .into_iter()
                        .for_each(|k| parts[k] = Part::NegatedMultiplier);
                }
            }
        });
        (fits && unmatched == 0).then_some(())?;
        let mut holds = vec![false; 2 * n];
        (0..n)
            .filter(|&i| !may_multiply(i) || parts[i] != Part::Unknown)
            .for_each(|i| holds[forest.root(i)] = true);
        for (i, part) in parts.iter_mut().enumerate() {
            let (unknown, multiplier) = (forest.root(i), forest.root(n + i));
            holds[unknown] |= !holds[multiplier];
            match (holds[unknown], holds[multiplier]) {
                (true, true) => return None,
                (false, _) => *part = Part::Multiplier,
                _ => {}
            }
        }
        let is_row = |i: usize| parts[i] != Part::Unknown;
        self.matrix
            .for_each_entry(|i, j, value| fits &= value.is_zero() || !(is_row(i) && is_row(j)));
        (fits && (0..n).any(is_row)).then_some(parts)
    }
}
