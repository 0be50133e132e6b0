//! The normwise test of x with F = Ax − B|x| − b:
//!
//! ```text
//! ‖F‖₂ ≤ atol + rtol·‖b‖₂
//! ```

use super::evidence::Measures;
use crate::Real;

/// The measures of a point with this F, where ‖b‖₂ is `data`.
pub(super) fn measures<T: Real>(f: &[T], data: T) -> Measures<T> {
    let plain = pls_core::norm(f);
    Measures { plain, residual: plain, data, driving_data: data, distance: T::zero() }
}
