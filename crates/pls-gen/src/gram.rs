//! Random Gram matrices and their norms, with the same bits on every processor.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use crate::assemble::Dense;
use crate::error::Result;
use crate::random::Random;

/// The factor's entries are multiples of 2⁻¹⁸ below 1, so their products take 36 bits and a sum
/// of up to 2¹⁷ products is exact. No dense matrix is allowed that many rows.
const FRACTION_BITS: u32 = 18;

/// Below this order a product is over before threads have started.
const THREADED_ORDER: usize = 256;

/// The interval over which the entries of a factor are spread evenly.
#[derive(Clone, Copy)]
pub(crate) enum Interval {
    ZeroToOne,
    MinusOneToOne,
}

/// BᵀB for a random square B.
///
/// No operation rounds, so the result does not depend on the order of the sums, on fused
/// multiply-adds or on threads, and the fastest kernel can compute it.
pub(crate) fn random_gram(n: usize, interval: Interval, random: &mut Random) -> Result<Dense> {
    let scale = f64::from(1 << FRACTION_BITS);
    let (odd_numbers, shift) = match interval {
        Interval::ZeroToOne => (1 << (FRACTION_BITS - 1), 0.0),
        Interval::MinusOneToOne => (1 << FRACTION_BITS, 1.0),
    };
    let factor =
        Dense::from_fn(n, |_, _| (2 * random.index(odd_numbers) + 1) as f64 / scale - shift)?;
    let mut gram = Dense::from_fn(n, |_, _| 0.0)?;

    let factor = MatRef::from_row_major_slice(&factor.entries, n, n);
    matmul(
        // The upper triangle by columns is the lower triangle by rows.
        MatMut::from_column_major_slice_mut(&mut gram.entries, n, n),
        BlockStructure::TriangularUpper,
        Accum::Add,
        factor.transpose(),
        BlockStructure::Rectangular,
        factor,
        BlockStructure::Rectangular,
        1.0,
        if n < THREADED_ORDER { Par::Seq } else { Par::rayon(0) },
    );
    gram.mirror_lower();
    Ok(gram)
}

/// The largest eigenvalue of a positive semidefinite matrix, by Lanczos steps in a fixed order.
///
/// Lost orthogonality only repeats Ritz values that have converged, so no basis is kept.
pub(crate) fn largest_eigenvalue(matrix: &Dense, random: &mut Random) -> f64 {
    const STEPS_BETWEEN_CHECKS: usize = 10;
    const TOLERANCE: f64 = 1e-14;
    let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();

    let mut next = random.vector(matrix.order, -1.0, 1.0);
    let mut current = vec![0.0; matrix.order];
    let mut beta = dot(&next, &next).sqrt();
    let mut tridiagonal = Vec::new();
    let mut estimate = 0.0;
    loop {
        for _ in 0..STEPS_BETWEEN_CHECKS {
            for (next, current) in next.iter_mut().zip(&mut current) {
                (*next, *current) = (-beta * *current, *next / beta);
            }
            for (i, &weight) in current.iter().enumerate() {
                add_scaled(&mut next, weight, matrix.row(i));
            }
            let alpha = dot(&next, &current);
            add_scaled(&mut next, -alpha, &current);
            tridiagonal.push((if tridiagonal.is_empty() { 0.0 } else { beta }, alpha));
            beta = dot(&next, &next).sqrt();
            if beta <= TOLERANCE * alpha {
                return largest_ritz_value(&tridiagonal);
            }
        }
        let previous = std::mem::replace(&mut estimate, largest_ritz_value(&tridiagonal));
        if estimate - previous <= TOLERANCE * estimate {
            return estimate;
        }
    }
}

fn add_scaled(y: &mut [f64], weight: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += weight * x);
}

/// The largest eigenvalue of the tridiagonal matrix with these (subdiagonal, diagonal) rows.
fn largest_ritz_value(rows: &[(f64, f64)]) -> f64 {
    // A shift lies above the spectrum exactly if shift·I − T has positive pivots.
    let is_above = |shift: f64| {
        let mut pivot = 1.0;
        rows.iter().all(|(beta, alpha)| {
            pivot = shift - alpha - beta * beta / pivot;
            pivot > 0.0
        })
    };
    let gershgorin = rows.iter().map(|(beta, alpha)| alpha + 2.0 * beta).sum();
    bisect(0.0, gershgorin, is_above)
}

/// The point of [`low`, `high`] at which `is_past` turns true, to the last bit.
pub(crate) fn bisect(mut low: f64, mut high: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    loop {
        let middle = 0.5 * (low + high);
        if middle <= low || middle >= high {
            return high;
        }
        *(if is_past(middle) { &mut high } else { &mut low }) = middle;
    }
}
