//! The sparse back end: a fill-reducing order, and LDLᵀ in it. A quasi-definite matrix has such factors for every
//! order of the pivots (Vanderbei, "Symmetric quasidefinite matrices"), so one analysis serves any diagonal.

use faer::dyn_stack::{MemStack, StackReq};

use faer::sparse::linalg::cholesky::simplicial::prefactorize_symbolic_cholesky;

use super::ldl::{Doubled, Number, Pivots, Simplicial, Supernodal, workspace};
use super::ordering::Analysis;
use super::{Backend, Symmetric};
use crate::Error;
use crate::budget::Budget;
use crate::vector::threads::simd;

/// From this many multiplications for each entry of L, dense blocks are quicker than single columns.
const SUPERNODAL_FROM: f64 = 14.0;
/// A multiplication in doubled precision, in operations of a dense factorization.
const DOUBLED_FLOPS: f64 = 200.0;

enum Factors {
    Simplicial(Simplicial<f64>, Pivots<f64>),
    Supernodal(Supernodal, Pivots<f64>),
    Doubled(Simplicial<Doubled>, Pivots<Doubled>, Vec<Doubled>),
}

pub(super) struct Sparse {
    /// The place of each unknown, and that of each entry in `permuted`.
    places: Vec<u32>,
    targets: Vec<u32>,
    permuted: Symmetric,
    factors: Factors,
    work: Vec<f64>,
    solves_per_factorization: f64,
}

impl Sparse {
    /// Lays out the factors, in plain or in doubled precision, if one factorization fits the budget.
    pub(super) fn new(matrix: &Symmetric, is_doubled: bool, budget: Budget) -> Result<Self, Error> {
        let n = matrix.order();
        let Analysis { places, targets, permuted, mut parents, mut counts, multiplications } =
            Analysis::best(matrix, 2.0)?;
        let entries: f64 = counts.iter().map(|&count| f64::from(count)).sum();
        let (words, flops) = if is_doubled { (6.0, DOUBLED_FLOPS) } else { (2.0, 2.0) };
        budget.admit::<f64>(words * entries, flops * multiplications)?;
        if entries > f64::from(i32::MAX / 2) {
            return Err(Error::TooLarge);
        }
        let factors = if is_doubled {
            let factor = Simplicial::new(&permuted, &parents, &counts);
            Factors::Doubled(factor, Pivots::new(n), Vec::with_capacity(n))
        } else if multiplications > SUPERNODAL_FROM * entries {
            // faer takes only a tree that it has just made.
            let mut memory = workspace(StackReq::new::<u32>(n))?;
            let tree = prefactorize_symbolic_cholesky(
                &mut parents,
                &mut counts,
                permuted.pattern(),
                MemStack::new(&mut memory),
            );
            let factor = Supernodal::new(&permuted, tree, &counts, multiplications)?;
            Factors::Supernodal(factor, Pivots::new(n))
        } else {
            Factors::Simplicial(Simplicial::new(&permuted, &parents, &counts), Pivots::new(n))
        };
        let solves_per_factorization = multiplications / (2.0 * entries);
        Ok(Self {
            places,
            targets,
            permuted,
            factors,
            work: vec![0.0; n],
            solves_per_factorization,
        })
    }

    /// Whether the last factorization had to replace no pivot.
    pub(super) fn kept_all_pivots(&self) -> bool {
        match &self.factors {
            Factors::Simplicial(_, pivots) | Factors::Supernodal(_, pivots) => !pivots.has_replaced,
            Factors::Doubled(_, pivots, _) => !pivots.has_replaced,
        }
    }
}

impl Backend for Sparse {
    fn update(&mut self, matrix: &Symmetric) {
        for (&target, &value) in self.targets.iter().zip(&matrix.values) {
            self.permuted.values[target as usize] = value;
        }
    }

    fn factor(&mut self, _: &Symmetric, diagonal: &[f64]) -> bool {
        for (&place, &value) in self.places.iter().zip(diagonal) {
            self.permuted.diagonal[place as usize] = value;
        }
        match &mut self.factors {
            Factors::Simplicial(factor, pivots) => factor.factor(&self.permuted, pivots),
            Factors::Supernodal(factor, pivots) => factor.factor(&self.permuted, pivots),
            Factors::Doubled(factor, pivots, _) => simd(
                #[inline(always)]
                || factor.factor(&self.permuted, pivots),
            ),
        }
    }

    fn solve(&mut self, _: &Symmetric, x: &mut [f64]) {
        let work = &mut self.work[..];
        self.places.iter().zip(&*x).for_each(|(&place, &x)| work[place as usize] = x);
        match &mut self.factors {
            Factors::Simplicial(factor, pivots) => factor.solve(&pivots.inverses, work),
            Factors::Supernodal(factor, pivots) => factor.solve(&pivots.inverses, work),
            Factors::Doubled(factor, pivots, wide) => {
                wide.clear();
                wide.extend(work.iter().map(|&x| Doubled::of(x)));
                simd(
                    #[inline(always)]
                    || factor.solve(&pivots.inverses, wide),
                );
                work.iter_mut().zip(wide).for_each(|(x, wide)| *x = wide.rounded());
            }
        }
        self.places.iter().zip(x).for_each(|(&place, x)| *x = work[place as usize]);
    }

    fn solves_per_factorization(&self) -> f64 {
        self.solves_per_factorization
    }
}
