//! Lemke's method with lexicographic ties, on a dense tableau. A path that ends on a ray proves
//! nothing, so other covering vectors and other starting pieces are then tried.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::{axpy, for_each_line, scatter_value};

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

struct Tableau<T> {
    order: usize,
    rows: Vec<T>,
    /// The variable that each row solves for.
    basis: Vec<usize>,
    /// The first basis, whose columns break ties.
    first_basis: Vec<usize>,
    pivot_row: Vec<T>,
}

impl<T: Real> Tableau<T> {
    /// Solves for one variable of each pair, the preferred one where that is safe.
    fn new(standard: &Standard<T>, prefers_z: impl Fn(usize) -> bool) -> Option<Self> {
        let order = standard.pairs.len();
        let (basis, first_basis, pivot_row) = (vec![usize::MAX; order], Vec::new(), Vec::new());
        let mut tableau =
            Self { order, rows: standard.rows.clone(), basis, first_basis, pivot_row };
        for k in 0..order {
            let [preferred, other] = (if prefers_z(k) { [k, order + k] } else { [order + k, k] })
                .map(|column| {
                    let open = (0..order).filter(|&row| tableau.basis[row] == usize::MAX);
                    open.map(|row| (tableau.at(row, column).abs(), row, column))
                        .fold((T::zero(), 0, column), |a, b| if b.0 > a.0 { b } else { a })
                });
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

    fn width(&self) -> usize {
        2 * self.order + 2
    }

    fn at(&self, row: usize, column: usize) -> T {
        self.rows[row * self.width() + column]
    }

    fn value(&self, row: usize) -> T {
        self.at(row, self.width() - 1)
    }

    /// Brings `column` into the basis at `row`, and returns the variable that leaves.
    fn pivot(&mut self, row: usize, column: usize) -> usize {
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
    fn ratio_test(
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
            let reach = rows.iter().fold(T::infinity(), |least, &row| {
                least.min((self.at(row, key) + slack) / slope(row))
            });
            rows.retain(|&row| self.at(row, key) / slope(row) <= reach);
            if let Some(&row) = rows.iter().find(|&&row| stage == 0 && favourite(self.basis[row])) {
                return Some(row);
            }
            if rows.len() <= 1 {
                break;
            }
        }
        rows.first().copied()
    }

    fn complement(&self, variable: usize) -> usize {
        (variable + self.order) % (2 * self.order)
    }

    fn is_feasible(&self) -> bool {
        let largest = (0..self.order).fold(T::zero(), |most, row| most.max(self.value(row).abs()));
        (0..self.order).all(|row| self.value(row) >= -tiny::<T>() * largest)
    }
}

fn tiny<T: Real>() -> T {
    T::epsilon().powf(T::of(0.7))
}

/// The entries of the dense tableaux, for the memory limit.
pub(super) fn entries<T: Real>(system: &Piecewise<'_, T>) -> f64 {
    let doubled = (0..system.order())
        .filter(|&i| system.bounds.lower(i).is_finite() == system.bounds.upper(i).is_finite());
    4.0 * ((system.order() + doubled.count()) as f64).powi(2)
}

/// Follows the paths numbered `attempts`. Path 0 is Lemke's own, 1 is Lemke and Howson's for games,
/// and 2 has another covering vector; the rest also start from other pieces.
pub(super) fn run<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    pivoting: &mut Pivoting<T>,
    attempts: std::ops::Range<usize>,
) -> Flow {
    let standard = Standard::new(system);
    let (m, mut point) = (standard.pairs.len(), vec![T::zero(); system.order()]);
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
        for count in 0..if feasible { 0 } else { 1000 + 30 * m } {
            driver.permit_step()?;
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
    Continue(())
}
