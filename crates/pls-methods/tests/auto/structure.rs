//! Each route that needs a special structure, on planted problems of other sizes and orders.

use pls_methods::{Form, Matrix, Operator, Options, Problem, Solution, Solver};

use crate::case::store;
use crate::dense::{Rng, dot, length, table, times};

type Entries = Vec<(usize, usize, f64)>;

fn shuffle(rng: &mut Rng, n: usize) -> Vec<usize> {
    let mut order = Vec::from_iter(0..n);
    (1..n).for_each(|i| order.swap(i, rng.pick(0..=i)));
    order
}

/// A stencil on a grid of these sides, whose points come in a random order.
fn stencil(
    rng: &mut Rng,
    (rows, columns): (usize, usize),
    arms: &[(isize, isize, f64)],
) -> (Entries, Vec<usize>) {
    let (at, mut entries) = (shuffle(rng, rows * columns), Vec::new());
    for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
        for &(down, right, value) in arms {
            let (k, l) = (i.wrapping_add_signed(down), j.wrapping_add_signed(right));
            if k < rows && l < columns {
                entries.push((at[i * columns + j], at[k * columns + l], value));
            }
        }
    }
    (entries, at)
}

#[track_caller]
fn expect_planted(solution: &Solution<f64>, x: &[f64], route: &str) {
    let worst = solution.x.iter().zip(x).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let is_right = solution.is_solved() && solution.caveats.is_empty() && worst <= 1e-6;
    assert!(
        is_right && solution.route.last().unwrap().name == route,
        "{worst:e} after {:?}",
        solution.route
    );
}

/// Solves for the solution max(`shape`, `lower`), with a slack wherever the bound holds it.
#[track_caller]
fn expect_lcp(
    matrix: &Matrix<'_, f64>,
    (shape, lower, upper): (&[f64], &[f64], f64),
    route: &str,
) -> Solution<f64> {
    let z: Vec<f64> = shape.iter().zip(lower).map(|(&s, &l)| s.clamp(l, upper)).collect();
    let mut q = vec![0.0; z.len()];
    matrix.apply(&z, &mut q);
    (0..z.len()).for_each(|i| q[i] = 0.1 * (z[i] - shape[i]) - q[i]);
    let problem = Problem::lcp(matrix, &q).unwrap().with_bounds(lower, upper).unwrap();
    let solution = pls_methods::solve(&problem).unwrap();
    expect_planted(&solution, &z, route);
    solution
}

fn waves(at: &[usize], columns: usize) -> Vec<f64> {
    let mut shape = vec![0.0; at.len()];
    for (k, &i) in at.iter().enumerate() {
        shape[i] = (0.11 * (k / columns) as f64).cos()
            * (7.0 * (k % columns) as f64 / columns as f64).sin();
    }
    shape
}

#[test]
fn bands() {
    let mut rng = Rng(1);
    for arms in [
        &[(0, 0, 201.0), (0, -1, -120.0), (0, 1, -80.0)][..],
        &[(0, 0, 41.0), (0, -1, -10.0), (0, 1, -10.0), (0, -2, -10.0), (0, 2, -10.0)],
    ] {
        let (entries, at) = stencil(&mut rng, (1, 700), arms);
        let matrix = Matrix::from_triplets(700, 700, &entries).unwrap();
        expect_lcp(&matrix, (&waves(&at, 700), &[0.0; 700], 0.9), "banded Newton");
    }
}

#[test]
fn a_contact_set_at_either_end_of_a_chain_takes_one_elimination() {
    let links = (1..900).flat_map(|i| [(i, i - 1, -120.0), (i - 1, i, -80.0)]);
    let entries: Entries = links.chain((0..900).map(|i| (i, i, 201.0))).collect();
    let matrix = Matrix::from_triplets(900, 900, &entries).unwrap();
    for slope in [1.0, -1.0] {
        let shape: Vec<f64> = (0..900).map(|i| slope * (f64::from(i) / 300.0 - 1.0)).collect();
        assert_eq!(expect_lcp(&matrix, (&shape, &[0.0; 900], 9.0), "banded Newton").iterations, 1);
    }
}

#[test]
fn grids_near_an_m_matrix() {
    let mut rng = Rng(2);
    let cross = |lean: f64| {
        vec![
            (0, 0, 40.01),
            (0, 1, lean - 10.0),
            (0, -1, -lean - 10.0),
            (1, 0, -10.0),
            (-1, 0, -10.0),
        ]
    };
    let mixed =
        [cross(2.0), vec![(1, 1, 1.5), (-1, -1, 1.5), (1, -1, -1.5), (-1, 1, -1.5)]].concat();
    for (arms, sides) in [(cross(0.0), (150, 170)), (cross(4.0), (70, 60)), (mixed, (60, 75))] {
        let ((entries, at), n) = (stencil(&mut rng, sides, &arms), sides.0 * sides.1);
        let (matrix, x) = (Matrix::from_triplets(n, n, &entries).unwrap(), waves(&at, sides.1));
        expect_lcp(&matrix, (&x, &vec![0.0; n], 0.8), "multigrid Newton");
        let mut b = vec![0.0; n];
        matrix.apply(&x, &mut b);
        (0..n).for_each(|i| b[i] += x[i].max(0.0));
        expect_planted(
            &pls_methods::solve(&Problem::pls(&matrix, &b).unwrap()).unwrap(),
            &x,
            "multigrid Newton",
        );
    }
}

#[test]
fn few_bounded_unknowns() {
    let near = [(0, 1), (0, -1), (1, 0), (-1, 0)];
    let mut arms = vec![(0, 0, 20.001), (1, 1, 2.0), (1, -1, 2.0), (-1, 1, 2.0), (-1, -1, 2.0)];
    arms.extend(near.iter().flat_map(|&(i, j)| [(i, j, -8.0), (2 * i, 2 * j, 1.0)]));
    let (entries, at) = stencil(&mut Rng(3), (70, 80), &arms);
    let mut lower = vec![f64::NEG_INFINITY; 5600];
    at[..80].iter().for_each(|&i| lower[i] = -0.2);
    let matrix = Matrix::from_triplets(5600, 5600, &entries).unwrap();
    expect_lcp(&matrix, (&waves(&at, 80), &lower, f64::INFINITY), "Schur complement");
}

#[test]
fn a_kernel_with_a_box() {
    let (n, mut rng) = (500, Rng(4));
    let points = table(n, 6, |_, _| rng.uniform(-1.0, 1.0));
    let square =
        |i: usize, j: usize| (0..6).map(|k| (points[i][k] - points[j][k]).powi(2)).sum::<f64>();
    let kernel = table(n, n, |i, j| (-square(i, j) / 3.0).exp());
    let shape: Vec<f64> = rng.vector(n).iter().map(|s| 4.0 * s).collect();
    for layout in 0..3 {
        expect_lcp(&store(&kernel, n, layout), (&shape, &vec![0.0; n], 1.0), "working sets");
    }
}

/// How far z is from meeting the optimality conditions, beside ‖y‖.
fn stationarity(a: &Matrix<'_, f64>, y: &[f64], z: &[f64]) -> f64 {
    let (mut misfit, mut w) = (y.iter().map(|y| -y).collect::<Vec<f64>>(), vec![0.0; z.len()]);
    a.for_each_entry(|i, j, value| misfit[i] += value * z[j]);
    a.for_each_entry(|i, j, value| w[j] += value * misfit[i]);
    z.iter().zip(w).map(|(z, w)| z.min(w).abs()).fold(0.0, f64::max) / length(y)
}

#[test]
fn a_common_part_of_all_columns_costs_few_steps() {
    let steps = |mean: f64| {
        let (rng, m, n) = (&mut Rng(7), 700, 260);
        let units: Vec<f64> = (0..n).map(|_| rng.uniform(0.5, 2.0)).collect();
        let rows = table(m, n, |_, j| units[j] * (mean + rng.uniform(-1.0, 1.0)));
        let z: Vec<f64> = (0..n).map(|_| rng.uniform(-1.0, 1.5).clamp(0.0, 1.0)).collect();
        let (a, y) = (store(&rows, n, 0), times(&rows, &z));
        let products = Matrix::from_operator(&a);
        let problem = Problem::nnls(&products, &y).unwrap().with_bounds(0.0, 1.0).unwrap();
        let solution = pls_methods::solve(&problem).unwrap();
        expect_planted(&solution, &z, "projected CG");
        solution.iterations
    };
    let (without, with) = (steps(0.0), steps(2.0));
    assert!(2 * with <= 3 * without, "{with} steps against {without}");
}

#[test]
fn spikes_under_a_blur() {
    let (n, mut rng) = (4000, Rng(5));
    for width in [2.0, 5.0] {
        let (at, reach) = (shuffle(&mut rng, n), (4.0 * width) as usize);
        let tap = |k: usize| (-((k as f64 - reach as f64) / width).powi(2)).exp();
        let entries: Entries = (0..n)
            .flat_map(|j| (0..=2 * reach).map(move |k| (j, k)))
            .map(|(j, k)| (j + k, at[j], tap(k)))
            .collect();
        let a = Matrix::from_triplets(n + 2 * reach, n, &entries).unwrap();
        let spikes: Vec<f64> = (0..n).map(|_| (20.0 * rng.uniform(-0.95, 0.05)).max(0.0)).collect();
        let mut y = vec![0.0; a.nrows()];
        a.apply(&spikes, &mut y);
        y.iter_mut().for_each(|y| *y += rng.uniform(-0.01, 0.01));
        let solution = pls_methods::solve(&Problem::nnls(&a, &y).unwrap()).unwrap();
        assert!(
            solution.is_solved() && solution.caveats.is_empty() && solution.route.len() == 1,
            "{:?}",
            solution.route
        );
        assert!(stationarity(&a, &y, &solution.x) <= 1e-9);
    }
}

#[test]
fn many_fits_against_a_wide_library() {
    let (m, n, count, mut rng) = (40, 90, 60, Rng(6));
    let rows =
        table(m, n, |i, j| (-(i as f64) / (1.0 + j as f64)).exp() + 1e-4 * rng.uniform(-1.0, 1.0));
    let ys: Vec<Vec<f64>> = (0..count)
        .map(|_| {
            let z: Vec<f64> = (0..n).map(|_| rng.uniform(-0.9, 0.1).max(0.0)).collect();
            times(&rows, &z).iter().map(|y| y + 1e-3 * rng.uniform(-1.0, 1.0)).collect()
        })
        .collect();
    let (a, columns) = (store(&rows, n, 0), Matrix::from_columns(m, count, ys.concat()).unwrap());
    let problem = Problem::new(Form::Nnls, &a, None, &ys[0]).unwrap();
    let solutions = Solver::new(&problem, &Options::new()).unwrap().solve_many(&columns).unwrap();
    for (solution, y) in solutions.iter().zip(&ys) {
        let misfit: Vec<f64> =
            times(&rows, &solution.x).iter().zip(y).map(|(a, y)| a - y).collect();
        assert!(solution.is_solved() && solution.route.len() == 1, "{:?}", solution.route);
        assert!(stationarity(&a, y, &solution.x) <= 1e-12);
        assert!(
            (dot(&misfit, &misfit).sqrt() - solution.distance.unwrap()).abs() <= 1e-12 * length(y)
        );
    }
}

#[test]
fn nearly_dependent_columns_of_a_large_sparse_matrix_count() {
    // In each band of rows, two columns nearly cancel, and what is left of them is most of y.
    for (bands, remainder, copies) in [(1100, 1e-9, 1), (1200, 1e-7, 2)] {
        let (mut rng, mut entries) = (Rng(7), Entries::new());
        let (mut y, mut noise) = (vec![0.0; 8 * bands + 1], Vec::new());
        for band in 0..bands {
            for i in 8 * band..8 * band + 9 {
                let [u, v, c] = std::array::from_fn(|_| rng.uniform(-1.0, 1.0));
                let columns = [u, remainder * v - u, c, c].into_iter().take(2 + copies);
                entries.extend(
                    columns.enumerate().map(|(k, value)| (i, (2 + copies) * band + k, value)),
                );
                y[i] += v + c;
            }
        }
        for y in &mut y {
            noise.push(rng.uniform(-0.01, 0.01));
            *y += noise[noise.len() - 1];
        }
        let a = Matrix::from_triplets(y.len(), (2 + copies) * bands, &entries).unwrap();
        let solution = pls_methods::solve(&Problem::nnls(&a, &y).unwrap()).unwrap();
        a.for_each_entry(|i, j, value| y[i] -= value * solution.x[j]);
        let is_near =
            solution.is_solved() && solution.caveats.is_empty() && length(&y) <= length(&noise);
        assert!(is_near, "{} for {} after {:?}", length(&y), length(&noise), solution.route);
    }
}
