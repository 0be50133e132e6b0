//! What the numerical parts of the route may ask of the solve that they serve.

use crate::driver::Flow;

/// Vectors are in the system's units and order.
pub(super) trait Referee {
    /// Counts a step that reached `z`, and breaks if no further one is allowed.
    fn count_step(&mut self, z: &[f64]) -> Flow;
    /// Breaks if `z` is a solution. It `is_exact` if it solves its piece to rounding.
    fn offer(&mut self, z: &[f64], is_exact: bool) -> Flow;
    /// Breaks if `ray` proves that there is no solution.
    fn offer_ray(&mut self, ray: &[f64]) -> Flow;
}
