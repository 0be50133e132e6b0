//! The standard form that Lemke's method works on.

use crate::auto::route::*;
use crate::model::{Piecewise, Position, Side};

/// What a pair of nonnegative complementary variables stands for.
#[derive(Clone, Copy)]
pub(super) enum Pair<T> {
    /// z[index] moves by `sense` times the first variable; the second is `sense`·w[index].
    Shift { index: usize, sense: T },
    /// The force at the upper end of the `Shift` numbered `of`, and the distance left to that end.
    Cap { index: usize, of: usize },
}

/// The problem restated with every variable nonnegative: rows of [P, −N, cover, −c].
pub(super) struct Standard<T> {
    pub(super) pairs: Vec<Pair<T>>,
    origin: Vec<T>,
    /// The size of a unit of each variable.
    scales: Vec<T>,
    pub(super) rows: Vec<T>,
}

impl<T: Real> Standard<T> {
    pub(super) fn new(system: &Piecewise<T>) -> Self {
        let (n, bounds) = (system.order(), system.bounds);
        let (mut pairs, mut owners, mut origin) = (Vec::new(), Vec::new(), Vec::new());
        for index in 0..n {
            let (lower, upper, start) = (bounds.lower(index), bounds.upper(index), pairs.len());
            let senses = [
                (T::one(), lower.is_finite() || !upper.is_finite()),
                (-T::one(), !lower.is_finite()),
            ];
            pairs.extend(
                senses
                    .into_iter()
                    .filter(|&(_, used)| used && lower < upper)
                    .map(|(sense, _)| Pair::Shift { index, sense }),
            );
            owners.push(start..pairs.len());
            if (upper - lower).is_finite() && lower < upper {
                pairs.push(Pair::Cap { index, of: start });
            }
            origin.push(
                [lower, upper].into_iter().find(|bound| bound.is_finite()).unwrap_or_default(),
            );
        }
        let (m, width) = (pairs.len(), 2 * pairs.len() + 2);
        let sense =
            |k: usize| if let Pair::Shift { sense, .. } = pairs[k] { sense } else { T::one() };
        let mut rows = vec![T::zero(); m * width];
        system.for_each_term(|i, j, p, n| {
            for row in owners[i].clone() {
                rows[row * width + width - 1] -= sense(row) * p * origin[j];
                for column in owners[j].clone() {
                    rows[row * width + column] += sense(row) * sense(column) * p;
                    if system.kind.is_equation() || row == column {
                        rows[row * width + m + column] -= n;
                    }
                }
            }
        });
        let mut scales = vec![T::one(); 2 * m];
        for (k, &pair) in pairs.iter().enumerate() {
            let (Pair::Shift { index, .. } | Pair::Cap { index, .. }) = pair;
            let z_scale = system.row_scale(index);
            let w_scale = system.row_scale(index) * system.unit(index);
            if let Pair::Cap { of, .. } = pair {
                (rows[of * width + k], rows[k * width + of], rows[k * width + m + k]) =
                    (T::one(), -T::one(), -T::one());
                rows[k * width + width - 1] = bounds.lower(index) - bounds.upper(index);
                (scales[k], scales[m + k]) = (w_scale, z_scale);
            } else {
                rows[k * width + width - 1] -= sense(k) * system.constant(index);
                (scales[k], scales[m + k]) = (z_scale, w_scale);
            }
        }
        for (row, k) in rows.chunks_exact_mut(width).zip(0..) {
            row.iter_mut().zip(&scales).for_each(|(entry, &scale)| *entry *= scale);
            row.iter_mut().for_each(|entry| *entry *= scales[k]);
        }
        Self { pairs, origin, scales, rows }
    }

    /// The position that these values of the basic variables stand for.
    pub(super) fn position(
        &self,
        system: &Piecewise<T>,
        basics: impl Iterator<Item = (usize, T)>,
    ) -> Position<T> {
        let m = self.pairs.len();
        let mut values = vec![None; 2 * m + 1];
        basics.for_each(|(variable, value)| values[variable] = Some(value));
        let value = |k: usize| values[k].map_or(T::zero(), |value| value * self.scales[k]);
        let mut position = Position { z: self.origin.clone(), ..Position::zeros(system.order()) };
        for (k, &pair) in self.pairs.iter().enumerate() {
            match pair {
                Pair::Shift { index, sense } => {
                    position.z[index] += sense * value(k);
                    position.w[index] = sense * value(m + k);
                    let unbounded = system.slack_range(index) == (T::zero(), T::zero());
                    let at_bound = if sense > T::zero() { Side::Lower } else { Side::Upper };
                    position.sides[index] =
                        if unbounded || values[k].is_some() { Side::Free } else { at_bound };
                }
                Pair::Cap { index, .. } if values[k].is_some() => {
                    (position.w[index], position.sides[index]) = (-value(k), Side::Upper);
                }
                Pair::Cap { .. } => {}
            }
        }
        position
    }
}
