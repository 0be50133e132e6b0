//! Euclidean norms of vectors that are never stored.

use pls_linalg::internal::for_each_share;

use crate::Real;

/// The norm of `entry(0..n)`.
pub(crate) fn norm_of<T: Real>(n: usize, entry: impl Fn(usize) -> T + Sync) -> T {
    norms_of(n, |i| [entry(i)])[0]
}

/// The norms of `K` vectors, in one pass unless their squares overflow or underflow.
pub(super) fn norms_of<T: Real, const K: usize>(
    n: usize,
    entries: impl Fn(usize) -> [T; K] + Sync,
) -> [T; K] {
    const PARTS: usize = 16;
    let sum_over = |range: std::ops::Range<usize>, scales: &[f64; K]| {
        let (mut sums, mut largest) = ([0.0; K], [0.0; K]);
        for i in range {
            for (k, entry) in entries(i).into_iter().enumerate() {
                let size = entry.widen().abs();
                sums[k] += (size * scales[k]) * (size * scales[k]);
                largest[k] = if size > largest[k] { size } else { largest[k] };
            }
        }
        (sums, largest)
    };
    let sum_all = |scales: &[f64; K]| {
        if n < 4096 {
            return sum_over(0..n, scales);
        }
        let mut parts = [([0.0; K], [0.0; K]); PARTS];
        for_each_share(K * n, &mut parts, |range, parts| {
            for (k, part) in range.zip(parts) {
                *part = sum_over(n * k / PARTS..n * (k + 1) / PARTS, scales);
            }
            0.0
        });
        let sums = std::array::from_fn(|k| parts.iter().map(|part| part.0[k]).sum());
        (sums, std::array::from_fn(|k| parts.iter().fold(0.0, |most, part| part.1[k].max(most))))
    };
    let (mut sums, largest) = sum_all(&[1.0; K]);
    let scales = largest.map(|size| match size {
        1e140.. => 1e-200,
        ..1e-140 if size > 0.0 => 1e200,
        _ => 1.0,
    });
    if scales != [1.0; K] {
        sums = sum_all(&scales).0;
    }
    std::array::from_fn(|k| T::of(sums[k].sqrt() / scales[k]))
}

#[cfg(test)]
mod tests {
    use super::norms_of;

    #[test]
    fn no_square_overflows_or_underflows() {
        for n in [4, 10_000] {
            let found = norms_of(n, |_| [1e-300, 0.0, 3.0, 1e300, f64::NAN]);
            for (found, entry) in found.into_iter().zip([1e-300, 0.0, 3.0, 1e300]) {
                assert!((found - entry * (n as f64).sqrt()).abs() <= 1e-12 * found);
            }
            assert!(found[4].is_nan());
        }
    }
}
