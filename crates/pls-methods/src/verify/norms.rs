//! Euclidean norms of vectors that are never stored.

use std::ops::Range;

use pls_linalg::internal::{for_each_share, simd};

use crate::Real;

/// The entries that are worked out at a time, in a loop that can be vectorised.
pub(super) const BLOCK: usize = 32;

/// The norm of `entry(0..n)`.
pub(crate) fn norm_of<T: Real>(n: usize, entry: impl Fn(usize) -> T + Sync) -> T {
    norms_of(n, |range, [block]| range.zip(block).for_each(|(i, out)| *out = entry(i)))[0]
}

/// The norms of `K` vectors, of which `fill` writes a block at a time. It takes one pass unless their squares
/// overflow or underflow.
pub(super) fn norms_of<T: Real, const K: usize>(
    n: usize,
    fill: impl Fn(Range<usize>, &mut [[T; BLOCK]; K]) + Sync,
) -> [T; K] {
    const PARTS: usize = 16;
    const LANES: usize = 4;
    let sum_over = |range: Range<usize>, scales: &[f64; K]| {
        let (mut sums, mut largest) = ([[0.0; LANES]; K], [[0.0; LANES]; K]);
        simd(
            #[inline(always)]
            || {
                let mut blocks = [[T::zero(); BLOCK]; K];
                for start in range.clone().step_by(BLOCK) {
                    let count = BLOCK.min(range.end - start);
                    if count < BLOCK && start > range.start {
                        blocks = [[T::zero(); BLOCK]; K];
                    }
                    fill(start..start + count, &mut blocks);
                    for k in 0..K {
                        let (mut sum, mut most) = (sums[k], largest[k]);
                        for lanes in &blocks[k].as_chunks::<LANES>().0[..count.div_ceil(LANES)] {
                            for lane in 0..LANES {
                                let size = lanes[lane].widen().abs();
                                sum[lane] += (size * scales[k]) * (size * scales[k]);
                                most[lane] = if size > most[lane] { size } else { most[lane] };
                            }
                        }
                        (sums[k], largest[k]) = (sum, most);
                    }
                }
            },
        );
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        (
            sums.map(|[a, b, c, d]| (a + b) + (c + d)),
            largest.map(|[a, b, c, d]| larger(larger(a, b), larger(c, d))),
        )
    };
    let sum_all = |scales: &[f64; K]| {
        if n < 50_000 {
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
        for n in [4, 60_000] {
            let found = norms_of(n, |range, blocks: &mut [_; 5]| {
                for (block, entry) in blocks.iter_mut().zip([1e-300, 0.0, 3.0, 1e300, f64::NAN]) {
                    block[..range.len()].fill(entry);
                }
            });
            for (found, entry) in found.into_iter().zip([1e-300, 0.0, 3.0, 1e300]) {
                assert!((found - entry * (n as f64).sqrt()).abs() <= 1e-12 * found);
            }
            assert!(found[4].is_nan());
        }
    }
}
