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

impl Norms {
    /// The θ below which the inexact Newton method contracts (Bello Cruz, Ferreira and Prudente,
    /// Theorem 2).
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
}
