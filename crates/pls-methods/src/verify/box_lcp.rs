//! The normwise test of z with w = Mz + q, or with the gradient of a fit:
//!
//! ```text
//! ‖mid(z − u, w, z − l)‖₂ ≤ atol + rtol·‖q in the rows that bind‖₂
//! ```
//!
//! A row binds unless a bound excuses a fair part of its datum. So a slack row, however large, loosens nothing.

use std::hint::select_unpredictable as select;

use pls_core::Bounds;
use pls_linalg::internal::{LANES, lanes};

use super::evidence::Measures;
use super::norms::norms_of;
use crate::Real;
use crate::model::Model;

/// The measures of z with this slack, where ‖q‖₂ is `all`.
pub(super) fn measures<T: Real>(
    model: &Model<T>,
    (point, slack): (&[T], &[T]),
    all: T,
) -> Measures<T> {
    let zero = T::zero();
    let ([lower, upper], rhs, one) = (model.bounds.ends(), model.rhs, T::one());
    let (rows, lengths) = match model.kind.is_least_squares() {
        true => (&[][..], model.column_lengths()),
        false => (&model.problem.matrix().profile().rows[..], &[][..]),
    };
    let [plain, residual, binding, driving, own_terms, reached] = norms_of(
        point.len(),
        #[inline(always)]
        |places| {
            let (z, w, q) = (places.of(point), places.of(slack), places.of(rhs));
            let (lower, upper) = (places.of_bound(lower), places.of_bound(upper));
            let (sizes, diagonal) = if rows.is_empty() {
                let lengths = places.of(lengths);
                ([one; LANES], lanes(|k| lengths[k] * lengths[k]))
            } else {
                let rows = places.of(rows);
                (
                    lanes(|k| select(rows[k].size > one, rows[k].size, one)),
                    lanes(|k| rows[k].diagonal),
                )
            };
            let mut entries = [[zero; LANES]; 6];
            let [plain, residual, binding, driving, own_terms, reached] = &mut entries;
            for k in 0..LANES {
                let (own, z, w, q) = (Bounds::new(lower[k], upper[k]), z[k], w[k], q[k]);
                plain[k] = own.residual(k, z, w, one);
                residual[k] = own.residual(k, z, w, sizes[k]);
                // The row is slack if a bound excuses a fair part of its datum.
                let binds = (w - residual[k]).abs() <= T::of(1e-3) * q.abs();
                binding[k] = select(binds, q, zero);
                driving[k] = select(binds | ((q < zero) != (w < zero)), q, zero);
                own_terms[k] = select(binds, diagonal[k] * z, zero);
                reached[k] = select(own.is_inside(k, z), zero, z);
            }
            entries
        },
    );
    // A bound that is reached is data too, and its terms are about as large as those that they balance.
    let data = if reached > zero { all.min(binding + own_terms) } else { binding };
    // Where no datum binds there is no size to go by, and the test of each row decides.
    let [data, driving] = [data, driving]
        .map(|size| if size.is_zero() && model.kind.is_box_lcp() { all } else { size });
    Measures { plain, residual, data, driving_data: driving, distance: zero }
}
