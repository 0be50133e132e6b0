//! LDLᵀ of a symmetric matrix [H Bᵀ; B −G] with H and G positive definite. Such factors exist for every
//! order of the pivots (Vanderbei, "Symmetric quasidefinite matrices"), so one analysis serves any diagonal.

mod pivots;
mod simplicial;
mod supernodal;
mod triangle;

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::fx128;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::prefactorize_symbolic_cholesky;

use pivots::{Number, Pivots};
use simplicial::Simplicial;
use supernodal::Supernodal;
pub use triangle::LowerTriangle;

use crate::Error;
use crate::factor::Budget;

/// From this many multiplications for each entry of L, dense blocks are quicker than single columns.
const SUPERNODAL_FROM: f64 = 14.0;

/// A multiplication in doubled precision, in operations of a dense factorization.
const DOUBLED_FLOPS: f64 = 200.0;

/// A row with more entries than this times the root of the order is put last at once. Ordering it takes long.
const DENSE_ROW: f64 = 5.0;

enum Layout {
    Simplicial(Simplicial<f64>),
    Supernodal(Supernodal),
}

/// The factors of matrices with one pattern, in the order in which that is given.
pub struct QuasiDefinite {
    layout: Layout,
    pivots: Pivots<f64>,
    /// While these are present they take the place of the others.
    doubled: Option<(Simplicial<fx128>, Pivots<fx128>, Vec<fx128>)>,
    /// The elimination tree, and the lengths of L's columns with the diagonal.
    parents: Vec<i32>,
    counts: Vec<u32>,
    entries: f64,
    multiplications: f64,
}

fn workspace(need: StackReq) -> Result<MemBuffer, Error> {
    MemBuffer::try_new(need).map_err(|_| Error::TooLarge)
}

impl QuasiDefinite {
    /// The place of each unknown in an order that keeps the factors sparse.
    pub fn places(matrix: &LowerTriangle) -> Result<Vec<u32>, Error> {
        let n = matrix.order();
        let (mut order, mut places) = (vec![0; n], vec![0; n]);
        let mut memory =
            workspace(amd::order_maybe_unsorted_scratch::<u32>(n, matrix.values.len()))?;
        let (pattern, stack) = (matrix.pattern(), MemStack::new(&mut memory));
        amd::order_maybe_unsorted(
            &mut order,
            &mut places,
            pattern,
            amd::Control { dense: DENSE_ROW, aggressive: true },
            stack,
        )
        .map_err(|_| Error::TooLarge)?;
        Ok(places)
    }

    /// Lays out the factors, if one factorization fits the budget.
    pub fn analyse(matrix: &LowerTriangle, budget: Budget) -> Result<Self, Error> {
        let n = matrix.order();
        let (mut parents, mut counts) = (vec![0_i32; n], vec![0_u32; n]);
        let mut memory = workspace(StackReq::new::<u32>(n))?;
        let stack = MemStack::new(&mut memory);
        let tree =
            prefactorize_symbolic_cholesky(&mut parents, &mut counts, matrix.pattern(), stack);
        let entries: f64 = counts.iter().map(|&count| f64::from(count)).sum();
        let multiplications: f64 = counts.iter().map(|&count| 0.5 * f64::from(count).powi(2)).sum();
        budget.admit::<f64>(2.0 * entries, 2.0 * multiplications)?;
        if entries > f64::from(i32::MAX / 2) {
            return Err(Error::TooLarge);
        }
        let layout = match multiplications > SUPERNODAL_FROM * entries {
            true => Layout::Supernodal(Supernodal::new(matrix, tree, &counts, multiplications)?),
            false => Layout::Simplicial(Simplicial::new(matrix, tree.into_inner(), &counts)),
        };
        let pivots = Pivots::new(n);
        Ok(Self { layout, pivots, doubled: None, parents, counts, entries, multiplications })
    }

    /// Makes the next factors with twice the digits, if one factorization then fits the budget. They are as
    /// accurate as an orthogonal factorization even where the order of the pivots forms normal equations.
    pub fn double_precision(
        &mut self,
        matrix: &LowerTriangle,
        budget: Budget,
    ) -> Result<(), Error> {
        budget.admit::<f64>(6.0 * self.entries, DOUBLED_FLOPS * self.multiplications)?;
        let (factor, n) = (Simplicial::new(matrix, &self.parents, &self.counts), matrix.order());
        self.doubled = Some((factor, Pivots::new(n), Vec::with_capacity(n)));
        Ok(())
    }

    /// Goes back to plain precision for the next factors.
    pub fn restore_precision(&mut self) {
        self.doubled = None;
    }

    /// Whether the precision is doubled.
    pub fn is_doubled(&self) -> bool {
        self.doubled.is_some()
    }

    /// The entries of L, and the multiplications that fill them.
    pub fn cost(&self) -> (f64, f64) {
        (self.entries, self.multiplications)
    }

    /// Factors `matrix`, which has the pattern that was analysed, with this `diagonal`. Its signs tell the two
    /// blocks apart, and an infinite entry leaves its row and column out. Pivots that rounding has spoilt are
    /// replaced. Returns false if one had the wrong sign beyond doubt.
    pub fn factor(&mut self, matrix: &LowerTriangle, diagonal: &[f64]) -> bool {
        if let Some((factor, pivots, _)) = &mut self.doubled {
            pivots.is_indefinite = false;
            factor.factor(matrix, diagonal, pivots);
            return !pivots.is_indefinite;
        }
        (self.pivots.is_indefinite, self.pivots.has_replaced) = (false, false);
        match &mut self.layout {
            Layout::Simplicial(factor) => factor.factor(matrix, diagonal, &mut self.pivots),
            Layout::Supernodal(factor) => factor.factor(matrix, diagonal, &mut self.pivots),
        }
        !self.pivots.is_indefinite
    }

    /// Whether the last plain factorization had to replace no pivot.
    pub fn kept_all_pivots(&self) -> bool {
        !self.pivots.has_replaced
    }

    /// Solves in place. Unknowns that were left out become 0.
    pub fn solve(&mut self, x: &mut [f64]) {
        if let Some((factor, pivots, wide)) = &mut self.doubled {
            wide.clear();
            wide.extend(x.iter().map(|&x| fx128::of(x)));
            factor.solve(&pivots.inverses, wide);
            return x.iter_mut().zip(wide).for_each(|(x, wide)| *x = wide.rounded());
        }
        match &mut self.layout {
            Layout::Simplicial(factor) => factor.solve(&self.pivots.inverses, x),
            Layout::Supernodal(factor) => factor.solve(&self.pivots.inverses, x),
        }
    }
}
