//! Proofs that there is no solution: a y for which yᵀ(Pz − Nw + c) < 0 for every admissible z and w.

use std::ops::ControlFlow::{Break, Continue};

use pls_core::norm;

use super::piecewise::Piecewise;
use crate::driver::{Driver, Flow};
use crate::{Certificate, Real, Status};

/// Computed vectors have rounding where exact ones have zeros. These are the levels tried for
/// removing it, as powers of the machine epsilon.
pub(super) const CUTOFFS: [f64; 3] = [0.85, 0.6, 0.4];

/// How far each entry of a matrix may be moved, relative to itself, for a certificate to be exact.
/// It is least for the rows that weigh most in y.
pub(super) fn allowance<T: Real>(entry: T, largest: T) -> T {
    let roundings = if size_of::<T>() < 8 { 8.0 } else { 256.0 };
    let amplified = entry.abs() * T::epsilon().powf(T::of(-0.2));
    T::of(roundings) * T::epsilon() * amplified.min(largest)
}

/// The largest value of `slope`·v for v in [`lower`, `upper`], where a slope within `error` of 0 counts as 0
/// toward an infinite end.
pub(super) fn supremum<T: Real>(slope: T, error: T, (lower, upper): (T, T)) -> T {
    let at = |end: T, toward: T| match end.is_finite() {
        true => slope * end + error * end.abs(),
        false if toward > error => T::infinity(),
        false if lower.is_finite() || upper.is_finite() => T::neg_infinity(),
        false => T::zero(),
    };
    if slope.is_nan() { T::infinity() } else { at(upper, slope).max(at(lower, -slope)) }
}

/// Whether y proves that the residual cannot be brought within `tolerance`.
fn refutes<T: Real>(system: &Piecewise<'_, T>, y: &[T], largest: T, tolerance: T) -> bool {
    let n = system.order();
    let errors: Vec<T> = (0..n)
        .map(|i| allowance(y[i] / system.row_scale(i), largest) * system.row_scale(i))
        .collect();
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
    most < -tolerance * norm(y)
}

/// Ends the solve if `candidate`, cleaned of rounding, is a certificate.
pub(super) fn offer<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    candidate: &[T],
) -> Flow {
    let peak = candidate.iter().fold(T::zero(), |most, y| most.max(y.abs()));
    if driver.problem.form().is_least_squares() || !peak.is_normal() {
        return Continue(());
    }
    let mut y: Vec<T> = candidate.iter().map(|&y| y / peak).collect();
    let largest =
        (0..y.len()).fold(T::zero(), |most, i| most.max(y[i].abs() / system.row_scale(i)));
    for cutoff in CUTOFFS {
        let cutoff = largest * T::epsilon().powf(T::of(cutoff));
        (0..y.len()).for_each(|i| {
            if y[i].abs() <= cutoff * system.row_scale(i) {
                y[i] = T::zero()
            }
        });
        if refutes(system, &y, largest, driver.tolerance) {
            driver.solution.certificate = Some(Certificate::Farkas(y));
            return Break(Status::NoSolution);
        }
    }
    Continue(())
}
