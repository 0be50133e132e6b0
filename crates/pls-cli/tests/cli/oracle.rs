//! Residuals from the definitions, with none of the solvers' code.

use crate::Matrix;

pub(crate) fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt()
}

/// Ax + `shift`.
pub(crate) fn affine(a: &Matrix, x: &[f64], shift: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut result: Vec<f64> = shift.into_iter().collect();
    assert_eq!((result.len(), x.len()), (a.nrows(), a.ncols()));
    a.for_each_entry(|i, j, entry| result[i] += entry * x[j]);
    result
}

/// ‖x⁺ + Tx − b‖ / ‖b‖.
pub(crate) fn pls_error(t: &Matrix, b: &[f64], x: &[f64]) -> f64 {
    norm(&affine(t, x, x.iter().zip(b).map(|(x, b)| x.max(0.0) - b))) / norm(b)
}

/// The residual of an LCP in a box over ‖q‖, with z in the units of w; infinite outside the box.
pub(crate) fn box_error(m: &Matrix, q: &[f64], (lower, upper): (&[f64], &[f64]), z: &[f64]) -> f64 {
    if (0..z.len()).any(|i| !(lower[i]..=upper[i]).contains(&z[i])) {
        return f64::INFINITY;
    }
    let mut sizes = vec![0.0_f64; z.len()];
    m.for_each_entry(|i, _, entry| sizes[i] = sizes[i].max(entry.abs()));
    let w = affine(m, z, q.iter().copied());
    let residual = (0..z.len()).map(|i| {
        let size = if sizes[i] > 0.0 { sizes[i] } else { 1.0 };
        w[i].clamp(size * (z[i] - upper[i]), size * (z[i] - lower[i]))
    });
    norm(&residual.collect::<Vec<_>>()) / norm(q).max(f64::MIN_POSITIVE)
}

pub(crate) fn lcp_error(m: &Matrix, q: &[f64], z: &[f64]) -> f64 {
    box_error(m, q, (&vec![0.0; q.len()], &vec![f64::INFINITY; q.len()]), z)
}

/// Entries in (−1, 1) that follow no pattern.
pub(crate) fn scattered(len: usize) -> Vec<f64> {
    (1..=len).map(|k| (43_758.545_3 * (k as f64).sin()).fract()).collect()
}

/// The q for which z = x⁺ and w = x⁻ solve the LCP.
pub(crate) fn planted_q(m: &Matrix, x: &[f64]) -> Vec<f64> {
    let minus_z: Vec<f64> = x.iter().map(|x| -x.max(0.0)).collect();
    affine(m, &minus_z, x.iter().map(|x| (-x).max(0.0)))
}
