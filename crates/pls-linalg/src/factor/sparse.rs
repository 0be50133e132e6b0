//! Sparse Cholesky and LU through faer. Stored rows are handed over as columns, so an LU is that of
//! the transpose.

use faer::sparse::linalg::LuError;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::traits::RealField;
use faer::{Conj, MatMut, Par, Side};

use super::dissection::{may_pay, nested_dissection};
use super::{Scratch, SparseCholesky, schur};
use crate::budget::{Budget, try_zeros};
use crate::matrix::Compressed;
use crate::vector::threads::faer_threads;
use crate::{Error, Real};

/// Sparse factors. The factoring methods return false if the matrix has no such factors.
#[allow(unreachable_pub, reason = "named by a hidden method of a sealed trait")]
pub trait SparseFactors<T: Clone>: Send + Sync {
    fn cholesky(&mut self, rows: &Compressed<'_, u32, T>, budget: Budget) -> Result<bool, Error>;
    fn lu(
        &mut self,
        rows: &Compressed<'_, u32, T>,
        row_scale: &[T],
        column_scale: &[T],
        budget: Budget,
    ) -> Result<bool, Error>;
    fn solve(&mut self, is_lu: bool, transpose: bool, x: &mut [T]);
    fn analyses(&self) -> usize;
    /// Has Cholesky's factorization order these indices last.
    fn order_last(&mut self, last: &[usize]);
    /// Their rows and columns of its factor.
    fn trailing_factor(&self) -> Option<Vec<T>>;
}

pub(super) struct FaerSparse<T> {
    back_end: SparseCholesky,
    /// The pattern that the analyses below belong to.
    offsets: Vec<usize>,
    indices: Vec<usize>,
    cholesky: Option<SymbolicCholesky<usize>>,
    last: Vec<usize>,
    lu: Option<SymbolicLu<usize>>,
    /// The entries and operations that an LU is expected to take, once that has mattered.
    lu_cost: Option<(f64, f64)>,
    #[cfg(feature = "ldl")]
    ldl: super::ldl::Ldl<T>,
    analyses: usize,
    /// Cholesky's factor, or the scaled entries that an LU starts from.
    values: Vec<T>,
    lu_factors: NumericLu<usize, T>,
    scratch: Scratch,
}

fn pattern<'a>(offsets: &'a [usize], indices: &'a [usize]) -> SymbolicSparseColMatRef<'a, usize> {
    SymbolicSparseColMatRef::new_checked(
        offsets.len() - 1,
        offsets.len() - 1,
        offsets,
        None,
        indices,
    )
}

pub(super) fn order_by_amd(
    pattern: SymbolicSparseColMatRef<'_, usize>,
) -> Result<SymbolicCholesky<usize>, Error> {
    factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, Default::default())
        .map_err(|_| Error::TooLarge)
}

/// The analysis for minimum degree, or for nested dissection where that does better.
fn order_for_least_fill(
    pattern: SymbolicSparseColMatRef<'_, usize>,
) -> Result<SymbolicCholesky<usize>, Error> {
    let (n, first) = (pattern.ncols(), order_by_amd(pattern)?);
    let Some(ranks) = first.perm().filter(|_| may_pay(cost(&first).1, pattern.compute_nnz() / 2))
    else {
        return Ok(first);
    };
    let edges = (0..n).flat_map(|j| {
        pattern.row_idx_of_col_raw(j).iter().filter(move |&&i| i < j).map(move |&i| (i, j))
    });
    let places =
        nested_dissection(edges, &Vec::from_iter(ranks.arrays().1.iter().map(|&rank| rank as u32)));
    let places = Vec::from_iter(places.into_iter().map(|place| place as usize));
    let mut order = vec![0; n];
    places.iter().enumerate().for_each(|(i, &place)| order[place] = i);
    let ordering = SymmetricOrdering::Custom(faer::perm::PermRef::new_checked(&order, &places, n));
    let second = factorize_symbolic_cholesky(pattern, Side::Upper, ordering, Default::default())
        .map_err(|_| Error::TooLarge)?;
    Ok(if cost(&second).1 < cost(&first).1 { second } else { first })
}

/// The entries of Cholesky's factor, and the operations that fill them.
pub(super) fn cost(symbolic: &SymbolicCholesky<usize>) -> (f64, f64) {
    let flops = match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(factor) => {
            factor.col_ptr().windows(2).map(|ends| ((ends[1] - ends[0]) as f64).powi(2)).sum()
        }
        SymbolicCholeskyRaw::Supernodal(factor) => (0..factor.n_supernodes())
            .map(|s| {
                let width = (factor.supernode_end()[s] - factor.supernode_begin()[s]) as f64;
                let below = factor.supernode(s).pattern().len() as f64;
                ((width + below).powi(3) - below.powi(3)) / 3.0
            })
            .sum(),
    };
    (symbolic.len_val() as f64, flops)
}

/// What an entry of a sparse factor costs besides its arithmetic, in operations of a dense one.
const FLOPS_PER_ENTRY: f64 = 200.0;

/// The same for ordering, for each entry of the matrix. Random patterns, the worst, come near this.
const FLOPS_PER_ORDERED_ENTRY: f64 = 1e4;

impl<T: Real + RealField> FaerSparse<T> {
    pub(super) fn new(back_end: SparseCholesky) -> Self {
        let (offsets, indices, values, lu_factors, scratch) = Default::default();
        Self {
            back_end,
            offsets,
            indices,
            cholesky: None,
            last: Vec::new(),
            lu: None,
            lu_cost: None,
            #[cfg(feature = "ldl")]
            ldl: Default::default(),
            analyses: 0,
            values,
            lu_factors,
            scratch,
        }
    }

    /// Forgets the analyses unless `rows` has the pattern that they were made for.
    fn adopt_pattern(&mut self, rows: &Compressed<'_, u32, T>) {
        let (offsets, indices, _) = rows.arrays();
        let same =
            |old: &[usize], new: &[u32]| old.iter().copied().eq(new.iter().map(|&i| i as usize));
        if !(same(&self.offsets, offsets) && same(&self.indices, indices)) {
            self.offsets = offsets.iter().map(|&at| at as usize).collect();
            self.indices = indices.iter().map(|&j| j as usize).collect();
            // faer's LU panics if it is handed the storage of a larger matrix's factors.
            (self.cholesky, self.lu, self.lu_cost, self.lu_factors) = Default::default();
        }
    }

    /// An LU's fill is not known in advance. A multiple of Cholesky's on the pattern of A + Aᵀ
    /// estimates it, and is worked out only if dense factors would not fit.
    fn admit_lu(&mut self, budget: Budget) -> Result<f64, Error> {
        let n = self.offsets.len() - 1;
        if budget.admit::<T>((n as f64).powi(2), (n as f64).powi(3)).is_ok() {
            return Ok(self.indices.len() as f64 * n as f64 / 10.0);
        }
        let (entries, flops) = match self.lu_cost {
            Some(cost) => cost,
            None => *self.lu_cost.insert(self.estimate_lu(budget)?),
        };
        budget.admit::<T>(entries, flops + FLOPS_PER_ENTRY * entries).map(|()| flops)
    }

    fn admit_ordering(&self, budget: Budget) -> Result<(), Error> {
        budget.admit::<T>(0.0, FLOPS_PER_ORDERED_ENTRY * self.indices.len() as f64)
    }

    fn estimate_lu(&self, budget: Budget) -> Result<(f64, f64), Error> {
        self.admit_ordering(budget)?;
        let n = self.offsets.len() - 1;
        let mut upper = Vec::with_capacity(self.indices.len());
        for (i, ends) in self.offsets.windows(2).enumerate() {
            upper.extend(
                self.indices[ends[0]..ends[1]]
                    .iter()
                    .map(|&j| faer::sparse::Pair::new(i.min(j), i.max(j))),
            );
        }
        let (upper, _) = faer::sparse::SymbolicSparseColMat::try_new_from_indices(n, n, &upper)
            .map_err(|_| Error::TooLarge)?;
        let (entries, flops) = cost(&order_by_amd(upper.as_ref())?);
        Ok((4.0 * entries, 12.0 * flops))
    }
}

impl<T: Real + RealField> SparseFactors<T> for FaerSparse<T> {
    fn cholesky(&mut self, rows: &Compressed<'_, u32, T>, budget: Budget) -> Result<bool, Error> {
        self.adopt_pattern(rows);
        if self.cholesky.is_none() {
            self.admit_ordering(budget)?;
        }
        let pattern = pattern(&self.offsets, &self.indices);
        let symbolic = match &mut self.cholesky {
            Some(symbolic) => symbolic,
            none => {
                self.analyses += 1;
                #[cfg(feature = "ldl")]
                self.ldl.forget();
                none.insert(match self.last.is_empty() {
                    true => order_for_least_fill(pattern)?,
                    false => schur::order_with_last(pattern, &self.last)?,
                })
            }
        };
        let (entries, flops) = cost(symbolic);
        budget.admit::<T>(entries, flops + FLOPS_PER_ENTRY * entries)?;
        match self.back_end {
            #[cfg(feature = "ldl")]
            SparseCholesky::Ldl => {
                Ok(self.ldl.factor(&self.offsets, &self.indices, rows.arrays().2, symbolic))
            }
            SparseCholesky::Faer => {
                if self.values.len() != symbolic.len_val() {
                    self.values = Vec::new();
                    self.values = try_zeros(Some(symbolic.len_val()))?;
                }
                let threads = faer_threads(flops);
                let need = symbolic.factorize_numeric_llt_scratch::<T>(threads, Default::default());
                let stack = self
                    .scratch
                    .stack(need.or(symbolic.solve_in_place_scratch::<T>(1, Par::Seq)))?;
                let a = SparseColMatRef::new(pattern, rows.arrays().2);
                let (values, plain) = (&mut self.values, Default::default());
                Ok(symbolic
                    .factorize_numeric_llt(
                        values,
                        a,
                        Side::Upper,
                        plain,
                        threads,
                        stack,
                        Default::default(),
                    )
                    .is_ok())
            }
        }
    }

    fn lu(
        &mut self,
        rows: &Compressed<'_, u32, T>,
        row_scale: &[T],
        column_scale: &[T],
        budget: Budget,
    ) -> Result<bool, Error> {
        self.adopt_pattern(rows);
        let flops = self.admit_lu(budget)?;
        let pattern = pattern(&self.offsets, &self.indices);
        let symbolic = match &mut self.lu {
            Some(symbolic) => symbolic,
            none => {
                self.analyses += 1;
                none.insert(
                    factorize_symbolic_lu(pattern, Default::default())
                        .map_err(|_| Error::TooLarge)?,
                )
            }
        };
        self.values.clear();
        for (i, &outer) in row_scale.iter().enumerate() {
            let (indices, values) = rows.line(i);
            self.values.extend(
                indices.iter().zip(values).map(|(&j, &v)| v * outer * column_scale[j as usize]),
            );
        }
        let threads = faer_threads(flops.max(self.indices.len() as f64 * 1e3));
        let need = symbolic.factorize_numeric_lu_scratch::<T>(threads, Default::default());
        let stack =
            self.scratch.stack(need.or(symbolic.solve_in_place_scratch::<T>(1, Par::Seq)))?;
        let a = SparseColMatRef::new(pattern, &self.values);
        match symbolic.factorize_numeric_lu(
            &mut self.lu_factors,
            a,
            threads,
            stack,
            Default::default(),
        ) {
            Ok(_) => Ok(true),
            Err(LuError::SymbolicSingular { .. }) => Ok(false),
            Err(LuError::Generic(_)) => Err(Error::TooLarge),
        }
    }

    fn solve(&mut self, is_lu: bool, transpose: bool, x: &mut [T]) {
        #[cfg(feature = "ldl")]
        if !is_lu && self.back_end == SparseCholesky::Ldl {
            return self.ldl.solve(x);
        }
        // Factoring has already grown the workspace to what a solve needs.
        let Ok(stack) = self.scratch.stack(faer::dyn_stack::StackReq::EMPTY) else { return };
        let n = x.len();
        let x = MatMut::from_column_major_slice_mut(x, n, 1);
        match (is_lu, &self.lu, &self.cholesky) {
            (true, Some(symbolic), _) => {
                let factors = LuRef::new_unchecked(symbolic, &self.lu_factors);
                match transpose {
                    true => {
                        factors.solve_transpose_in_place_with_conj(Conj::No, x, Par::Seq, stack)
                    }
                    false => factors.solve_in_place_with_conj(Conj::No, x, Par::Seq, stack),
                }
            }
            (false, _, Some(symbolic)) => {
                LltRef::new(symbolic, &self.values).solve_in_place_with_conj(
                    Conj::No,
                    x,
                    Par::Seq,
                    stack,
                );
            }
            _ => {}
        }
    }

    fn analyses(&self) -> usize {
        self.analyses
    }

    fn order_last(&mut self, last: &[usize]) {
        (self.last, self.cholesky) = (last.to_vec(), None);
    }

    fn trailing_factor(&self) -> Option<Vec<T>> {
        schur::trailing_factor(self.cholesky.as_ref()?, &self.values, &self.last)
    }
}
