//! The active set of a tridiagonal LCP with an M-matrix and z ≥ 0.
//!
//! To free an index whose w is negative only raises z, so no index is ever held again (Chandrasekaran, "A special case
//! of the complementary pivot problem"). A run of free indices bears on its neighbours through six numbers, and two
//! runs are joined in constant time. For a monotone fit this is the pooling of adjacent violators.

use crate::Real;

/// Free indices side by side, with their neighbours held at 0.
#[derive(Clone, Copy)]
struct Run<T> {
    /// What they add to w at the neighbour behind, and at the one ahead.
    pull: [T; 2],
    /// The rates at which those change with each neighbour's z. A run of no indices has the matrix's own.
    rates: [[T; 2]; 2],
}

/// The indices that stay at 0, or `None` if the matrix of these `rows` shows that it is no M-matrix. `datum(i)` is qᵢ, and
/// whether index i has no bound.
pub(super) fn held_indices<T: Real>(
    rows: &[[T; 3]],
    datum: impl Fn(usize) -> (T, bool),
) -> Option<Vec<usize>> {
    let zero = T::zero();
    // Each held index with its q and the run behind it.
    let (mut held, mut run) =
        (Vec::<(usize, T, Run<T>)>::new(), Run { pull: [zero; 2], rates: [[zero; 2]; 2] });
    for (i, &[behind, _, ahead]) in rows.iter().enumerate() {
        (behind <= zero && ahead <= zero).then_some(())?;
        let (q, mut is_unbounded) = datum(i);
        let next = rows.get(i + 1).map_or(zero, |row| row[0]);
        held.push((
            i,
            q,
            std::mem::replace(
                &mut run,
                Run { pull: [zero; 2], rates: [[zero, ahead], [next, zero]] },
            ),
        ));
        while let Some(&(k, q, left)) = held.last() {
            let w = q + left.pull[1] + run.pull[0];
            if w >= zero && !std::mem::take(&mut is_unbounded) {
                break;
            }
            let inverse = (rows[k][1] + left.rates[1][1] + run.rates[0][0]).recip();
            (inverse > zero && inverse.is_finite()).then_some(())?;
            let from = [left.rates[1][0], run.rates[0][1]];
            let to = [-left.rates[0][1] * inverse, -run.rates[1][0] * inverse];
            run = Run {
                pull: [left.pull[0] + to[0] * w, run.pull[1] + to[1] * w],
                rates: [
                    [left.rates[0][0] + to[0] * from[0], to[0] * from[1]],
                    [to[1] * from[0], run.rates[1][1] + to[1] * from[1]],
                ],
            };
            // The coupling across a long run decays toward underflow, which is slow.
            for (a, b) in [(0, 1), (1, 0)] {
                run.rates[a][b] = if run.rates[a][b] * inverse > -T::epsilon().powi(3) {
                    zero
                } else {
                    run.rates[a][b]
                };
            }
            (is_unbounded, _) = (false, held.pop());
        }
    }
    Some(held.into_iter().map(|entry| entry.0).collect())
}
