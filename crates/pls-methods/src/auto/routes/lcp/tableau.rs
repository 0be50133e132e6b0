//! An LCP of small order.
//!
//! - Step: one principal pivot, which is a rank-one update. An unchanged free set costs one product.
//! - Guarantee: none, since it takes the worst violation first and gives way after 4n pivots.
//! - Reference: Cottle, Pang and Stone, *The Linear Complementarity Problem*.
//! - Storage: n² numbers, which a kept solver uses again.

use std::hint::select_unpredictable as select;

use pls_linalg::internal::{LANES, Lanes, Row, lanes, simd};

use crate::Matrix;
use crate::auto::route::*;
use crate::auto::tuning::LARGEST_TABLEAU as LARGEST;
use crate::model::{Piecewise, Side};

/// For each row of a strip: the unknown of its pair, the range in which that belongs, and the weight
/// that puts a violation into the scales of w.
#[derive(Clone, Copy, Debug, Default)]
struct Unknowns<T> {
    values: Lanes<T>,
    least: Lanes<T>,
    most: Lanes<T>,
    weights: Lanes<T>,
}

/// The map from what is known (wᵢ − qᵢ on the free set, zᵢ off it) to the other of each pair.
#[derive(Clone, Debug, Default)]
struct Tableau<T> {
    /// Strips of `LANES` rows, each stored column after column, and padded with zeros to whole squares.
    entries: Vec<Lanes<T>>,
    unknowns: Vec<Unknowns<T>>,
    sides: Vec<Side>,
    exchanges: usize,
}

impl<T: Real> Tableau<T> {
    /// The tableau with no index free, which is M itself.
    fn load(&mut self, matrix: &Matrix<'_, T>) {
        let n = matrix.nrows();
        self.exchanges = 0;
        self.entries.clear();
        let width = n.next_multiple_of(LANES);
        self.entries.resize(width / LANES * width, Lanes::default());
        matrix.fill_strips(&mut self.entries, width);
        self.unknowns.clear();
        self.unknowns.resize(width / LANES, Unknowns::default());
        self.sides.clear();
        self.sides.resize(n, Side::Lower);
    }

    /// Whether `point` lies on this tableau's piece, so that going on from the tableau is going on from it.
    fn holds(&self, system: &Piecewise<T>, point: &[T]) -> bool {
        (0..point.len()).all(|k| self.sides[k] == system.side(k, point[k], T::zero()))
    }

    /// Becomes the tableau of the piece on which `point` lies.
    #[inline(always)]
    fn renew(&mut self, system: &Piecewise<T>, point: &[T], row: &mut [Lanes<T>]) -> Option<()> {
        self.load(system.first);
        for (k, &z) in point.iter().enumerate() {
            self.sides[k] = system.side(k, z, T::zero());
            if self.sides[k] == Side::Free {
                self.exchange(system, k, T::zero(), row)?;
            }
        }
        Some(())
    }

    /// Exchanges the pair of index k, which has just changed its side, and whose known value is now `change`
    /// more than that unknown was. Refuses a pivot that a P-matrix of modest condition would not have.
    #[inline(always)]
    fn exchange(
        &mut self,
        system: &Piecewise<T>,
        k: usize,
        change: T,
        row: &mut [Lanes<T>],
    ) -> Option<()> {
        let width = row.len() * LANES;
        let squares = self.entries[k / LANES * width..].as_chunks::<LANES>().0;
        for (factors, square) in row.iter_mut().zip(squares) {
            *factors = lanes(|j| square[j][k % LANES]);
        }
        let (pivot, unit) = (row[k / LANES][k % LANES], system.unit(k));
        let relative = if self.sides[k] == Side::Free { pivot / unit } else { pivot * unit };
        (relative > T::epsilon().powf(T::of(0.4))).then_some(())?;
        let inverse = pivot.recip();
        for (at, unknowns) in self.unknowns.iter_mut().enumerate() {
            let strip = &mut self.entries[at * width..][..width];
            // Row k is replaced by a product with zero, since a store to one lane would stall the next load.
            let kept = lanes(|lane| select(at * LANES + lane == k, T::zero(), T::one()));
            let new =
                lanes(|lane| (strip[k][lane] * kept[lane] + (T::one() - kept[lane])) * inverse);
            // Given single columns, the optimiser would vectorise across them, at twice the cost.
            for (square, factors) in strip.as_chunks_mut::<LANES>().0.iter_mut().zip(&*row) {
                for (column, &factor) in square.iter_mut().zip(factors) {
                    *column = lanes(|lane| column[lane] * kept[lane] - factor * new[lane]);
                }
            }
            strip[k] = new;
            unknowns.values = lanes(|lane| unknowns.values[lane] + change * new[lane]);
        }
        self.exchanges += 1;
        Some(())
    }

    /// Sets the range of unknown i from its side, and returns the known value of its pair.
    #[inline(always)]
    fn place(&mut self, system: &Piecewise<T>, i: usize) -> T {
        let (lower, upper, far) = (system.bounds.lower(i), system.bounds.upper(i), T::infinity());
        let Unknowns { least, most, weights, .. } = &mut self.unknowns[i / LANES];
        let lane = i % LANES;
        let balanced = -system.rhs[i];
        (least[lane], most[lane], weights[lane]) = match self.sides[i] {
            Side::Free => (lower, upper, system.unit(i)),
            _ if lower == upper => (-far, far, T::one()),
            Side::Lower => (balanced, far, T::one()),
            Side::Upper => (-far, balanced, T::one()),
        };
        match self.sides[i] {
            Side::Lower => lower,
            Side::Free => balanced,
            Side::Upper => upper,
        }
    }

    /// The index that is furthest outside its range, if any is.
    #[inline(always)]
    fn worst(&self) -> Option<usize> {
        let (mut worst, mut strips) = (Lanes::<T>::default(), [0; LANES]);
        for (at, Unknowns { values, least, most, weights }) in self.unknowns.iter().enumerate() {
            for lane in 0..LANES {
                let (below, above) = (least[lane] - values[lane], values[lane] - most[lane]);
                let wrong_by = select(below > above, below, above) * weights[lane];
                strips[lane] = select(wrong_by > worst[lane], at, strips[lane]);
                worst[lane] = select(wrong_by > worst[lane], wrong_by, worst[lane]);
            }
        }
        let (size, k) = (0..LANES).fold((T::zero(), 0), |best, lane| {
            select(worst[lane] > best.0, (worst[lane], strips[lane] * LANES + lane), best)
        });
        (size > T::zero()).then_some(k)
    }

    /// Exchanges the worst violation until none is left. Returns the number of exchanges.
    #[inline(always)]
    fn solve(
        &mut self,
        system: &Piecewise<T>,
        point: &mut [T],
        row: &mut [Lanes<T>],
    ) -> Option<usize> {
        let (n, mut known) = (point.len(), [T::zero(); LARGEST]);
        let known = &mut known[..n];
        for i in 0..n {
            known[i] = self.place(system, i);
        }
        for (at, unknowns) in self.unknowns.iter_mut().enumerate() {
            let mut sum = Lanes::<T>::default();
            for (column, &known) in self.entries[at * row.len() * LANES..].iter().zip(&*known) {
                sum = lanes(|lane| sum[lane] + known * column[lane]);
            }
            unknowns.values = sum;
        }
        for count in 0..4 * n {
            let Some(k) = self.worst() else {
                for (i, z) in point.iter_mut().enumerate() {
                    let value = self.unknowns[i / LANES].values[i % LANES];
                    *z = select(self.sides[i] == Side::Free, value, known[i]);
                }
                return Some(count);
            };
            let value =
                std::mem::replace(&mut self.unknowns[k / LANES].values[k % LANES], known[k]);
            self.sides[k] = match self.sides[k] {
                Side::Free if value < system.bounds.lower(k) => Side::Lower,
                Side::Free => Side::Upper,
                _ => Side::Free,
            };
            known[k] = self.place(system, k);
            self.exchange(system, k, known[k] - value, row)?;
        }
        None
    }
}

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(model.order() <= LARGEST, || Estimate::Costs(0.0))
}

#[derive(Default)]
struct Exchange<T> {
    tableau: Tableau<T>,
    /// Whether the tableau gave the last solution.
    is_current: bool,
    scales: Vec<T>,
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let matrix = model.stored().matrix;
    if matrix.is_matrix_free() {
        return Err(Exit::NotNeeded);
    }
    let Exchange { tableau, is_current, scales } =
        work.cache.get_or_reset(|old: &mut Exchange<T>| {
            old.is_current = false;
            old.scales.clear();
        });
    if scales.is_empty() {
        let unit = |row: &Row<T>| {
            if row.diagonal > T::zero() {
                row.diagonal
            } else {
                row.size.max(T::min_positive_value())
            }
        };
        scales.extend(matrix.profile().rows.iter().map(unit));
    }
    let system = Piecewise {
        kind: Kind::LCP,
        first: matrix,
        second: None,
        rhs: model.rhs,
        bounds: model.bounds,
        sizes: scales,
    };
    // Rounding builds up over the exchanges, so an old tableau is renewed, as is one that has just failed.
    let mut reuse = std::mem::take(is_current)
        && work.is_warm
        && tableau.exchanges < 20 * point.len()
        && tableau.holds(&system, point);
    loop {
        monitor.permit_step()?;
        let exchanges = simd(
            #[inline(always)]
            || {
                let row = &mut [Lanes::default(); LARGEST / LANES][..point.len().div_ceil(LANES)];
                if !reuse {
                    tableau.renew(&system, point, row)?;
                }
                tableau.solve(&system, point, row)
            },
        );
        if exchanges.is_some() {
            *is_current = true;
            monitor.count_measured_step(point)?;
            monitor.offer(point, Evidence::None)?;
            *is_current = false;
        }
        if !std::mem::take(&mut reuse) {
            return Err(if exchanges.is_some() {
                Exit::Stalled
            } else {
                Exit::Other("the matrix is no P-matrix of modest condition")
            });
        }
    }
}
