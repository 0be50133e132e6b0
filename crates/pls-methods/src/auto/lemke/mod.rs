//! Lemke's method with lexicographic ties, on a dense tableau. A path that ends on a ray proves
//! nothing, so other covering vectors and other starting pieces are then tried.

mod tableau;

use std::collections::HashSet;
use std::ops::ControlFlow::Continue;

use pls_linalg::internal::scatter_value;

use self::tableau::Tableau;
use super::piecewise::{Piecewise, Position, Side};
use super::pivoting::Pivoting;
use crate::Real;
use crate::driver::{Driver, Flow};

/// What a pair of nonnegative complementary variables stands for.
#[derive(Clone, Copy)]
enum Pair<T> {
    /// z[index] moves by `sense` times the first variable; the second is `sense`·w[index].
    Shift { index: usize, sense: T },
    /// The force at the upper end of the `Shift` numbered `of`, and the distance left to that end.
    Cap { index: usize, of: usize },
}

/// The problem restated with every variable nonnegative: rows of [P, −N, cover, −c].
struct Standard<T> {
    pairs: Vec<Pair<T>>,
    origin: Vec<T>,
    /// The size of a unit of each variable.
    scales: Vec<T>,
    rows: Vec<T>,
}

impl<T: Real> Standard<T> {
    fn new(system: &Piecewise<'_, T>) -> Self {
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
                    if system.form.is_equation() || row == column {
                        rows[row * width + m + column] -= n;
                    }
                }
            }
        });
        let mut scales = vec![T::one(); 2 * m];
        for (k, &pair) in pairs.iter().enumerate() {
            let (Pair::Shift { index, .. } | Pair::Cap { index, .. }) = pair;
            let (z_scale, w_scale) =
                (system.row_scale(index), system.row_scale(index) * system.unit(index));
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

    /// The position that a tableau's basic solution stands for.
    fn position(&self, system: &Piecewise<'_, T>, tableau: &Tableau<T>) -> Position<T> {
        let m = self.pairs.len();
        let mut values = vec![None; 2 * m + 1];
        (0..m).for_each(|row| values[tableau.basis[row]] = Some(tableau.value(row)));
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

/// The entries of the dense tableaux, for the memory limit.
pub(super) fn entries<T: Real>(system: &Piecewise<'_, T>) -> f64 {
    let doubled = (0..system.order())
        .filter(|&i| system.bounds.lower(i).is_finite() == system.bounds.upper(i).is_finite());
    8.0 * ((system.order() + doubled.count()) as f64).powi(2)
}

/// Follows the paths numbered `attempts`. Path 0 is Lemke's own, 1 is Lemke and Howson's for games,
/// and 2 has another covering vector; the rest also start from other pieces. A path gets a modest number of
/// pivots, and as many more as `flops` pay for. Returns whether one was cut short.
pub(super) fn run<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    pivoting: &mut Pivoting<T>,
    attempts: std::ops::Range<usize>,
    flops: f64,
) -> Flow<bool> {
    let standard = Standard::new(system);
    let (m, mut point) = (standard.pairs.len(), vec![T::zero(); system.order()]);
    let (stretch, mut cut_short) = (1000 + 30 * m, false);
    let most = stretch + (flops / (4 * m * m + 1000) as f64) as usize;
    for attempt in attempts.filter(|_| m > 0) {
        driver.permit_step()?;
        let draw = |k: usize| scatter_value::<T>(attempt * m + k);
        let Some(mut tableau) =
            Tableau::new(&standard, |k| attempt == 3 || (attempt > 3 && draw(k) > T::zero()))
        else {
            continue;
        };
        let (artificial, width) = (2 * m, tableau.width());
        for row in 0..m {
            // Leaving a finite range uncovered keeps the path inside it, where no ray exists.
            let is_range =
                attempt < 3 && matches!(standard.pairs[tableau.basis[row] % m], Pair::Cap { .. });
            let cover = if attempt == 0 { T::one() } else { draw(row).powi(4) };
            tableau.rows[row * width + artificial] = if is_range { T::zero() } else { -cover };
        }
        let mut entering = if attempt == 1 { 0 } else { artificial };
        let ends = |variable: usize| {
            if attempt == 1 { variable.is_multiple_of(m) } else { variable == artificial }
        };
        let mut feasible = tableau.is_feasible();
        let first_rows = (most > stretch).then(|| tableau.rows.clone());
        let mut seen = HashSet::new();
        for count in 0..if feasible { 0 } else { most } {
            driver.permit_step()?;
            if let Some(rows) = first_rows.as_ref().filter(|_| count % stretch == stretch - 1) {
                // Only rounding can bring a basis back.
                if !tableau.renew(rows) || !seen.insert(tableau.sorted_basis()) {
                    break;
                }
            }
            let sense = if feasible { T::one() } else { -T::one() };
            let Some(row) =
                tableau.ratio_test(entering, sense, |variable| feasible && ends(variable))
            else {
                break;
            };
            let leaving = tableau.pivot(row, entering);
            feasible = feasible || attempt != 1 || tableau.is_feasible();
            if driver.is_watched() {
                let position = standard.position(system, &tableau);
                system.unknown(&position.z, &position.w, &mut point);
            }
            driver.count_measured_step(&point)?;
            if ends(leaving) || (!feasible && count > 0) {
                break;
            }
            entering = tableau.complement(leaving);
            cut_short |= count + 1 == most;
        }
        // On a ray too: the artificial variable may be zero there but for rounding.
        let position = standard.position(system, &tableau);
        system.unknown(&position.z, &position.w, &mut point);
        driver.offer(&point, crate::driver::Finish::None)?;
        pivoting.finish(
            system,
            driver,
            &position,
            &[T::zero(), T::epsilon().powf(T::of(0.65))],
            3,
        )?;
    }
    Continue(cut_short)
}
