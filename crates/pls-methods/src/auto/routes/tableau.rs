//! Principal pivoting on a tableau, for LCPs of small order. One exchange is a rank-one update and
//! an unchanged free set costs one product, so a kept solver needs no factorization and no memory.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::{Row, simd};

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tuning::LARGEST_TABLEAU as LARGEST;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model, Piecewise, Side};
use crate::verify::Evidence;
use crate::{Matrix, Real};

/// Columns are padded to whole blocks of this many entries.
const BLOCK: usize = 8;

/// The map from what is known (wᵢ − qᵢ on the free set, zᵢ off it) to the other of each pair.
#[derive(Clone, Debug, Default)]
struct Tableau<T> {
    /// The last one is scratch.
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
        self.columns.resize((n + 1) * self.stride, T::zero());
        matrix.for_each_entry(|i, j, value| self.columns[j * self.stride + i] = value);
        self.sides.clear();
        self.sides.resize(n, Side::Lower);
    }

    /// Whether `point` lies on this tableau's piece, so that going on from the tableau is going on from it.
    fn holds(&self, system: &Piecewise<'_, T>, point: &[T]) -> bool {
        (0..point.len()).all(|k| self.sides[k] == system.side(k, point[k], T::zero()))
    }

    /// Becomes the tableau of the piece on which `point` lies.
    #[inline(always)]
    fn renew(&mut self, system: &Piecewise<'_, T>, point: &[T]) -> Option<()> {
        self.load(system.first);
        for (k, &z) in point.iter().enumerate() {
            match system.side(k, z, T::zero()) {
                Side::Free => self.exchange(system, k, Side::Free)?,
                side => self.sides[k] = side,
            }
        }
        Some(())
    }

    /// Moves index k to `side`, or refuses a pivot that a P-matrix of modest
    /// condition would not have.
    #[inline(always)]
    fn exchange(&mut self, system: &Piecewise<'_, T>, k: usize, side: Side) -> Option<()> {
        let (stride, pivot) = (self.stride, self.columns[k * self.stride + k]);
        let relative =
            if side == Side::Free { pivot / system.unit(k) } else { pivot * system.unit(k) };
        (relative > T::epsilon().powf(T::of(0.4))).then_some(())?;
        let ((columns, new), inverse) =
            (self.columns.split_at_mut(self.sides.len() * stride), pivot.recip());
        new.iter_mut()
            .zip(&columns[k * stride..][..stride])
            .for_each(|(new, &old)| *new = old * inverse);
        new[k] = inverse;
        for column in columns.chunks_exact_mut(stride) {
            let factor = column[k];
            subtract(factor, new, column);
            column[k] = -factor * inverse;
        }
        columns[k * stride..][..stride].copy_from_slice(new);
        (self.sides[k], self.exchanges) = (side, self.exchanges + 1);
        Some(())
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
        for (j, column) in self.columns.chunks_exact(self.stride).take(n).enumerate() {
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
            self.exchange(system, k, side)?;
            let change = self.known(system, k) - std::mem::replace(&mut values[k], was_known);
            subtract(
                -change,
                &self.columns[k * self.stride..][..self.stride],
                &mut values[..self.stride],
            );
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

pub(super) const fn route<T: Real>() -> Route<T> {
    Route { name: "tableau pivoting", stage: Stage::Immediate, assess, run }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    Outlook::when(model.order() <= LARGEST && model.kind.is_box_lcp(), || Outlook::Costs(0.0))
}

#[derive(Default)]
struct Exchange<T> {
    tableau: Tableau<T>,
    /// Whether the tableau gave the last solution.
    is_current: bool,
    units: Vec<T>,
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let (model, point) = (context.model(), &mut work.point);
    let matrix = model.stored().matrix;
    if matrix.is_matrix_free() {
        return Continue(GaveWay::NotNeeded);
    }
    let Exchange { tableau, is_current, units } = kept.get();
    if units.is_empty() {
        let unit = |row: &Row<T>| {
            if row.diagonal > T::zero() {
                row.diagonal
            } else {
                row.size.max(T::min_positive_value())
            }
        };
        units.extend(matrix.profile().rows.iter().map(unit));
    }
    let system = Piecewise {
        kind: Kind::LCP,
        first: matrix,
        second: None,
        rhs: model.rhs,
        bounds: model.bounds,
        sizes: units,
    };
    // Rounding builds up over the exchanges, so an old tableau is renewed, as is one that has just failed.
    let mut reuse = std::mem::take(is_current)
        && work.is_warm
        && tableau.exchanges < 20 * point.len()
        && tableau.holds(&system, point);
    loop {
        context.permit_step()?;
        let exchanges = simd(
            #[inline(always)]
            || {
                if !reuse {
                    tableau.renew(&system, point)?;
                }
                tableau.solve(&system, point)
            },
        );
        if exchanges.is_some() {
            *is_current = true;
            context.count_measured_step(point)?;
            context.offer(point, Evidence::None)?;
            *is_current = false;
        }
        if !std::mem::take(&mut reuse) {
            return Continue(if exchanges.is_some() {
                GaveWay::STUCK
            } else {
                GaveWay::Because("the matrix is no P-matrix of modest condition")
            });
        }
    }
}
