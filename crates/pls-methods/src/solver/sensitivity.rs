//! The derivatives of a kept solver's solution.

use super::Solver;
use crate::derivative::{self, Linearization};
use crate::{Derivative, Error, Gradient, Input, Matrix, Options, Real};

/// Derivatives. Each needs the problem to have been solved as it now stands, and costs one linear solve. The limits on
/// time and on steps do not apply to that.
impl<'a, T: Real> Solver<'a, T> {
    /// The gradient of gᵀx with respect to each input, where x is the solution.
    ///
    /// ```
    /// use pls_methods::{Input, Matrix, Options, Problem, Solver};
    ///
    /// let m = Matrix::from_rows(2, 2, &[4.0, 0.0, 0.0, 1.0])?;
    /// let mut solver = Solver::new(&Problem::lcp(&m, &[-4.0, 1.0])?, &Options::new())?;
    /// solver.solve();
    /// let gradient = solver.gradient(&[1.0, 1.0])?;
    /// assert_eq!(gradient.vector(Input::RightHandSide).unwrap(), [-0.25, 0.0]);
    /// assert_eq!(gradient.vector(Input::Lower).unwrap(), [0.0, 1.0]);
    /// # Ok::<(), pls_methods::Error>(())
    /// ```
    pub fn gradient(&mut self, g: &[T]) -> Result<Gradient<'_, T>, Error> {
        derivative::gradient(self.linearization()?, g)
    }

    /// The rate at which the solution changes, when these inputs change at the given rates and the others stay.
    pub fn derivative(
        &mut self,
        matrices: &[(Input, &Matrix<'_, T>)],
        vectors: &[(Input, &[T])],
    ) -> Result<Derivative<T>, Error> {
        derivative::forward(self.linearization()?, matrices, vectors)
    }

    fn linearization(&mut self) -> Result<Linearization<'_, '_, 'a, T>, Error> {
        if !self.is_current {
            return Err(Error::NoDerivative("the problem has not been solved as it now stands"));
        }
        let Options { memory_limit, interrupt, poll, sparse_cholesky, .. } = self.options;
        let options = Options { memory_limit, interrupt, poll, sparse_cholesky, ..Options::new() };
        Ok(Linearization {
            problem: self.data.problem(),
            solution: &self.solution,
            engine: &mut self.engine,
            options,
        })
    }
}
