//! Proofs that there is no solution: a y for which yᵀ(Pz − Nw + c) < 0 for every admissible z and w.

use pls_core::norm;

use super::evidence::Tolerance;
use crate::Real;
use crate::model::Piecewise;

/// Computed vectors have rounding where exact ones have zeros. These are the levels tried for
/// removing it, as powers of the machine epsilon.
pub(crate) const CUTOFFS: [f64; 3] = [0.85, 0.6, 0.4];

/// How far each entry of a matrix may be moved, relative to itself, for a certificate to be exact.
/// It is least for the rows that weigh most in y.
pub(crate) fn allowance<T: Real>(entry: T, largest: T) -> T {
    let roundings = if size_of::<T>() < 8 { 8.0 } else { 256.0 };
    let amplified = entry.abs() * T::epsilon().powf(T::of(-0.2));
    T::of(roundings) * T::epsilon() * amplified.min(largest)
}

/// The largest value of `slope`·v for v in [`lower`, `upper`], where a slope within `error` of 0 counts as 0
/// toward an infinite end.
pub(crate) fn supremum<T: Real>(slope: T, error: T, (lower, upper): (T, T)) -> T {
    let at = |end: T, toward: T| match end.is_finite() {
        true => slope * end + error * end.abs(),
        false if toward > error => T::infinity(),
        false if lower.is_finite() || upper.is_finite() => T::neg_infinity(),
        false => T::zero(),
    };
    if slope.is_nan() { T::infinity() } else { at(upper, slope).max(at(lower, -slope)) }
}

/// Whether y proves that the residual cannot be brought within `tolerance`.
fn refutes<T: Real>(
    system: &Piecewise<'_, T>,
    (y, scale): (&[T], &dyn Fn(usize) -> T),
    largest: T,
    tolerance: Tolerance<T>,
) -> bool {
    let n = system.order();
    let errors: Vec<T> = (0..n).map(|i| allowance(y[i] / scale(i), largest) * scale(i)).collect();
    let mut columns = vec![[T::zero(); 4]; n];
    system.for_each_term(|i, j, p, n| {
        let [along_z, z_error, along_w, w_error] = &mut columns[j];
        *along_z += p * y[i];
        *z_error += p.abs() * errors[i];
        *along_w -= n * y[i];
        *w_error += n.abs() * errors[i];
    });
    let most: T = (0..n)
        .map(|j| {
            let [along_z, z_error, along_w, w_error] = columns[j];
            let (constant, range) =
                (system.constant(j), (system.bounds.lower(j), system.bounds.upper(j)));
            supremum(along_z, z_error, range)
                + supremum(along_w, w_error, system.slack_range(j))
                + constant * y[j]
                + constant.abs() * errors[j]
        })
        .sum();
    // Rows that y leaves out lend no tolerance.
    let data: T = y.iter().zip(system.rhs).map(|(&y, &b)| (y * b).abs()).sum();
    most < -(tolerance.absolute * norm(y) + tolerance.relative * data)
}

/// `candidate`, cleaned of rounding, if that is a certificate. `scale` makes the rows comparable.
pub(crate) fn checked_farkas_vector<T: Real>(
    system: &Piecewise<'_, T>,
    (candidate, scale): (&[T], &dyn Fn(usize) -> T),
    tolerance: Tolerance<T>,
) -> Option<Vec<T>> {
    let peak = candidate.iter().fold(T::zero(), |most, y| most.max(y.abs()));
    if !peak.is_normal() {
        return None;
    }
    let mut y: Vec<T> = candidate.iter().map(|&y| y / peak).collect();
    let largest = (0..y.len()).fold(T::zero(), |most, i| most.max(y[i].abs() / scale(i)));
    for cutoff in CUTOFFS {
        let cutoff = largest * T::epsilon().powf(T::of(cutoff));
        (0..y.len()).for_each(|i| {
            if y[i].abs() <= cutoff * scale(i) {
                y[i] = T::zero()
            }
        });
        if refutes(system, (&y, scale), largest, tolerance) {
            return Some(y);
        }
    }
    None
}
