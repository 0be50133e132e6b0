//! The plan for each kind of structure. Nothing is solved here.

use pls_linalg::internal::scatter_value;

use super::outline;
use crate::model::{Facts, Model, SolveContext};
use crate::{Form, Matrix, Problem};

type Entries = Vec<(usize, usize, f64)>;

/// The matrix by rows, by columns, and sparse both ways.
fn layouts((m, n): (usize, usize), entries: &Entries) -> Vec<Matrix<'static, f64>> {
    let sparse = Matrix::from_triplets(m, n, entries).unwrap();
    let mut by_columns = entries.clone();
    by_columns.sort_by_key(|&(i, j, _)| (j, i));
    let offsets: Vec<usize> = (0..=n).map(|j| by_columns.partition_point(|e| e.1 < j)).collect();
    let (rows, values): (Vec<usize>, Vec<f64>) = by_columns.iter().map(|e| (e.0, e.2)).unzip();
    vec![
        Matrix::from_rows(m, n, sparse.transposed().unwrap().to_columns().unwrap()).unwrap(),
        Matrix::from_columns(m, n, sparse.to_columns().unwrap()).unwrap(),
        Matrix::from_csc(m, n, offsets, rows, values).unwrap(),
        sparse,
    ]
}

/// The whole plan is the same in every layout, and begins as `expected`.
#[track_caller]
fn expect(form: Form, shape: (usize, usize), entries: &Entries, expected: &[&str]) {
    let plans: Vec<Vec<&str>> = (layouts(shape, entries).iter())
        .map(|matrix| {
            let (rhs, facts) = (vec![1.0; shape.0], Facts::default());
            let problem = Problem::new(form, matrix, None, &rhs).unwrap();
            let model = Model::new(&problem, &facts, SolveContext::single(usize::MAX)).unwrap();
            outline(&model).iter().map(|leg| leg.name).collect()
        })
        .collect();
    assert!(plans.iter().all(|plan| *plan == plans[0]), "{plans:#?}");
    assert_eq!(&plans[0][..expected.len()], expected);
}

fn dense((m, n): (usize, usize), entry: impl Fn(usize, usize) -> f64) -> Entries {
    (0..m * n).map(|at| (at / n, at % n, entry(at / n, at % n))).collect()
}

fn noise(i: usize, j: usize) -> f64 {
    scatter_value(1000 * i + j)
}

/// A five-point stencil on a square of this side, with its points in the order `at`.
fn grid(side: usize, [centre, behind, ahead]: [f64; 3], at: impl Fn(usize) -> usize) -> Entries {
    let mut entries = Vec::new();
    for i in 0..side * side {
        entries.push((at(i), at(i), centre));
        for (j, exists) in [(i + 1, i % side + 1 < side), (i + side, i / side + 1 < side)] {
            if exists {
                entries.extend([(at(i), at(j), ahead), (at(j), at(i), behind)]);
            }
        }
    }
    entries
}

#[test]
fn a_small_lcp_gets_the_tableau_and_in_the_end_the_complete_search() {
    let entries = dense((12, 12), noise);
    let plan = [
        "tableau pivoting",
        "block pivoting",
        "interior point",
        "Lemke",
        "interior point with other weights",
        "least squares on a face",
        "Farkas vector",
        "Lemke from other starts",
        "orthant search",
    ];
    expect(Form::Lcp, (12, 12), &entries, &plan);
}

#[test]
fn dominance_gets_sweeps_and_a_full_matrix_without_it_newton_krylov() {
    let with_diagonal =
        |size: f64| dense((200, 200), |i, j| if i == j { size } else { noise(i, j) });
    expect(Form::Pls, (200, 200), &with_diagonal(400.0), &["Gauss-Seidel sweeps", "Newton-Krylov"]);
    expect(Form::Ave, (200, 200), &with_diagonal(30.0), &["Newton-Krylov", "block pivoting"]);
}

#[test]
fn a_narrow_band_is_eliminated_in_any_order() {
    for step in [1, 77] {
        let at = |i: usize| i * step % 300;
        let links = (1..300).flat_map(|i| [(at(i), at(i - 1), -1.2), (at(i - 1), at(i), -0.8)]);
        let entries = links.chain((0..300).map(|i| (i, i, 2.0))).collect();
        expect(Form::Lcp, (300, 300), &entries, &["banded Newton"]);
    }
}

#[test]
fn a_grid_near_an_m_matrix_gets_multigrid_in_any_form_and_order() {
    for (form, stencil, step) in [
        (Form::Lcp, [4.0, -1.0, -1.0], 1),
        (Form::Qp, [4.0, -1.0, -1.0], 77),
        (Form::Lcp, [4.0, -1.5, -0.5], 77),
        (Form::Pls, [400.0, -100.0, -100.0], 1),
    ] {
        expect(form, (1600, 1600), &grid(40, stencil, |i| i * step % 1600), &["multigrid Newton"]);
    }
}

#[test]
fn a_sparse_symmetric_matrix_far_from_an_m_matrix_gets_descent() {
    let entries = grid(40, [2.0, 1.0, 1.0], |i| i);
    expect(
        Form::Lcp,
        (1600, 1600),
        &entries,
        &["projected CG", "block pivoting", "interior point"],
    );
}

#[test]
fn wild_units_are_equilibrated_first() {
    let entries = dense((100, 100), |i, j| noise(i, j) * 10_f64.powi(i as i32 % 12));
    expect(Form::Lcp, (100, 100), &entries, &["equilibration", "block pivoting"]);
}

#[test]
fn independent_blocks_are_split_before_anything_is_factored() {
    let entries = (0..900).flat_map(|i| [(i, i, 0.0), (i, (i + 100) % 900, 3.0)]).collect();
    expect(Form::Lcp, (900, 900), &entries, &["Newton-Krylov", "triangular blocks"]);
}

#[test]
fn a_kernel_matrix_gets_working_sets() {
    let entries = dense((400, 400), |i, j| (-(noise(i, 0) - noise(j, 0)).powi(2)).exp());
    expect(Form::Qp, (400, 400), &entries, &["working sets"]);
}

#[test]
fn few_bounded_unknowns_are_condensed() {
    let lower: Vec<f64> = (0..1600).map(|i| if i < 40 { 0.0 } else { f64::NEG_INFINITY }).collect();
    for matrix in layouts((1600, 1600), &grid(40, [4.0, 1.0, 1.0], |i| i)) {
        let (rhs, facts) = (vec![1.0; 1600], Facts::default());
        let problem =
            Problem::lcp(&matrix, &rhs).unwrap().with_bounds(&lower, f64::INFINITY).unwrap();
        let plan =
            outline(&Model::new(&problem, &facts, SolveContext::single(usize::MAX)).unwrap());
        let factoring =
            plan.iter().find(|leg| !["Gauss-Seidel sweeps", "projected CG"].contains(&leg.name));
        assert_eq!(factoring.unwrap().name, "Schur complement");
    }
}

#[test]
fn a_small_fit_gets_the_active_set_and_a_blur_its_windows() {
    expect(
        Form::Nnls,
        (30, 60),
        &dense((30, 60), noise),
        &["active set on AᵀA", "active set with QR"],
    );
    for step in [1, 77] {
        let band =
            (0..1500).flat_map(|j| (j..j + 9).map(move |i| (i, j * step % 1500, 1.0))).collect();
        expect(
            Form::Nnls,
            (1508, 1500),
            &band,
            &["windows of columns", "projected CG", "Newton on the free columns"],
        );
    }
}

#[test]
fn least_squares_ends_with_an_orthogonal_factorization() {
    let tall = ["Newton-Krylov on AᵀA", "projected CG", "block pivoting", "active set with QR"];
    expect(Form::Nnls, (600, 200), &dense((600, 200), noise), &tall);
    expect(
        Form::Cone,
        (200, 600),
        &dense((200, 600), noise),
        &["projected CG", "active set with QR"],
    );
}

#[test]
fn optimality_conditions_go_to_the_saddle_point_route() {
    let mut entries = grid(12, [4.0, -1.0, -1.0], |i| i);
    entries.extend((0..144).flat_map(|j| [(144 + j % 3, j, 1.0), (j, 144 + j % 3, -1.0)]));
    expect(Form::Lcp, (147, 147), &entries, &["saddle point"]);
}

#[test]
fn a_program_gets_the_active_set_first_only_if_it_is_small_or_dense() {
    let first = |n: usize, entries: &Entries| {
        let (q, rhs, facts) =
            (Matrix::from_triplets(n, n, entries).unwrap(), vec![1.0; n], Facts::default());
        let ones = Matrix::from_rows(1, n, &rhs).unwrap();
        let problem = Problem::qp(&q, &rhs).unwrap().with_constraints(&ones, 1.0, 1.0).unwrap();
        let model = Model::new(&problem, &facts, SolveContext::single(usize::MAX)).unwrap();
        outline(&model).iter().take(3).map(|leg| leg.name).collect::<Vec<_>>()
    };
    let mesh = |side: usize| grid(side, [4.0, -1.0, -1.0], |i| i);
    assert_eq!(first(25, &mesh(5))[0], "active set");
    assert_eq!(first(400, &dense((400, 400), |i, j| 1.0 + f64::from(i == j)))[0], "active set");
    let few_rows_first = ["Newton on the multipliers", "exchanges from the start", "presolve"];
    assert_eq!(first(400, &mesh(20)), few_rows_first);
}

#[test]
fn a_few_dense_rows_do_not_make_a_separable_program_dense() {
    let n = 600;
    let diagonal = Vec::from_iter((1..n).map(|j| (j, j, 1.0)));
    let (q, rhs) = (Matrix::from_triplets(n, n, &diagonal).unwrap(), vec![1.0; n]);
    for (m, is_dual) in [(60, false), (1200, true)] {
        let rows = Matrix::from_triplets(m, n, &dense((m, n), noise)).unwrap();
        let problem = Problem::qp(&q, &rhs).unwrap().with_bounds(-1.0, 1.0).unwrap();
        let problem = problem.with_constraints(&rows, -1.0, 1.0).unwrap();
        let facts = Facts::default();
        let model = Model::new(&problem, &facts, SolveContext::single(usize::MAX)).unwrap();
        assert_eq!(outline(&model)[0].name == "dual active set", is_dual, "{m} rows");
    }
}

#[test]
fn a_nonnegative_fit_of_a_given_shape_gets_the_dual_active_set() {
    let (n, y, facts) = (200, vec![1.0; 800], Facts::default());
    let a = Matrix::from_triplets(4 * n, n, &dense((4 * n, n), noise)).unwrap();
    let rises = Vec::from_iter((1..n).flat_map(|j| [(j - 1, j - 1, -1.0), (j - 1, j, 1.0)]));
    let rows = Matrix::from_triplets(n - 1, n, &rises).unwrap();
    let problem =
        Problem::nnls(&a, &y).unwrap().with_constraints(&rows, 0.0, f64::INFINITY).unwrap();
    let model = Model::new(&problem, &facts, SolveContext::single(usize::MAX)).unwrap();
    assert_eq!(outline(&model)[0].name, "dual active set");
}
