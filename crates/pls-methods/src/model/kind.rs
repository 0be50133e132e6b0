//! The four canonical kinds. This is the one place where `auto` looks at a problem's form.

use pls_core::Bounds;
use pls_linalg::internal::Row;

use crate::{Form, Matrix, Real};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// l ≤ z ≤ u, with w = Mz + q complementary to it. With `minimises`, M is the symmetric part of a Q.
    BoxLcp { minimises: bool },
    /// Ax + `up`·x⁺ − `down`·x⁻ − B|x| = b, where B may be absent.
    Equation { up: i8, down: i8 },
    /// min ‖Az − y‖ for l ≤ z ≤ u.
    LeastSquares,
    /// A quadratic or least squares objective, with bounds on z and limits on Cz.
    Program,
}

/// Column j of λP + μN, as multiples of the columns of the two matrices and the identity. P and N are the
/// slopes on the two sides of the kink.
#[derive(Clone, Copy)]
pub(crate) struct Mix<T> {
    pub(crate) first: T,
    pub(crate) second: T,
    pub(crate) identity: T,
}

impl Kind {
    pub(crate) const LCP: Self = Kind::BoxLcp { minimises: false };

    pub(crate) fn of(form: Form) -> Self {
        match form {
            Form::Pls => Kind::Equation { up: 1, down: 0 },
            Form::Ave => Kind::Equation { up: -1, down: 1 },
            Form::Gave => Kind::Equation { up: 0, down: 0 },
            Form::Nnls | Form::Cone => Kind::LeastSquares,
            _ => Kind::BoxLcp { minimises: form == Form::Qp },
        }
    }

    /// A form in which a part of a problem of this kind can be stated.
    pub(crate) fn form(self) -> Form {
        match self {
            Kind::BoxLcp { .. } => Form::Lcp,
            Kind::Equation { up: 1, .. } => Form::Pls,
            Kind::Equation { up: 0, .. } => Form::Gave,
            Kind::Equation { .. } => Form::Ave,
            Kind::LeastSquares => Form::Nnls,
            Kind::Program => Form::Qp,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Kind::BoxLcp { .. } => "a box LCP",
            Kind::Equation { .. } => "an equation",
            Kind::LeastSquares => "least squares",
            Kind::Program => "a program",
        }
    }

    #[inline]
    pub(crate) fn is_box_lcp(self) -> bool {
        matches!(self, Kind::BoxLcp { .. })
    }

    #[inline]
    pub(crate) fn is_equation(self) -> bool {
        matches!(self, Kind::Equation { .. })
    }

    #[inline]
    pub(crate) fn is_least_squares(self) -> bool {
        self == Kind::LeastSquares
    }

    #[inline]
    pub(crate) fn is_program(self) -> bool {
        self == Kind::Program
    }

    /// The slopes of an equation's own term in xᵢ, for positive and for negative xᵢ.
    #[inline(always)]
    pub(crate) fn slopes<T: Real>(self) -> (T, T) {
        match self {
            Kind::Equation { up, down } => (T::of(up.into()), T::of(down.into())),
            _ => (T::zero(), T::zero()),
        }
    }

    /// The slopes of row i in xᵢ, for positive and for negative xᵢ. An LCP's row is monotone only if both agree.
    #[inline(always)]
    pub(crate) fn diagonal_slopes<T: Real>(
        self,
        first: &[Row<T>],
        second: &[Row<T>],
        i: usize,
    ) -> (T, T) {
        let (diagonal, (up, down)) = (first[i].diagonal, self.slopes::<T>());
        match second.get(i) {
            Some(row) => (diagonal - row.diagonal, diagonal + row.diagonal),
            None if self.is_equation() => (diagonal + up, diagonal + down),
            None => (diagonal, diagonal.abs()),
        }
    }

    /// The size of an equation's own term at xᵢ.
    #[inline(always)]
    pub(crate) fn own_term<T: Real>(self, x: T) -> T {
        let (up, down) = self.slopes::<T>();
        (x * if x > T::zero() { up } else { down }).abs()
    }

    #[inline(always)]
    pub(crate) fn mix<T: Real>(self, lambda: T, mu: T) -> Mix<T> {
        let (up, down) = self.slopes::<T>();
        match self {
            Kind::Equation { .. } => {
                Mix { first: lambda + mu, second: mu - lambda, identity: lambda * up + mu * down }
            }
            _ => Mix { first: lambda, second: T::zero(), identity: mu },
        }
    }
}

/// The data of a square problem: a box LCP or an equation.
#[derive(Clone, Copy)]
pub(crate) struct System<'s, T: Real> {
    pub(crate) kind: Kind,
    pub(crate) matrix: &'s Matrix<'s, T>,
    pub(crate) second: Option<&'s Matrix<'s, T>>,
    /// q or b.
    pub(crate) rhs: &'s [T],
    pub(crate) bounds: Bounds<'s, T>,
}

impl<'s, T: Real> System<'s, T> {
    /// The summaries of the rows of both matrices; the second's are empty if there is none.
    pub(crate) fn rows(&self) -> (&'s [Row<T>], &'s [Row<T>]) {
        (&self.matrix.profile().rows, self.second.map_or(&[], |second| &second.profile().rows))
    }
}
