//! Euclidean norms of vectors that are never stored.

use std::ops::Range;

use pls_linalg::internal::{LANES, Lanes, for_each_share, lanes, simd};

use crate::{Bound, Real};

/// The norm of `entry(0..n)`.
pub(crate) fn norm_of<T: Real>(n: usize, entry: impl Fn(usize) -> T + Sync) -> T {
    norms_of(
        n,
        #[inline(always)]
        |places| [places.map(&entry)],
    )[0]
}

/// Consecutive indices, one for each lane. At the end of a vector the last is repeated.
#[derive(Clone, Copy)]
pub(super) struct Places {
    first: usize,
    count: usize,
}

impl Places {
    #[inline(always)]
    fn map<V>(self, entry: impl Fn(usize) -> V) -> Lanes<V> {
        lanes(
            #[inline(always)]
            |lane| entry(self.first + lane.min(self.count - 1)),
        )
    }

    #[inline(always)]
    pub(super) fn of<V: Copy>(self, vector: &[V]) -> Lanes<V> {
        let part = &vector[self.first..][..self.count];
        lanes(
            #[inline(always)]
            |lane| part[lane.min(self.count - 1)],
        )
    }

    #[inline(always)]
    pub(super) fn of_bound<T: Real>(self, bound: Bound<'_, T>) -> Lanes<T> {
        match bound {
            Bound::Each(values) => self.of(values),
            Bound::Uniform(value) => [value; LANES],
            _ => [T::nan(); LANES],
        }
    }
}

/// The norms of `K` vectors, whose `entries` are worked out a few at a time. It takes one pass unless their
/// squares overflow or underflow.
pub(super) fn norms_of<T: Real, const K: usize>(
    n: usize,
    entries: impl Fn(Places) -> [Lanes<T>; K] + Sync,
) -> [T; K] {
    const PARTS: usize = 16;
    let sum_over = |range: Range<usize>, scales: &[f64; K]| {
        let (sums, largest) = simd(
            #[inline(always)]
            || {
                let mut totals = ([[0.0; LANES]; K], [[0.0; LANES]; K]);
                let rest = range.len() % LANES;
                for at in 0..range.len() / LANES {
                    let places = Places { first: range.start + at * LANES, count: LANES };
                    add(&mut totals, entries(places), LANES, scales);
                }
                if rest > 0 {
                    add(
                        &mut totals,
                        entries(Places { first: range.end - rest, count: rest }),
                        rest,
                        scales,
                    );
                }
                totals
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

/// Takes the first `count` lanes into the sums of squares and the largest sizes.
#[inline(always)]
fn add<T: Real, const K: usize>(
    (sums, largest): &mut ([Lanes<f64>; K], [Lanes<f64>; K]),
    entries: [Lanes<T>; K],
    count: usize,
    scales: &[f64; K],
) {
    for k in 0..K {
        for lane in 0..LANES {
            let size = if lane < count { entries[k][lane].widen().abs() } else { 0.0 };
            sums[k][lane] += (size * scales[k]) * (size * scales[k]);
            largest[k][lane] = if size > largest[k][lane] { size } else { largest[k][lane] };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::norms_of;

    #[test]
    fn no_square_overflows_or_underflows() {
        for n in [3, 4, 60_000] {
            let found =
                norms_of(n, |_| [1e-300, 0.0, 3.0, 1e300, f64::NAN].map(|entry| [entry; 4]));
            for (found, entry) in found.into_iter().zip([1e-300, 0.0, 3.0, 1e300]) {
                assert!((found - entry * (n as f64).sqrt()).abs() <= 1e-12 * found);
            }
            assert!(found[4].is_nan());
        }
    }
}
