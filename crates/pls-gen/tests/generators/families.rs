//! Each family of the papers has the structure that it promises.

use faer::{Mat, Side};
use pls_gen::Instance;

use crate::{dense, distance, times};

fn eigenvalues(instance: &Instance) -> Vec<f64> {
    let matrix = dense(instance.matrix());
    assert!(matrix == matrix.transpose());
    matrix.self_adjoint_eigenvalues(Side::Lower).unwrap()
}

#[test]
fn dominant_rows_have_the_published_margin() {
    let cases = [
        (pls_gen::dominant_dense(40, 1), 39),
        (pls_gen::dominant_sparse(40, 6, 1), 6),
        (pls_gen::dominant_sparse(40, 39, 1), 39),
    ];
    for (instance, per_row) in cases {
        let t = dense(instance.unwrap().matrix());
        for i in 0..40 {
            let others = (0..40).filter(|&j| j != i).map(|j| t[(i, j)].abs());
            assert_eq!(others.clone().filter(|&entry| 0.0 < entry && entry < 1.0).count(), per_row);
            assert!((t[(i, i)] - others.sum::<f64>() - 1.001).abs() < 1e-13);
        }
    }
}

#[test]
fn sparse_columns_are_drawn_evenly() {
    let mut counts = [0_i32; 10];
    for seed in 0..1000 {
        let instance = pls_gen::dominant_sparse(10, 3, seed).unwrap();
        instance.matrix().for_each_entry(|i, j, _| counts[j] += i32::from(i != j));
    }
    // Each count is binomial, with mean 3000 and standard deviation 45.
    assert!(counts.iter().all(|count| (count - 3000).abs() < 4 * 45), "{counts:?}");
}

#[test]
fn definite_families_are_definite() {
    assert!(eigenvalues(&pls_gen::spd(70, 1).unwrap())[0] > 0.0);
    assert!(eigenvalues(&pls_gen::nearly_diagonal(70, 1).unwrap())[0] >= 1000.0);
    assert!(eigenvalues(&pls_gen::shifted_gram(70, 1).unwrap())[0] >= 70.0);
    assert!(eigenvalues(&pls_gen::tridiagonal(70, 1).unwrap())[0] > 6.0);
}

/// With no rounding, every entry is a whole number of units of the products' last place, and the
/// trace is near n²/3 only if the factor is spread as promised.
#[test]
fn gram_matrices_are_exact() {
    let t = dense(pls_gen::spd(300, 1).unwrap().matrix());
    let mut entries = t.col_iter().flat_map(|column| column.iter());
    assert!(entries.all(|entry| (entry * (1_u64 << 36) as f64).fract() == 0.0));
    assert!((t.diagonal().column_vector().sum() / 30_000.0 - 1.0).abs() < 0.02);
}

#[test]
fn near_identity_has_the_set_norm() {
    for (n, beta) in [(1, 0.2), (2, 0.49), (3, 0.1), (17, 3.0), (100, 0.3), (300, 1e7)] {
        let instance = pls_gen::near_identity(n, beta, n as u64).unwrap();
        let spectrum = eigenvalues(&instance);
        assert!(spectrum[0] >= 1.0 - 1e-13 * beta);
        assert!(((spectrum[n - 1] - 1.0) / beta - 1.0).abs() < 1e-12, "n = {n}");

        let product = times(instance.matrix(), instance.solution().unwrap());
        let w: Vec<f64> = product.iter().zip(instance.rhs()).map(|(p, q)| p + q).collect();
        assert!(distance(&w, instance.slack().unwrap()) < 1e-9 * (1.0 + beta));
    }
}

#[test]
fn rotations_keep_the_singular_values_and_reach_the_density() {
    for (n, density) in
        [(2, 1.0), (5, 0.5), (80, 0.0), (80, 0.05), (80, 0.4), (80, 1.0), (201, 1.0)]
    {
        let instance = pls_gen::rotated(n, density, 4.0, 40.0, 3).unwrap();
        let values = dense(instance.matrix()).singular_values().unwrap();
        assert!(distance(&[values[0], values[n - 1]], &[160.0, 4.0]) < 1e-11);
        let least = ((density * (n * n) as f64) as usize).max(n);
        assert!((least..least + 2 * n).contains(&instance.matrix().stored_entries()));
    }
}

#[test]
fn the_grid_problem_is_the_same_in_both_forms() {
    let (lcp, gave) = (pls_gen::grid_lcp(3, -1.0).unwrap(), pls_gen::grid_gave(3, -1.0).unwrap());
    let m = Mat::from_fn(9, 9, |k, l| match (k / 3).abs_diff(l / 3) + (k % 3).abs_diff(l % 3) {
        0 => 3.0,
        1 => -1.0,
        _ => 0.0,
    });
    let identity = Mat::<f64>::identity(9, 9);
    assert!(dense(lcp.matrix()) == m);
    assert!(gave.matrices().map(|(_, matrix)| dense(matrix)).eq([&m + &identity, &m - &identity]));
    assert_eq!(lcp.rhs(), gave.rhs());
    assert_eq!(gave.start().unwrap()[..3], [1.0, 0.0, 1.0]);
}

#[test]
fn fathi_is_the_gram_matrix_of_murty() {
    let (murty, fathi) = (pls_gen::murty(3).unwrap(), pls_gen::fathi(3).unwrap());
    let u = faer::mat![[1.0, 2.0, 2.0], [0.0, 1.0, 2.0], [0.0, 0.0, 1.0]];
    assert!(dense(murty.matrix()) == u);
    assert!(dense(fathi.matrix()) == u.transpose() * &u);
    assert_eq!([murty.rhs(), fathi.rhs()], [[-1.0; 3]; 2]);
}
