//! Every form as the one equation Ax − B|x| = b.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::cell::RefCell;

use crate::combination::Kernel;
use crate::{Combination, Form, Operator, Problem, Scalar, norm, sign, step};

/// A problem seen as Ax − B|x| = b, with nothing copied.
///
/// | Form | A | B | b | Unknown |
/// |---|---|---|---|---|
/// | `pls` | T + I/2 | −I/2 | b | x |
/// | `ave` | A | I | b | x |
/// | `gave` | A | B | b | x |
/// | `lcp` | M + I | M − I | q | z = \|x\| − x |
///
/// `qp` is the `lcp` with M = (Q + Qᵀ)/2, and `nnls` and `cone` are the one with M = AᵀA and
/// q = −Aᵀy. With bounds, z = clamp(−2x, l, u) and |x| stands for x + z.
///
/// This is the type that an iteration's inner loop works with, so like a slice it panics on an index
/// or a length that does not fit the problem's order.
#[derive(Debug)]
pub struct Equation<'a, T: Clone, M> {
    problem: Problem<'a, T, M>,
    pub(crate) a: Combination<'a, T, M>,
    pub(crate) b: Combination<'a, T, M>,
    pub(crate) rhs: Cow<'a, [T]>,
    scratch: RefCell<[Vec<T>; 2]>,
}

impl<'a, T: Scalar, M: Operator<T>> Problem<'a, T, M> {
    /// This problem as Ax − B|x| = b. One that is not [plain](Self::is_plain) is no such equation:
    /// its b and every residual are NaN, so that no point passes for a solution.
    pub fn equation(&self) -> Equation<'a, T, M> {
        let (a_shift, b_scale, b_shift) = match self.form {
            Form::Pls => (0.5, 0.0, -0.5),
            Form::Ave => (0.0, 0.0, 1.0),
            Form::Gave => (0.0, 1.0, 0.0),
            _ => (1.0, 1.0, -1.0),
        };
        let kernel = Kernel::of(self.form);
        let rhs = if !self.is_plain() {
            Cow::Owned(vec![T::nan(); self.order()])
        } else if self.form.is_least_squares() {
            let mut q = vec![T::zero(); self.order()];
            self.matrix.apply_transpose(self.rhs, &mut q);
            q.iter_mut().for_each(|q| *q = -*q);
            Cow::Owned(q)
        } else {
            Cow::Borrowed(self.rhs)
        };
        Equation {
            problem: *self,
            a: Combination::new(self.matrix, kernel, 1.0, a_shift),
            b: Combination::new(
                self.second_matrix.unwrap_or(self.matrix),
                kernel,
                b_scale,
                b_shift,
            ),
            rhs,
            scratch: RefCell::default(),
        }
    }
}

impl<'a, T: Scalar, M: Operator<T>> Equation<'a, T, M> {
    /// The problem as the user stated it.
    pub fn problem(&self) -> &Problem<'a, T, M> {
        &self.problem
    }

    /// A.
    pub fn a(&self) -> &Combination<'a, T, M> {
        &self.a
    }

    /// B.
    pub fn b(&self) -> &Combination<'a, T, M> {
        &self.b
    }

    /// b.
    pub fn rhs(&self) -> &[T] {
        &self.rhs
    }

    /// Entry i of |x|, given xᵢ.
    #[inline]
    pub fn abs(&self, i: usize, x: T) -> T {
        let (slope, offset) = self.piece(i, x);
        slope * x + offset
    }

    /// The linear piece of |·| that Newton's method uses at xᵢ, as (slope, offset).
    ///
    /// The slope is D(x) for `ave` and `gave`, so 0 at 0, and 2P(x) − 1 for `pls`. For the other
    /// forms it is −1 where z is strictly inside its bounds, and 1 elsewhere, with the bound as offset.
    #[inline]
    pub fn piece(&self, i: usize, x: T) -> (T, T) {
        match self.problem.form {
            Form::Ave | Form::Gave => (sign(x), T::zero()),
            Form::Pls => (step(x) + step(x) - T::one(), T::zero()),
            _ if self.problem.bounds.is_inside(i, -(x + x)) => (-T::one(), T::zero()),
            _ => (T::one(), self.to_unknown(i, x)),
        }
    }

    /// Entry i of the form's own unknown, given xᵢ.
    #[inline]
    pub fn to_unknown(&self, i: usize, x: T) -> T {
        if self.problem.form.is_equation() { x } else { self.problem.bounds.clamp(i, -(x + x)) }
    }

    /// An xᵢ that [`to_unknown`](Self::to_unknown) maps to `value`, or to the bound nearest to it.
    #[inline]
    pub fn to_x(&self, value: T) -> T {
        if self.problem.form.is_equation() { value } else { T::of(-0.5) * value }
    }

    /// Writes Ax − B|x| − b to `out`, and returns the norm of the form's own residual at the
    /// unknown that x stands for. The two agree for `pls`, `ave` and `gave`.
    pub fn residual(&self, x: &[T], out: &mut [T]) -> T {
        if !self.problem.is_plain() {
            out.fill(T::nan());
            return T::nan();
        }
        let [z, scratch] = &mut *self.scratch.borrow_mut();
        if self.problem.form.is_equation() {
            self.problem.evaluate_checked(x, out, scratch);
            return norm(out);
        }
        z.clear();
        z.extend(x.iter().enumerate().map(|(i, &x)| self.to_unknown(i, x)));
        self.problem.evaluate_checked(z, out, scratch);
        for i in 0..x.len() {
            let w = out[i];
            out[i] = (z[i] + (x[i] + x[i])) - w;
            z[i] = self.problem.bounds.residual(i, z[i], w, T::one());
        }
        norm(z)
    }
}
