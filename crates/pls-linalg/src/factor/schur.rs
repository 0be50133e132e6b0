//! Sparse Cholesky with a few chosen indices last, whose trailing factor gives their Schur complement.

use faer::Side;
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, amd};

use super::Scratch;
use crate::{Error, Real};

/// An analysis in which the indices `last` come last, in their order, and the others in AMD's.
pub(super) fn order_with_last(
    pattern: SymbolicSparseColMatRef<'_, usize>,
    last: &[usize],
) -> Result<SymbolicCholesky<usize>, Error> {
    let n = pattern.ncols();
    let mut is_last = vec![false; n];
    last.iter().for_each(|&i| is_last[i] = true);
    let (mut offsets, mut indices) = (vec![0], Vec::with_capacity(pattern.compute_nnz()));
    for j in 0..n {
        indices.extend(pattern.row_idx_of_col(j).filter(|&i| !is_last[i] && !is_last[j]));
        offsets.push(indices.len());
    }
    let others = SymbolicSparseColMatRef::new_checked(n, n, &offsets, None, &indices);
    let (mut order, mut places, mut scratch) = (vec![0; n], vec![0; n], Scratch::default());
    let stack = scratch.stack(amd::order_maybe_unsorted_scratch::<usize>(n, indices.len()))?;
    amd::order_maybe_unsorted(&mut order, &mut places, others, Default::default(), stack)
        .map_err(|_| Error::TooLarge)?;
    order.retain(|&i| !is_last[i]);
    order.extend(last);
    order.iter().enumerate().for_each(|(place, &i)| places[i] = place);
    let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&order, &places, n));
    let supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SUPERNODAL;
    let settings = CholeskySymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
    factorize_symbolic_cholesky(pattern, Side::Upper, ordering, settings)
        .map_err(|_| Error::TooLarge)
}

/// The rows and columns of the factor that belong to the indices `last`, column after column.
///
/// faer regroups the columns into supernodes, so these need not be at the very end. They still follow every
/// column that has an entry in their rows, and so form the factor of the Schur complement.
pub(super) fn trailing_factor<T: Real + faer::traits::RealField>(
    symbolic: &SymbolicCholesky<usize>,
    values: &[T],
    last: &[usize],
) -> Option<Vec<T>> {
    let (SymbolicCholeskyRaw::Supernodal(nodes), size) = (symbolic.raw(), last.len()) else {
        return None;
    };
    let (places, mut slots) = (symbolic.perm()?.arrays().1, vec![None; symbolic.ncols()]);
    last.iter().enumerate().for_each(|(slot, &i)| slots[places[i]] = Some(slot));
    let (factor, mut block) = (SupernodalLltRef::new(nodes, values), vec![T::zero(); size * size]);
    for node in (0..nodes.n_supernodes()).map(|s| factor.supernode(s)) {
        let (start, entries) = (node.start(), node.val());
        for k in 0..entries.ncols() {
            let Some(column) = slots[start + k] else { continue };
            let rows = (start..start + entries.ncols()).chain(node.pattern().iter().copied());
            for (at, row) in rows.enumerate().skip(k) {
                match slots[row] {
                    Some(row) => block[column * size + row] = entries[(at, k)],
                    None if entries[(at, k)].is_zero() => {}
                    None => return None,
                }
            }
        }
    }
    Some(block)
}
