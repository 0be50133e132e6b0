//! The lazy matrices that conversions produce.

use alloc::vec::Vec;
use core::cell::RefCell;

use crate::{Form, Operator, Scalar};

/// How a form's own square matrix K comes from the user's M.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kernel {
    Plain,
    SymmetricPart,
    Gram,
}

impl Kernel {
    pub(crate) fn of(form: Form) -> Self {
        match form {
            Form::Qp => Kernel::SymmetricPart,
            Form::Nnls | Form::Cone => Kernel::Gram,
            _ => Kernel::Plain,
        }
    }

    pub(crate) fn apply<T: Scalar>(
        self,
        m: &impl Operator<T>,
        x: &[T],
        y: &mut [T],
        scratch: &mut Vec<T>,
    ) {
        match self {
            Kernel::Gram => {
                scratch.resize(m.nrows(), T::zero());
                m.apply(x, scratch);
                m.apply_transpose(scratch, y);
            }
            Kernel::SymmetricPart if !m.is_symmetric() => {
                scratch.resize(y.len(), T::zero());
                m.apply(x, y);
                m.apply_transpose(x, scratch);
                y.iter_mut().zip(&*scratch).for_each(|(y, &t)| *y = T::of(0.5) * (*y + t));
            }
            _ => m.apply(x, y),
        }
    }
}

/// The matrix `scale`·K + `shift`·I, where K is a user's matrix M, or (M + Mᵀ)/2, or MᵀM.
/// It is never formed: a product with it is at most two products with M.
#[derive(Debug)]
pub struct Combination<'a, T, M> {
    matrix: &'a M,
    kernel: Kernel,
    scale: T,
    shift: T,
    scratch: RefCell<Vec<T>>,
}

impl<'a, T: Scalar, M: Operator<T>> Combination<'a, T, M> {
    pub(crate) fn new(matrix: &'a M, kernel: Kernel, scale: f64, shift: f64) -> Self {
        Self {
            matrix,
            kernel,
            scale: T::of(scale),
            shift: T::of(shift),
            scratch: RefCell::default(),
        }
    }

    /// The factor on K. At 0 the matrix is a multiple of the identity.
    pub fn scale(&self) -> T {
        self.scale
    }

    /// The factor on the identity.
    pub fn shift(&self) -> T {
        self.shift
    }

    fn product(&self, transpose: bool, x: &[T], y: &mut [T]) {
        if self.scale.is_zero() {
            return y.iter_mut().zip(x).for_each(|(y, &x)| *y = self.shift * x);
        }
        if transpose && self.kernel == Kernel::Plain {
            self.matrix.apply_transpose(x, y);
        } else {
            self.kernel.apply(self.matrix, x, y, &mut self.scratch.borrow_mut());
        }
        if !(self.scale.is_one() && self.shift.is_zero()) {
            y.iter_mut().zip(x).for_each(|(y, &x)| *y = self.scale * *y + self.shift * x);
        }
    }
}

impl<T: Scalar, M: Operator<T>> Operator<T> for Combination<'_, T, M> {
    fn nrows(&self) -> usize {
        if self.kernel == Kernel::Gram { self.matrix.ncols() } else { self.matrix.nrows() }
    }

    fn ncols(&self) -> usize {
        self.matrix.ncols()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.product(false, x, y);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.product(true, x, y);
    }

    fn is_symmetric(&self) -> bool {
        self.scale.is_zero() || self.kernel != Kernel::Plain || self.matrix.is_symmetric()
    }
}
