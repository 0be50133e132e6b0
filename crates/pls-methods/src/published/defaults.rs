//! Parameters for which the papers give no default, chosen from estimates of norms.

use pls_linalg::internal::{Lanczos, scale_add};

use super::theorems::Norms;
use crate::{Operator, Real};

/// Enough to choose a parameter that need only be about right.
pub(super) const ROUGH: Lanczos = Lanczos { steps: 60, tolerance: 1e-2 };

/// Enough for a parameter that is to sit just inside a bound.
pub(super) const FINE: Lanczos = Lanczos { steps: 10_000, tolerance: 1e-6 };

/// `None` if the estimate of ‖A⁻¹‖ did not settle.
pub(super) fn norms<T: Real>(a: &dyn Operator<T>, b: &dyn Operator<T>) -> Option<Norms> {
    let least = FINE.least_singular_value(a);
    least.settled.then(|| Norms {
        a: FINE.norm(a).value,
        inverse: least.value.recip(),
        b: FINE.norm(b).value,
    })
}

/// ω for the modified Newton methods.
///
/// Where σ_min(A) > ‖B‖, ω = 0 gives the best guarantee that any ω does. Elsewhere the papers give none,
/// and ω damps the step: on a symmetric piece, (‖B‖ − λ_min(A))/2 is the least that keeps the iteration's
/// eigenvalues above −1, and a fifth is added to that.
pub(super) fn omega<T: Real>(a: &dyn Operator<T>, b: &dyn Operator<T>) -> f64 {
    let (b, least) = (ROUGH.norm(b).value, ROUGH.least_eigenvalue(a).value);
    if least >= b || ROUGH.least_singular_value(a).value >= b { 0.0 } else { 0.6 * (b - least) }
}

/// ν for the fixed-point method, which contracts by ‖I − νA‖ + ν‖B‖.
///
/// For a symmetric A the best is 2/(λ_min + λ_max), here less 5% for the estimates' errors. For
/// any other, that is halved while the factor falls, which it can if λ_min(A + Aᵀ)/2 > ‖B‖.
pub(crate) fn nu<T: Real>(a: &dyn Operator<T>, b: &dyn Operator<T>) -> f64 {
    let (b, least) = (ROUGH.norm(b).value, ROUGH.least_eigenvalue(a).value);
    let mut nu = 1.9 / (least.max(b) + ROUGH.norm(a).value);
    if !nu.is_normal() {
        return 1.0;
    }
    if a.is_symmetric() {
        return nu;
    }
    if least <= b {
        return nu / 2.0;
    }
    let lanczos = Lanczos { tolerance: 1e-4, ..ROUGH };
    let factor =
        |nu: f64| lanczos.norm(&Shifted { a, scale: T::of(-nu), shift: T::one() }).value + nu * b;
    let mut best = factor(nu);
    for _ in 0..20 {
        let halved = factor(nu / 2.0);
        if halved >= best {
            break;
        }
        (nu, best) = (nu / 2.0, halved);
    }
    nu
}

/// `scale`·A + `shift`·I.
pub(crate) struct Shifted<'a, T> {
    pub(crate) a: &'a dyn Operator<T>,
    pub(crate) scale: T,
    pub(crate) shift: T,
}

impl<T: Real> Operator<T> for Shifted<'_, T> {
    fn nrows(&self) -> usize {
        self.a.nrows()
    }

    fn ncols(&self) -> usize {
        self.a.ncols()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.a.apply(x, y);
        scale_add(self.shift, x, self.scale, y);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.a.apply_transpose(x, y);
        scale_add(self.shift, x, self.scale, y);
    }

    fn is_symmetric(&self) -> bool {
        self.a.is_symmetric()
    }
}
