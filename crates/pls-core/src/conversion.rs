//! Restating a problem in another form, and mapping solutions back.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use crate::combination::Kernel;
use crate::{Combination, Error, Form, Operator, Problem, Scalar};

/// A problem restated in another form. Its matrices are lazy views of the original ones.
#[derive(Debug)]
pub struct Conversion<'a, T: Clone, M> {
    source: Problem<'a, T, M>,
    form: Form,
    matrix: Combination<'a, T, M>,
    second_matrix: Option<Combination<'a, T, M>>,
    rhs: Cow<'a, [T]>,
}

impl<'a, T: Scalar, M: Operator<T>> Problem<'a, T, M> {
    /// Restates the problem. The conversions are `pls` ↔ `ave`; each step, or several, along
    /// `cone` → `nnls` → `qp` → `lcp`; and every form to `gave`, unless it has bounds of its own.
    /// The problem must be [plain](Self::is_plain).
    pub fn convert(&self, to: Form) -> Result<Conversion<'a, T, M>, Error> {
        use Form::{Ave, Cone, Gave, Lcp, Nnls, Pls, Qp};

        self.require_plain("a conversion")?;
        let lazy = |kernel, scale, shift| Combination::new(self.matrix, kernel, scale, shift);
        let scaled_rhs = |factor| self.rhs.iter().map(|&b| T::of(factor) * b).collect();
        let (matrix, second_matrix, rhs) = match (self.form, to) {
            (_, Gave) if self.bounds.is_nonnegative_orthant() => {
                let equation = self.equation();
                (equation.a, Some(equation.b), equation.rhs)
            }
            (Pls, Ave) => (lazy(Kernel::Plain, -2.0, -1.0), None, scaled_rhs(-2.0)),
            (Ave, Pls) => (lazy(Kernel::Plain, -0.5, -0.5), None, scaled_rhs(-0.5)),
            (Qp, Lcp) | (Nnls | Cone, Qp | Lcp) => {
                (lazy(Kernel::of(self.form), 1.0, 0.0), None, self.equation().rhs)
            }
            (from, to) if from == to || (from, to) == (Cone, Nnls) => {
                (lazy(Kernel::Plain, 1.0, 0.0), None, Cow::Borrowed(self.rhs))
            }
            (from, to) => return Err(Error::NoConversion { from, to }),
        };
        Ok(Conversion { source: *self, form: to, matrix, second_matrix, rhs })
    }
}

impl<'a, T: Scalar, M: Operator<T>> Conversion<'a, T, M> {
    /// The restated problem.
    pub fn problem(&self) -> Problem<'_, T, Combination<'a, T, M>> {
        Problem {
            form: self.form,
            matrix: &self.matrix,
            second_matrix: self.second_matrix.as_ref(),
            rhs: &self.rhs,
            bounds: self.source.bounds,
            terms: Default::default(),
        }
    }

    /// The original problem's unknown, given a solution of the restated one.
    pub fn map_back(&self, solution: &[T]) -> Result<Vec<T>, Error> {
        self.source.check_point(solution)?;
        if self.form != Form::Gave {
            return Ok(solution.to_vec());
        }
        let equation = self.source.equation();
        Ok(solution.iter().enumerate().map(|(i, &x)| equation.to_unknown(i, x)).collect())
    }
}
