//! Direct solves with a pencil, reduced to the columns in which its matrix takes part.

use crate::budget::Budget;
use crate::{Error, Factorization, Matrix, Operator, Pencil, Real, SparseCholesky};

/// Factors J = K·diag(α) + K₂·diag(β) + diag(δ) for changing α, β and δ.
///
/// Without K₂, J is block triangular: only K_FF + diag(δ/α) on F = {j : αⱼ ≠ 0} is factored, by
/// Cholesky if it is symmetric positive definite. That is the reduced Newton step of an LCP.
#[derive(Debug)]
pub struct PencilSolver<T: Real> {
    /// α. Set it before [`factor`](Self::factor).
    pub first_scale: Vec<T>,
    /// β, used only with a second matrix.
    pub second_scale: Vec<T>,
    /// δ.
    pub diagonal: Vec<T>,
    factors: Factorization<T>,
    subset: Vec<usize>,
    reduced: bool,
    /// δ/α while factoring, then the block's part of a vector.
    packed: Vec<T>,
    spread: Vec<T>,
    product: Vec<T>,
}

impl<T: Real> PencilSolver<T> {
    /// A solver for pencils of order `n`, with α = 1 and β = δ = 0.
    pub fn new(n: usize, back_end: SparseCholesky) -> Self {
        let zeros = || vec![T::zero(); n];
        Self {
            first_scale: vec![T::one(); n],
            second_scale: zeros(),
            diagonal: zeros(),
            factors: Factorization::new().sparse_cholesky(back_end),
            subset: Vec::with_capacity(n),
            reduced: false,
            packed: zeros(),
            spread: zeros(),
            product: zeros(),
        }
    }

    /// The factorization inside, for its counts and its kind.
    pub fn factors(&self) -> &Factorization<T> {
        &self.factors
    }

    /// Factors J for the present α, β and δ, if that fits the budget.
    pub fn factor(
        &mut self,
        first: &Matrix<'_, T>,
        second: Option<&Matrix<'_, T>>,
        budget: Budget,
    ) -> Result<(), Error> {
        let (n, alpha) = (self.diagonal.len(), &self.first_scale);
        self.reduced = second.is_none();
        self.subset.clear();
        self.subset.extend((0..n).filter(|&j| !self.reduced || !alpha[j].is_zero()));
        let Some(second) = second else {
            if (0..n).any(|j| alpha[j].is_zero() && self.diagonal[j].is_zero()) {
                return Err(Error::Singular);
            }
            self.packed.resize(n, T::zero());
            self.subset.iter().for_each(|&j| self.packed[j] = self.diagonal[j] / alpha[j]);
            let pencil = Pencil { diagonal: Some(&self.packed), ..Pencil::plain(first) };
            return self.factors.factor_block(&pencil, &self.subset, first.is_symmetric(), budget);
        };
        let uniform = |scale: &[T]| scale.iter().all(|&value| value == scale[0]);
        let symmetric = uniform(alpha)
            && uniform(&self.second_scale)
            && first.is_symmetric()
            && second.is_symmetric();
        let pencil = Pencil {
            first,
            first_scale: Some(alpha),
            second: Some((second, &self.second_scale)),
            diagonal: Some(&self.diagonal),
        };
        self.factors.factor_block(&pencil, &self.subset, symmetric, budget)
    }

    /// Overwrites `x` with J⁻¹x. `first` and the scales must be those of the last successful
    /// [`factor`](Self::factor).
    pub fn solve(&mut self, first: &Matrix<'_, T>, x: &mut [T]) {
        if !self.reduced {
            return self.factors.solve_factored(false, x);
        }
        self.packed.clear();
        self.packed.extend(self.subset.iter().map(|&j| x[j]));
        self.factors.solve_factored(false, &mut self.packed);
        if self.subset.len() < x.len() {
            self.spread.fill(T::zero());
            self.subset.iter().zip(&self.packed).for_each(|(&j, &value)| self.spread[j] = value);
            first.apply(&self.spread, &mut self.product);
            for j in (0..x.len()).filter(|&j| self.first_scale[j].is_zero()) {
                x[j] = (x[j] - self.product[j]) / self.diagonal[j];
            }
        }
        self.subset
            .iter()
            .zip(&self.packed)
            .for_each(|(&j, &value)| x[j] = value / self.first_scale[j]);
    }
}
