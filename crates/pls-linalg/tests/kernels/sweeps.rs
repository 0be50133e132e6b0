//! Each way of sweeping converges to the solution of a dominant linear system.

use pls_linalg::Matrix;

use crate::products::on_threads;
use crate::table::{Table, eighths};

fn check_convergence(matrix: &Matrix<'_, f64>, threads: usize) {
    let n = matrix.nrows();
    let (solution, mut b) = (eighths(n, 1), vec![0.0; n]);
    matrix.for_each_entry(|i, j, value| b[i] += value * solution[j]);
    let rows = &matrix.profile().rows;
    let rule = |i: usize, sum: f64, x: f64| (x + (b[i] - sum) / rows[i].diagonal, b[i] - sum);
    for mut x in [vec![0.0; n], eighths(n, 2)] {
        let (mut spare, mut squares) = (vec![f64::NAN; 3], f64::NAN);
        for earlier in 0..14 {
            squares =
                on_threads(threads, || matrix.sweep(None, earlier, (&mut x, &mut spare), rule));
        }
        assert!(x.iter().zip(&solution).all(|(x, solution)| (x - solution).abs() < 1e-10));
        assert!(squares.sqrt() < 1e-8 * pls_core::norm(&b));
    }
}

#[test]
fn dense_and_sparse_sweeps_converge() {
    for (threads, n) in [(1, 40), (1, 259), (3, 901)] {
        let matrices = Table::definite(n, 3).layouts::<f64>();
        let swept: Vec<_> = matrices.iter().filter(|matrix| matrix.can_sweep(None)).collect();
        assert!(swept.iter().any(|matrix| !matrix.is_sparse()));
        swept.iter().for_each(|matrix| check_convergence(matrix, threads));
    }
}

#[test]
fn sweeps_over_scattered_columns_converge() {
    let (n, per_row) = (60_001, 30);
    let values = eighths(n * per_row, 4);
    let entry = |at: usize| match (at / per_row, at % per_row) {
        (i, 0) => (i, i, 40.0),
        (i, _) => (i, (at * at / 7 + 13 * at) % n, values[at]),
    };
    let matrix = Matrix::from_triplets(n, n, &(0..values.len()).map(entry).collect::<Vec<_>>());
    check_convergence(&matrix.unwrap(), 2);
}
