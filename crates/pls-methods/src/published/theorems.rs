//! The papers' contraction factors and limits on θ. Each bounds ‖xᵏ⁺¹ − x*‖₂/‖xᵏ − x*‖₂.
//!
//! Those proved for B = I use only that B|x| has the Lipschitz constant ‖B‖, so they are stated here
//! for any B.

/// ‖A‖₂, ‖A⁻¹‖₂ and ‖B‖₂. Upper bounds on them give valid, weaker results.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Norms {
    pub(crate) a: f64,
    pub(crate) inverse: f64,
    pub(crate) b: f64,
}

/// r/(1 − r): the factor of Newton's method for r = ‖T⁻¹‖ or ‖Q − I‖ (Barrios, Bello Cruz, Ferreira and
/// Németh, Theorems 2 and 4). It is infinite from r = 1 on.
pub(crate) fn banach_factor(r: f64) -> f64 {
    if r < 1.0 { r / (1.0 - r) } else { f64::INFINITY }
}

impl Norms {
    /// The factor of Newton's method (Bello Cruz, Ferreira and Prudente, Theorem 2).
    pub(crate) fn newton_factor(self) -> f64 {
        2.0 * banach_factor(self.inverse * self.b)
    }

    /// The θ below which the inexact Newton method contracts (the same theorem).
    pub(crate) fn newton_theta(self) -> f64 {
        (1.0 - 3.0 * self.inverse * self.b) / (self.inverse * (self.a + 3.0 * self.b))
    }

    /// The factor of the modified Newton method, given ‖Ω‖ and the norms of A + Ω (Yu, Chen and Han,
    /// Theorem 3.1).
    pub(crate) fn modified_factor(self, omega: f64) -> f64 {
        self.inverse * (self.b + omega)
    }

    /// The θ below which its inexact version contracts (the same theorem).
    pub(crate) fn modified_theta(self, omega: f64) -> f64 {
        (1.0 - self.modified_factor(omega)) / (self.inverse * (self.a + self.b + omega))
    }

    /// The factor of Picard's method for A = M + I and B = M − I, given λ_min of M's symmetric part.
    /// The two commute, and ‖Bv‖² = ‖Av‖² − 4vᵀMv.
    pub(crate) fn cayley_factor(self, least: f64) -> f64 {
        (1.0 - 4.0 * least / self.a / self.a).max(0.0).sqrt()
    }

    /// 1/(σ_min(A) − ‖B‖), if that is positive. It bounds ‖x − x*‖/‖F(x)‖.
    pub(crate) fn error_bound(self) -> Option<f64> {
        let factor = self.modified_factor(0.0);
        (factor < 1.0).then(|| self.inverse / (1.0 - factor))
    }
}
