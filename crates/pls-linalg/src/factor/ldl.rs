//! The sprs-ldl back end, given the AMD order of faer's analysis.

use faer::sparse::linalg::cholesky::SymbolicCholesky;
use sprs::{CsMatView, PermOwned, SymmetryCheck};
use sprs_ldl::LdlNumeric;

use crate::Real;

/// The factors are held in `f64`, because sprs-ldl's solve asks for more of its scalar than [`Real`] gives.
#[derive(Default)]
pub(super) struct Ldl<T> {
    factors: Option<LdlNumeric<f64, usize>>,
    /// The only entry of a matrix of order 1, on which sprs-ldl panics.
    single: T,
}

impl<T: Real> Ldl<T> {
    pub(super) fn forget(&mut self) {
        self.factors = None;
    }

    pub(super) fn factor(
        &mut self,
        offsets: &[usize],
        indices: &[usize],
        values: &[T],
        symbolic: &SymbolicCholesky<usize>,
    ) -> bool {
        let n = offsets.len() - 1;
        if n == 1 {
            self.single = values[0];
            return self.single > T::zero();
        }
        let values: Vec<f64> = values.iter().map(|value| value.widen()).collect();
        let matrix = CsMatView::new_csc((n, n), offsets, indices, &values);
        self.factors = match self.factors.take() {
            Some(mut factors) => factors.update(matrix).ok().map(|()| factors),
            None => {
                let order = symbolic
                    .perm()
                    .map_or_else(|| (0..n).collect(), |perm| perm.arrays().0.to_vec());
                LdlNumeric::new_perm(
                    matrix,
                    PermOwned::new(order),
                    SymmetryCheck::DontCheckSymmetry,
                )
                .ok()
            }
        };
        self.factors.as_ref().is_some_and(|factors| factors.d().iter().all(|&pivot| pivot > 0.0))
    }

    pub(super) fn solve(&self, x: &mut [T]) {
        let Some(factors) = self.factors.as_ref().filter(|_| x.len() > 1) else {
            return x.iter_mut().for_each(|x| *x /= self.single);
        };
        let rhs: Vec<f64> = x.iter().map(|x| x.widen()).collect();
        x.iter_mut().zip(factors.solve(&rhs)).for_each(|(x, value)| *x = T::of(value));
    }
}
