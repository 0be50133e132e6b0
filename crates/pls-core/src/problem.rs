//! A problem in one of the forms, and its residual.

use alloc::vec;
use alloc::vec::Vec;

use crate::combination::Kernel;
use crate::error::require_length;
use crate::{Bound, Bounds, Cone, Error, Form, Input, Operator, Scalar};

/// A problem whose data have been checked. It borrows them, and is cheap to copy.
///
/// The *unknown* is x for `pls`, `ave` and `gave`, and z for the other forms, `cone` included.
#[derive(Debug)]
pub struct Problem<'a, T, M> {
    pub(crate) form: Form,
    pub(crate) matrix: &'a M,
    pub(crate) second_matrix: Option<&'a M>,
    pub(crate) rhs: &'a [T],
    pub(crate) bounds: Bounds<'a, T>,
    pub(crate) terms: Terms<'a, T, M>,
}

impl<T: Copy, M> Clone for Problem<'_, T, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Copy, M> Copy for Problem<'_, T, M> {}

/// The constraints, weights, ridge and cones of a problem. The default is none of them.
#[derive(Debug)]
#[doc(hidden)]
pub struct Terms<'a, T, M> {
    pub constraints: Option<(&'a M, Bounds<'a, T>)>,
    pub weights: Option<&'a [T]>,
    pub ridge: T,
    pub cones: Option<&'a [Cone]>,
    pub cone_constraints: Option<(&'a M, &'a [T])>,
}

impl<T: Copy, M> Clone for Terms<'_, T, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Copy, M> Copy for Terms<'_, T, M> {}

impl<T: Scalar, M> Default for Terms<'_, T, M> {
    fn default() -> Self {
        Self {
            constraints: None,
            weights: None,
            ridge: T::zero(),
            cones: None,
            cone_constraints: None,
        }
    }
}

impl<'a, T: Scalar, M: Operator<T>> Problem<'a, T, M> {
    /// x⁺ + Tx = b.
    pub fn pls(t: &'a M, b: &'a [T]) -> Result<Self, Error> {
        Self::new(Form::Pls, t, None, b)
    }

    /// Ax − |x| = b.
    pub fn ave(a: &'a M, b: &'a [T]) -> Result<Self, Error> {
        Self::new(Form::Ave, a, None, b)
    }

    /// Ax − B|x| = `rhs`.
    pub fn gave(a: &'a M, b: &'a M, rhs: &'a [T]) -> Result<Self, Error> {
        Self::new(Form::Gave, a, Some(b), rhs)
    }

    /// z ≥ 0, w = Mz + q ≥ 0, zᵀw = 0.
    pub fn lcp(m: &'a M, q: &'a [T]) -> Result<Self, Error> {
        Self::new(Form::Lcp, m, None, q)
    }

    /// min ½zᵀQz + qᵀz, z ≥ 0. Only the symmetric part of Q matters.
    pub fn qp(quadratic: &'a M, q: &'a [T]) -> Result<Self, Error> {
        Self::new(Form::Qp, quadratic, None, q)
    }

    /// min ‖Az − y‖, z ≥ 0, for A of any shape and rank.
    pub fn nnls(a: &'a M, y: &'a [T]) -> Result<Self, Error> {
        Self::new(Form::Nnls, a, None, y)
    }

    /// The point of {Az : z ≥ 0} nearest to y.
    pub fn cone(a: &'a M, y: &'a [T]) -> Result<Self, Error> {
        Self::new(Form::Cone, a, None, y)
    }

    /// A problem whose form is chosen at run time. `second_matrix` is the B of `gave`, and must be
    /// `None` for every other form.
    pub fn new(
        form: Form,
        matrix: &'a M,
        second_matrix: Option<&'a M>,
        rhs: &'a [T],
    ) -> Result<Self, Error> {
        let (rows, columns) = (matrix.nrows(), matrix.ncols());
        if rows != columns && !form.is_least_squares() {
            return Err(Error::NotSquare { form, rows, columns });
        }
        let found = second_matrix.map_or((0, 0), |b| (b.nrows(), b.ncols()));
        let expected = if form == Form::Gave { (rows, columns) } else { (0, 0) };
        if found != expected {
            return Err(Error::Shape { input: Input::SecondMatrix, found, expected });
        }
        let second_matrix = (form == Form::Gave).then(|| second_matrix.unwrap_or(matrix));
        let (bounds, terms) = Default::default();
        let problem = Self { form, matrix, second_matrix, rhs, bounds, terms }.with_rhs(rhs)?;
        for (input, operator) in
            [(Input::Matrix, Some(matrix)), (Input::SecondMatrix, second_matrix)]
        {
            if let Some((row, column)) = operator.and_then(M::find_non_finite) {
                return Err(Error::NotFinite { input, row, column });
            }
        }
        Ok(problem)
    }

    /// A problem from parts that have passed the checks of the other constructors.
    #[doc(hidden)]
    pub fn from_checked(
        form: Form,
        (matrix, second_matrix): (&'a M, Option<&'a M>),
        rhs: &'a [T],
        bounds: Bounds<'a, T>,
        terms: Terms<'a, T, M>,
    ) -> Self {
        Self { form, matrix, second_matrix, rhs, bounds, terms }
    }

    /// Replaces z ≥ 0 by `lower` ≤ z ≤ `upper` in an `lcp`, `qp` or `nnls`. Each bound is a number
    /// or a slice; entries may be infinite or equal.
    pub fn with_bounds(
        self,
        lower: impl Into<Bound<'a, T>>,
        upper: impl Into<Bound<'a, T>>,
    ) -> Result<Self, Error> {
        if !matches!(self.form, Form::Lcp | Form::Qp | Form::Nnls) {
            return Err(Error::BoundsNotAllowed(self.form));
        }
        if self.terms.cones.is_some() {
            return Err(Error::WithCones("bounds"));
        }
        let bounds = Bounds::new(lower, upper);
        bounds.check(self.order(), [Input::Lower, Input::Upper])?;
        Ok(Self { bounds, ..self })
    }

    /// The same problem with another b, q or y.
    pub fn with_rhs(self, rhs: &'a [T]) -> Result<Self, Error> {
        check_vector(Input::RightHandSide, rhs, self.matrix.nrows())?;
        Ok(Self { rhs, ..self })
    }

    /// The form.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The length of the unknown.
    pub fn order(&self) -> usize {
        self.matrix.ncols()
    }

    /// T, A, M or Q.
    pub fn matrix(&self) -> &'a M {
        self.matrix
    }

    /// The B of `gave`.
    pub fn second_matrix(&self) -> Option<&'a M> {
        self.second_matrix
    }

    /// b, q or y.
    pub fn rhs(&self) -> &'a [T] {
        self.rhs
    }

    /// The bounds on z. They mean nothing for `pls`, `ave` and `gave`.
    pub fn bounds(&self) -> Bounds<'a, T> {
        self.bounds
    }

    /// Whether there are no constraints, weights, ridge or cones. Only then is the problem one of the
    /// seven forms as they stand, with a residual, an equation and conversions.
    #[inline]
    pub fn is_plain(&self) -> bool {
        let Terms { constraints, weights, ridge, cones, .. } = &self.terms;
        constraints.is_none() && cones.is_none() && weights.is_none() && ridge.is_zero()
    }

    pub(crate) fn require_plain(&self, operation: &'static str) -> Result<(), Error> {
        match self.terms.cones {
            Some(_) => Err(Error::WithCones(operation)),
            None if self.is_plain() => Ok(()),
            None => Err(Error::NotPlain { operation }),
        }
    }

    /// Checks that `point` could be a value of the unknown: the right length, and finite.
    pub fn check_point(&self, point: &[T]) -> Result<(), Error> {
        check_vector(Input::Point, point, self.order())
    }

    /// The residual F at a value of the unknown: the left side minus the right for an equation,
    /// z − clamp(z − w, l, u) for the other forms. The problem must be [plain](Self::is_plain).
    pub fn residual(&self, point: &[T]) -> Result<Vec<T>, Error> {
        self.check_point(point)?;
        let mut residual = vec![T::zero(); self.order()];
        self.evaluate(point, &mut residual, &mut Vec::new())?;
        if !self.form.is_equation() {
            for (i, w) in residual.iter_mut().enumerate() {
                *w = self.bounds.residual(i, point[i], *w, T::one());
            }
        }
        Ok(residual)
    }

    /// Writes F(x) to `out` for an equation, and the slack w (Mz + q, or the objective's gradient)
    /// for the other forms. Nothing is allocated once `scratch` has grown; for least squares it is
    /// left holding Az − y. The problem must be [plain](Self::is_plain).
    pub fn evaluate(&self, point: &[T], out: &mut [T], scratch: &mut Vec<T>) -> Result<(), Error> {
        self.require_plain("the residual")?;
        require_length(Input::Point, point.len(), self.order())?;
        require_length(Input::Point, out.len(), self.order())?;
        self.evaluate_checked(point, out, scratch);
        Ok(())
    }

    /// The same for lengths that fit, with any constraints, weights and ridge left out.
    #[doc(hidden)]
    pub fn evaluate_checked(&self, x: &[T], out: &mut [T], scratch: &mut Vec<T>) {
        if self.form.is_least_squares() {
            // Subtracting y before the second product keeps digits that AᵀAz − Aᵀy loses.
            return self.matrix.gradient(x, self.rhs, out, scratch);
        }
        Kernel::of(self.form).apply(self.matrix, x, out, scratch);
        let entries = out.iter_mut().zip(x).zip(self.rhs);
        match (self.form, self.second_matrix) {
            (Form::Pls, _) => entries.for_each(|((f, &x), &b)| *f = *f + x.max(T::zero()) - b),
            (Form::Ave, _) => entries.for_each(|((f, &x), &b)| *f = *f - x.abs() - b),
            (_, None) => entries.for_each(|((w, _), &q)| *w += q),
            (_, Some(second)) => {
                scratch.resize(2 * x.len(), T::zero());
                let (size, product) = scratch.split_at_mut(x.len());
                size.iter_mut().zip(x).for_each(|(size, x)| *size = x.abs());
                second.apply(size, product);
                entries.zip(&*product).for_each(|(((f, _), &b), &p)| *f = *f - p - b);
            }
        }
    }

    /// What the form asks for, given a value of the unknown: Az for `cone`, else the value itself.
    pub fn answer(&self, point: &[T]) -> Result<Vec<T>, Error> {
        require_length(Input::Point, point.len(), self.order())?;
        if self.form != Form::Cone {
            return Ok(point.to_vec());
        }
        let mut nearest = vec![T::zero(); self.rhs.len()];
        self.matrix.apply(point, &mut nearest);
        Ok(nearest)
    }
}

/// Checks that a vector has this length, and is finite.
pub fn check_vector<T: Scalar>(input: Input, vector: &[T], length: usize) -> Result<(), Error> {
    require_length(input, vector.len(), length)?;
    match vector.iter().position(|v| !v.is_finite()) {
        Some(row) => Err(Error::NotFinite { input, row, column: 0 }),
        None => Ok(()),
    }
}

/// Checks a matrix of constraints on this many unknowns.
pub(crate) fn check_rows<T: Scalar>(c: &impl Operator<T>, order: usize) -> Result<(), Error> {
    let (input, found, expected) = (Input::Constraints, (c.nrows(), c.ncols()), (c.nrows(), order));
    if found != expected {
        return Err(Error::Shape { input, found, expected });
    }
    c.find_non_finite().map_or(Ok(()), |(row, column)| Err(Error::NotFinite { input, row, column }))
}
