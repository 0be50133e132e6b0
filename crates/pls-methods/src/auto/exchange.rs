//! Principal pivoting on a tableau, for LCPs of small order. One exchange is a rank-one update and
//! an unchanged free set costs one product, so a kept solver needs no factorization and no memory.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::simd;

use super::piecewise::{Piecewise, Side};
use crate::driver::{Driver, Finish, Flow};
use crate::{Matrix, Real};

const LARGEST: usize = 64;

/// Columns are padded to whole blocks of this many entries.
const BLOCK: usize = 8;

/// The map from what is known (wᵢ − qᵢ on the free set, zᵢ off it) to the other of each pair.
#[derive(Clone, Debug, Default)]
pub(super) struct Tableau<T> {
    columns: Vec<T>,
    stride: usize,
    sides: Vec<Side>,
    exchanges: usize,
}

impl<T: Real> Tableau<T> {
    /// The tableau with no index free, which is M itself.
    fn load(&mut self, matrix: &Matrix<'_, T>) {
        let n = matrix.nrows();
        (self.stride, self.exchanges) = (n.next_multiple_of(BLOCK), 0);
        self.columns.clear();
        self.columns.resize(n * self.stride, T::zero());
        matrix.for_each_entry(|i, j, value| self.columns[j * self.stride + i] = value);
        self.sides.clear();
        self.sides.resize(n, Side::Lower);
    }

    /// The tableau with every index free, which is M⁻¹, if the order is small and no pivot is.
    pub(super) fn inverse(system: &Piecewise<'_, T>) -> Option<Self> {
        let mut tableau = Self::default();
        (system.order() <= LARGEST).then(|| tableau.load(system.first))?;
        (0..system.order())
            .all(|k| tableau.exchange(system, k, Side::Free).is_some())
            .then_some(tableau)
    }

    fn copy_from(&mut self, other: &Self) {
        self.columns.clone_from(&other.columns);
        self.sides.clone_from(&other.sides);
        (self.stride, self.exchanges) = (other.stride, 0);
    }

    /// Moves index k to `side`, and returns its new column; or refuses a pivot that a P-matrix of modest
    /// condition would not have.
    #[inline(always)]
    fn exchange(
        &mut self,
        system: &Piecewise<'_, T>,
        k: usize,
        side: Side,
    ) -> Option<[T; LARGEST]> {
        let (stride, pivot) = (self.stride, self.columns[k * self.stride + k]);
        let relative =
            if side == Side::Free { pivot / system.unit(k) } else { pivot * system.unit(k) };
        (relative > T::epsilon().powf(T::of(0.4))).then_some(())?;
        let (mut new, inverse) = ([T::zero(); LARGEST], pivot.recip());
        new.iter_mut()
            .zip(&self.columns[k * stride..][..stride])
            .for_each(|(new, &old)| *new = old * inverse);
        new[k] = inverse;
        for column in self.columns.chunks_exact_mut(stride) {
            let factor = column[k];
            subtract(factor, &new, column);
            column[k] = -factor * inverse;
        }
        self.columns[k * stride..][..stride].copy_from_slice(&new[..stride]);
        (self.sides[k], self.exchanges) = (side, self.exchanges + 1);
        Some(new)
    }

    #[inline(always)]
    fn known(&self, system: &Piecewise<'_, T>, i: usize) -> T {
        match self.sides[i] {
            Side::Lower => system.bounds.lower(i),
            Side::Free => -system.rhs[i],
            Side::Upper => system.bounds.upper(i),
        }
    }

    /// Exchanges the worst violation until none is left. Returns the number of exchanges.
    #[inline(always)]
    fn solve(&mut self, system: &Piecewise<'_, T>, point: &mut [T]) -> Option<usize> {
        let (n, bounds) = (point.len(), system.bounds);
        let mut values = [T::zero(); LARGEST];
        for (j, column) in self.columns.chunks_exact(self.stride).enumerate() {
            subtract(-self.known(system, j), column, &mut values[..self.stride]);
        }
        for count in 0..4 * n {
            let (mut worst, mut k) = (T::zero(), 0);
            for (i, &value) in values[..n].iter().enumerate() {
                let (lower, upper, slack) =
                    (bounds.lower(i), bounds.upper(i), value + system.rhs[i]);
                let outside =
                    if lower - value > value - upper { lower - value } else { value - upper };
                let pushed = if self.sides[i] == Side::Lower { -slack } else { slack };
                let pushed = if lower < upper { pushed } else { T::zero() };
                let wrong_by = std::hint::select_unpredictable(
                    self.sides[i] == Side::Free,
                    outside * system.unit(i),
                    pushed,
                );
                (worst, k) =
                    std::hint::select_unpredictable(wrong_by > worst, (wrong_by, i), (worst, k));
            }
            if worst.is_zero() {
                (0..n).for_each(|i| {
                    point[i] =
                        if self.sides[i] == Side::Free { values[i] } else { self.known(system, i) }
                });
                return Some(count);
            }
            let side = match self.sides[k] {
                Side::Free if values[k] < bounds.lower(k) => Side::Lower,
                Side::Free => Side::Upper,
                _ => Side::Free,
            };
            let was_known = self.known(system, k);
            let column = self.exchange(system, k, side)?;
            let change = self.known(system, k) - std::mem::replace(&mut values[k], was_known);
            subtract(-change, &column, &mut values[..self.stride]);
        }
        None
    }
}

#[inline(always)]
fn subtract<T: Real>(factor: T, x: &[T], y: &mut [T]) {
    for (y, x) in y.as_chunks_mut::<BLOCK>().0.iter_mut().zip(x.as_chunks::<BLOCK>().0) {
        let (mut block, x) = (*y, *x);
        for lane in 0..BLOCK {
            block[lane] -= factor * x[lane];
        }
        *y = block;
    }
}

#[derive(Default)]
pub(super) struct Exchange<T> {
    tableau: Tableau<T>,
    /// Whether the tableau gave the last solution.
    current: bool,
}

impl<T: Real> Exchange<T> {
    /// With `warm`, goes on from the last tableau; otherwise from `inverse` or from M.
    pub(super) fn run(
        &mut self,
        system: &Piecewise<'_, T>,
        driver: &mut Driver<'_, T>,
        point: &mut [T],
        warm: bool,
        inverse: Option<&Tableau<T>>,
    ) -> Flow {
        let n = system.order();
        if n > LARGEST || system.form.is_equation() {
            return Continue(());
        }
        driver.begin("tableau pivoting");
        // Rounding builds up over the exchanges, so an old tableau is renewed, as is one that has just failed.
        let mut reuse =
            warm && std::mem::take(&mut self.current) && self.tableau.exchanges < 20 * n;
        loop {
            driver.permit_step()?;
            let exchanges = simd(
                #[inline(always)]
                || {
                    if !reuse {
                        self.renew(system, point, inverse.filter(|_| !warm))?;
                    }
                    self.tableau.solve(system, point)
                },
            );
            if exchanges.is_some() {
                self.current = true;
                driver.count_measured_step(point)?;
                driver.offer(point, Finish::None)?;
            }
            self.current = false;
            if !std::mem::take(&mut reuse) {
                return Continue(());
            }
        }
    }

    #[inline(always)]
    fn renew(
        &mut self,
        system: &Piecewise<'_, T>,
        point: &[T],
        inverse: Option<&Tableau<T>>,
    ) -> Option<()> {
        if let Some(inverse) = inverse {
            self.tableau.copy_from(inverse);
            return Some(());
        }
        self.tableau.load(system.first);
        for (k, &z) in point.iter().enumerate() {
            match system.side(k, z, T::zero()) {
                Side::Free => drop(self.tableau.exchange(system, k, Side::Free)?),
                side => self.tableau.sides[k] = side,
            }
        }
        Some(())
    }
}
