//! Problems that the benchmarks share. Sizes and seeds are fixed, so the generators cannot fail.

use pls_gen::Random;
use pls_linalg::Matrix;
use pls_linalg::internal::prefetch;

/// A dense matrix with entries uniform on (`low`, 1).
pub fn uniform(m: usize, n: usize, low: f64) -> Matrix<'static, f64> {
    Matrix::from_rows(m, n, Random::new(1).vector(m * n, low, 1.0)).expect("the shape fits")
}

/// BᵀB/`rank` + `shift`·I for a random B with `rank` rows.
pub fn semidefinite(n: usize, rank: usize, shift: f64) -> Matrix<'static, f64> {
    let gram = uniform(rank, n, -1.0).gram(usize::MAX).expect("there is no limit");
    let entry = |i, j, value: f64| value / rank as f64 + if i == j { shift } else { 0.0 };
    gram.map(entry).expect("the entries are stored")
}

/// A vector with entries uniform on (−1, 1).
pub fn vector(n: usize, seed: u64) -> Vec<f64> {
    Random::new(seed).vector(n, -1.0, 1.0)
}

/// A q for which the LCP with this matrix has a solution, about half of it positive.
pub fn planted(matrix: &Matrix<'_, f64>) -> Vec<f64> {
    let x = vector(matrix.nrows(), 2);
    let mut q: Vec<f64> = x.iter().map(|x| (-x).max(0.0)).collect();
    matrix.for_each_entry(|i, j, value| q[i] -= value * x[j].max(0.0));
    q
}

/// Gauss-Seidel sweeps for Ax = b: each call makes the next one.
pub fn sweeper<'s>(matrix: &'s Matrix<'s, f64>, b: &'s [f64]) -> impl FnMut() -> f64 + 's {
    let (rows, mut x, mut spare, mut count) =
        (&matrix.profile().rows, vector(b.len(), 1), Vec::new(), 0);
    move || {
        count += 1;
        matrix.sweep(None, count - 1, (&mut x, &mut spare), |i, sum, x| {
            prefetch(&rows[i]);
            prefetch(&b[i]);
            (x + (b[i] - sum) * rows[i].diagonal.recip(), b[i] - sum)
        })
    }
}

/// Compiles and runs the manual's Rust snippets. They live here because this package is not
/// published, and so may read files outside itself.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/guides/rust.md")]
#[doc = include_str!("../../docs/guides/own-method.md")]
struct Manual;
