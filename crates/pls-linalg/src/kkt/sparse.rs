//! The sparse back ends: a fill-reducing order, and LDLᵀ in it. A quasi-definite matrix has such factors for every
//! order of the pivots (Vanderbei, "Symmetric quasidefinite matrices"), so one analysis serves any diagonal.

use super::ldl::{Doubled, Layout, Number, Pivots, Simplicial, Supernodal};
use super::ordering::Analysis;
use super::{Backend, Symmetric};
use crate::Error;
use crate::budget::Budget;
use crate::vector::threads::simd;

/// A multiplication in doubled precision, in operations of a dense factorization.
const DOUBLED_FLOPS: f64 = 200.0;

fn scatter<V>(places: &[u32], from: &[f64], to: &mut [V], convert: impl Fn(f64) -> V) {
    places.iter().zip(from).for_each(|(&place, &value)| to[place as usize] = convert(value));
}

pub(super) struct Sparse {
    factor: Supernodal,
    pivots: Pivots<f64>,
    work: Vec<f64>,
    solves_per_factorization: f64,
}

impl Sparse {
    /// Lays out the factors, if one factorization fits the budget.
    pub(super) fn new(matrix: &Symmetric, budget: Budget) -> Result<Self, Error> {
        let (n, analysis) = (matrix.order(), Analysis::best(matrix, 2.0)?);
        Ok(Self {
            factor: Supernodal::new(Layout::new(&analysis, budget)?, analysis.multiplications)?,
            pivots: Pivots::new(n),
            work: vec![0.0; n],
            solves_per_factorization: analysis.multiplications / (2.0 * analysis.entries()),
        })
    }

    /// Whether the last factorization had to replace no pivot.
    pub(super) fn kept_all_pivots(&self) -> bool {
        !self.pivots.has_replaced
    }
}

impl Backend for Sparse {
    fn update(&mut self, _: &Symmetric) {}

    fn factor(&mut self, matrix: &Symmetric, diagonal: &[f64]) -> bool {
        scatter(&self.factor.layout.places, diagonal, &mut self.work, |value| value);
        self.factor.factor((&matrix.values, &self.work), &mut self.pivots)
    }

    fn solve(&mut self, _: &Symmetric, x: &mut [f64]) {
        scatter(&self.factor.layout.places, x, &mut self.work, |value| value);
        self.factor.solve(&self.pivots.inverses, &mut self.work);
        self.factor
            .layout
            .places
            .iter()
            .zip(x)
            .for_each(|(&place, x)| *x = self.work[place as usize]);
    }

    fn solves_per_factorization(&self) -> f64 {
        self.solves_per_factorization
    }
}

/// The same in doubled precision, where dense blocks would gain nothing.
pub(super) struct SparseDoubled {
    analysis: Analysis,
    factor: Simplicial<Doubled>,
    pivots: Pivots<Doubled>,
    work: Vec<Doubled>,
}

impl SparseDoubled {
    pub(super) fn new(matrix: &Symmetric, budget: Budget) -> Result<Self, Error> {
        let (n, analysis) = (matrix.order(), Analysis::best(matrix, 2.0)?);
        budget.admit::<f64>(6.0 * analysis.entries(), DOUBLED_FLOPS * analysis.multiplications)?;
        if analysis.entries() > f64::from(i32::MAX / 2) {
            return Err(Error::TooLarge);
        }
        let factor = Simplicial::new(&analysis.permuted, &analysis.parents, &analysis.counts);
        Ok(Self { analysis, factor, pivots: Pivots::new(n), work: vec![Doubled::of(0.0); n] })
    }
}

impl Backend for SparseDoubled {
    fn update(&mut self, matrix: &Symmetric) {
        let Analysis { targets, permuted, .. } = &mut self.analysis;
        scatter(targets, &matrix.values, &mut permuted.values, |value| value);
    }

    fn factor(&mut self, _: &Symmetric, diagonal: &[f64]) -> bool {
        let Analysis { places, permuted, .. } = &mut self.analysis;
        scatter(places, diagonal, &mut permuted.diagonal, |value| value);
        simd(
            #[inline(always)]
            || self.factor.factor(permuted, &mut self.pivots),
        )
    }

    fn solve(&mut self, _: &Symmetric, x: &mut [f64]) {
        scatter(&self.analysis.places, x, &mut self.work, Doubled::of);
        simd(
            #[inline(always)]
            || self.factor.solve(&self.pivots.inverses, &mut self.work),
        );
        self.analysis
            .places
            .iter()
            .zip(x)
            .for_each(|(&place, x)| *x = self.work[place as usize].rounded());
    }

    fn solves_per_factorization(&self) -> f64 {
        self.analysis.multiplications / (2.0 * self.analysis.entries())
    }
}
