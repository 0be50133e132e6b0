//! The nearest correlation matrix.

use pls_methods::{Certificate, Cone, Correlation, Matrix, Options, Solution, Status};

use super::planted::{is_inside, matrix};
use super::{full, gram, require, sum, transposed};
use crate::case::for_seeds;
use crate::dense::{Rng, Rows, dot, length, table};

/// A correlation matrix X of this `rank`, and a semidefinite Z with XZ = 0 that has the rank `other`.
fn complementary(rng: &mut Rng, n: usize, [rank, other]: [usize; 2]) -> [Rows; 2] {
    let unit = |row: Vec<f64>| sum(&vec![0.0; row.len()], length(&row).recip(), &row);
    let root = transposed(&full(rng, n, rank).into_iter().map(unit).collect(), rank);
    let mut basis = Rows::new();
    for vector in root.iter().cloned().chain(full(rng, other, n)) {
        let twice = basis.iter().chain(&basis);
        basis.push(unit(twice.fold(vector, |rest, known| sum(&rest, -dot(&rest, known), known))));
    }
    let sizes = rng.vector(other);
    [gram(&root, n), gram(&table(other, n, |k, j| sizes[k] * basis[rank + k][j]), n)]
}

/// Solves a problem whose answer is known, and returns whether it found that.
fn solve_planted(rng: &mut Rng, n: usize, ranks: [usize; 2], size: f64) -> (Solution<f64>, bool) {
    let ([x, z], floor) = (complementary(rng, n, ranks), 0.1 * rng.pick(0..=1) as f64);
    let spread = 0.5 * rng.pick(0..=1) as f64;
    let weights = Vec::from_iter(rng.vector(n).iter().map(|entry| (spread * entry).exp()));
    let x = table(n, n, |i, j| if i == j { 1.0 } else { (1.0 - floor) * x[i][j] });
    let g = matrix(&table(n, n, |i, j| x[i][j] - size * z[i][j] / (weights[i] * weights[j])), n);
    let weights = Matrix::from_columns(n, 1, weights).unwrap();
    let problem = Correlation::new(&g).unwrap().with_floor(floor).unwrap();
    let solution = problem.with_weights(&weights).unwrap().solve(&Options::new()).unwrap();
    let is_right = solution.x.iter().zip(x.concat()).all(|(found, x)| (found - x).abs() <= 1e-6);
    let is_solved = solution.is_solved();
    (solution, is_solved && is_right)
}

#[test]
fn a_planted_matrix_of_any_rank_is_found() {
    for_seeds(|rng| {
        let n = rng.pick(30..=50);
        let rank = rng.pick(1..=n - 1);
        let other = if rng.chance(0.3) { rng.pick(1..=n - rank) } else { n - rank };
        let size = [1e-5, 1e-2, 1.0, 10.0][rng.pick(0..=3)];
        let (solution, is_right) = solve_planted(rng, n, [rank, other], size);
        require(is_right, &solution)
    });
}

#[test]
fn a_factor_of_either_part_spares_most_decompositions() {
    for rank in [20, 50, 90, 115] {
        let (solution, is_right) = solve_planted(&mut Rng(1), 120, [rank, 120 - rank], 0.3);
        let last = solution.route.last().unwrap().name;
        assert!(is_right && last == "low-rank factor", "{:?}", solution.route);
        assert!(solution.factorizations <= 3, "{} at rank {rank}", solution.factorizations);
    }
}

#[test]
fn entries_far_above_one_take_few_decompositions() {
    let (solution, is_right) = solve_planted(&mut Rng(1), 40, [2, 38], 1e4);
    assert!(is_right && solution.factorizations <= 80, "{:?}", solution.route);
}

#[test]
fn a_correlation_matrix_meets_the_conditions_for_the_nearest() {
    for_seeds(|rng| {
        let (n, floor) = (rng.pick(1..=7), 0.05 * rng.pick(0..=1) as f64);
        let symmetric =
            |rows: Rows, entry: fn(f64) -> f64| table(n, n, |i, j| entry(rows[i.max(j)][i.min(j)]));
        let (g, weights) =
            (symmetric(full(rng, n, n), |entry| entry), symmetric(full(rng, n, n), f64::exp));
        let kind = rng.pick(0..=2);
        let weight = |i: usize, j: usize| [1.0, weights[i][0] * weights[j][0], weights[i][j]][kind];
        let (given, stated) = (
            matrix(&g, n),
            if kind == 1 && n > 1 {
                matrix(&table(n, 1, |i, _| weights[i][0]), 1)
            } else {
                matrix(&table(n, n, weight), n)
            },
        );
        let problem = Correlation::new(&given).unwrap().with_floor(floor).unwrap();
        let solution = if kind > 0 { problem.with_weights(&stated).unwrap() } else { problem }
            .solve(&Options::new())
            .unwrap();
        // The multiplier is the gradient off the diagonal, and complementarity settles its diagonal.
        let x = table(n, n, |i, j| solution.x[i * n + j] - floor * f64::from(i == j));
        let slope =
            |i: usize, j: usize| if i == j { 0.0 } else { weight(i, j) * (x[i][j] - g[i][j]) };
        let z = table(n, n, |i, j| {
            if i == j {
                -(0..n).map(|k| slope(i, k) * x[i][k]).sum::<f64>() / x[i][i]
            } else {
                slope(i, j)
            }
        });
        let is_semidefinite = |rows: &Rows, slack| {
            is_inside(
                &[Cone::Semidefinite(n)],
                &Vec::from_iter(pls_methods::pls_core::pack_symmetric(n, |i, j| rows[i][j])),
                slack,
            )
        };
        let is_exact =
            (0..n).all(|i| solution.x[i * n + i] == 1.0 && (0..n).all(|j| x[i][j] == x[j][i]));
        require(
            solution.is_solved()
                && is_exact
                && is_semidefinite(&x, 1e-13)
                && is_semidefinite(&z, 1e-6),
            &solution,
        )
    });
}

#[test]
fn fixed_entries_are_kept_or_refuted() {
    let g = Matrix::from_rows(3, 3, &[1.0, 0.9, -0.9, 0.9, 1.0, 0.9, -0.9, 0.9, 1.0]).unwrap();
    let with = |fixed: &[(usize, usize)]| {
        Correlation::new(&g).unwrap().with_fixed(fixed).unwrap().solve(&Options::new()).unwrap()
    };
    // Two angles of arccos 0.9 leave at most their sum, whose cosine is 0.62.
    let x: Vec<f64> = with(&[(0, 1), (2, 1)]).x;
    assert!(x[1] == 0.9 && x[5] == 0.9 && (x[2] - 0.62).abs() < 1e-9);
    let refuted = with(&[(0, 1), (2, 1), (0, 2)]);
    let Some(Certificate::Infeasible(y)) = &refuted.certificate else { panic!("{refuted:?}") };
    let packed = Vec::from_iter(pls_methods::pls_core::pack_symmetric(3, |i, j| y[3 * i + j]));
    assert!(
        refuted.status == Status::NoSolution && is_inside(&[Cone::Semidefinite(3)], &packed, 0.0)
    );
    assert!(dot(y, &g.to_columns().unwrap()) < 0.0);
}
