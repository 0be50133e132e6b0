//! The examples on which the published methods cycle or take exponential time.

use pls_gen::{Instance, examples};
use pls_methods::{Certificate, Form, Options, Solver, Status};

use crate::case::Case;
use crate::dense::{Rng, table};

fn case(instance: &Instance) -> Case {
    let n = instance.rhs().len();
    Case::new(
        instance.form(),
        table(n, n, |i, j| instance.matrix().get(i, j).unwrap()),
        instance.rhs().to_vec(),
    )
}

#[test]
fn cycling_examples_are_solved_from_every_orthant() {
    for instance in [
        examples::spd_cycle(),
        examples::pls_cycle(),
        examples::ave_cycle(),
        examples::unit_singular_value(),
        examples::continuum(),
    ] {
        let (case, n) = (case(&instance), instance.rhs().len());
        let orthants = (0..1 << n)
            .map(|signs| (0..n).map(|i| if signs >> i & 1 == 0 { 3.0 } else { -3.0 }).collect());
        for start in orthants.chain(instance.start().map(<[f64]>::to_vec)) {
            let solution = case.with_solver(0, Options::new(), |solver| {
                solver.set_start(&start).unwrap().solve().clone()
            });
            assert!(solution.is_solved(), "{}", case.describe(&solution));
            case.check_point(&solution.x).unwrap();
        }
    }
}

#[test]
fn murty_and_fathi_take_few_steps_at_order_200() {
    for instance in [pls_gen::murty(200).unwrap(), pls_gen::fathi(200).unwrap()] {
        let mut case = case(&instance);
        for seed in 0..6 {
            let solution = case.solve(&mut Rng(seed));
            assert!(
                solution.is_solved() && solution.iterations < 1000,
                "{}",
                case.describe(&solution)
            );
            case.check_point(&solution.x).unwrap();
            case.a = table(200, 200, |i, j| case.a[j][i]);
        }
    }
}

#[test]
fn an_iterate_at_infinity_is_no_solution() {
    let case = case(&examples::ave_unsolvable());
    for start in [0.0, 1e17, -1e300] {
        let solution = case.with_solver(0, Options::new(), |solver| {
            solver.set_start(&vec![start; case.order()]).unwrap().solve().clone()
        });
        let Some(Certificate::Farkas(y)) = &solution.certificate else {
            panic!("{}", case.describe(&solution))
        };
        case.check_farkas(y).unwrap();
    }
}

#[test]
fn the_dominant_counterexample_is_refuted() {
    let instance = examples::dominant_unsolvable();
    assert!(crate::exact::vertices(&scaled_to_integers(case(&instance))).is_empty());
    assert_eq!(pls_methods::solve(&instance.problem()).unwrap().status, Status::NoSolution);
}

/// x⁺ + Tx = b as 100·(2T + I)x + 100·|x| = 200·b, whose entries are whole for the printed data.
fn scaled_to_integers(case: Case) -> Case {
    let (n, whole) = (case.order(), |value: f64| (value * 100.0).round());
    let a = table(n, n, |i, j| whole(2.0 * case.a[i][j] + f64::from(i == j)));
    let b = Some(table(n, n, |i, j| whole(-f64::from(i == j))));
    Case { b, ..Case::new(Form::Gave, a, case.rhs.iter().map(|b| whole(2.0 * b)).collect()) }
}

#[test]
fn the_list_tells_isolated_solutions_from_a_continuum() {
    let all = Solver::new(&examples::continuum().problem(), &Options::new())
        .unwrap()
        .solve_all()
        .unwrap();
    assert!(all.isolated.is_empty() && all.continuum.is_some());

    // Each equation x⁺ − x/2 = 1 has the two solutions ±2.
    let halves =
        Case::new(Form::Pls, table(10, 10, |i, j| -0.5 * f64::from(i == j)), vec![1.0; 10]);
    let all = halves.with_solver(2, Options::new(), |solver| solver.solve_all().unwrap());
    assert_eq!((all.status, all.isolated.len(), all.continuum), (Status::Solved, 1024, None));
    assert!(all.isolated.iter().flatten().all(|x| (x.abs() - 2.0).abs() < 1e-12));

    let large = Case::new(Form::Lcp, table(21, 21, |_, _| 1.0), vec![1.0; 21]);
    assert!(large.with_solver(0, Options::new(), |solver| solver.solve_all()).is_err());
}

#[test]
fn a_qp_says_when_it_is_unbounded_or_only_stationary() {
    let note = |q: [[f64; 2]; 2], linear: [f64; 2]| {
        let solution =
            Case::new(Form::Qp, q.map(Vec::from).to_vec(), linear.to_vec()).solve(&mut Rng(0));
        (solution.status, solution.note.unwrap_or_default())
    };
    assert_eq!(note([[1.0, -2.0], [-2.0, 4.0]], [1.0, 1.0]), (Status::Solved, ""));
    assert_eq!(
        note([[1.0, -4.0], [0.0, 4.0]], [-1.0, 1.0]),
        (Status::NoSolution, "the objective is unbounded below")
    );
    let (status, remark) = note([[1.0, 3.0], [3.0, 1.0]], [-1.0, -1.0]);
    assert!(status == Status::Solved && remark.contains("only stationary"));
}
