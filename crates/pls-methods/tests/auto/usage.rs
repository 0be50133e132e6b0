//! Limits, kept solvers, many right-hand sides, single precision and the smallest orders.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use pls_methods::{Form, Matrix, Options, Problem, Solver, Status, Workspace, solve};

use crate::case::{Case, for_seeds, store};
use crate::dense::{Rng, dot, gram, length, table, times};
use crate::large::{relative_residual, structured};

fn definite(rng: &mut Rng, n: usize) -> Vec<Vec<f64>> {
    let product = gram(&table(n, n, |_, _| rng.uniform(-1.0, 1.0)));
    table(n, n, |i, j| product[i][j] + f64::from(i == j))
}

#[test]
fn the_limit_on_steps_holds_on_every_route() {
    for_seeds(|rng| {
        let n = rng.pick(1..=12);
        let form = [Form::Lcp, Form::Ave, Form::Nnls][rng.pick(0..=2)];
        let case = Case::new(form, rng.matrix(n, n), rng.vector(n));
        let full = case.with_solver(0, Options::new(), |solver| solver.solve().iterations);
        let limit = rng.pick(0..=full);
        let cut =
            case.with_solver(0, Options::new().max_iterations(limit).history(true), |solver| {
                solver.solve().clone()
            });
        let honest =
            cut.status != Status::Solved || form == Form::Nnls || case.check_point(&cut.x).is_ok();
        let fits =
            cut.iterations <= limit && cut.history.len() == cut.iterations + 1 && cut.x.len() == n;
        if honest && fits && cut.status != Status::Stalled {
            Ok(())
        } else {
            Err(format!("limit {limit}: {}", case.describe(&cut)))
        }
    });
}

#[test]
fn each_way_to_stop_leaves_the_best_iterate_and_its_true_residual() {
    let raised = AtomicBool::new(true);
    for (instance, _) in structured() {
        let problem = instance.problem();
        let stops = [
            (Options::new().max_iterations(1), Status::MaxIterations),
            (Options::new().time_limit(Duration::ZERO), Status::TimeLimit),
            (Options::new().interrupt(&raised), Status::Interrupted),
            (Options::new(), Status::Interrupted),
        ];
        for (options, status) in stops {
            let mut solver = Solver::new(&problem, &options).unwrap();
            let solution =
                solver.solve_observed(
                    |iterate| if iterate.index == 2 { Break(()) } else { Continue(()) },
                );
            assert!(
                solution.status == status && solution.iterations <= 2,
                "{} after {:?}",
                solution.status,
                solution.route
            );
            let residual = relative_residual(&problem, &solution.x) * length(problem.rhs());
            assert!((residual / solution.residual - 1.0).abs() < 1e-6);
        }
    }
}

#[test]
fn a_workbench_remembers_nothing_of_earlier_problems() {
    for_seeds(|rng| {
        let (mut workspace, mut n) = (Workspace::default(), 1);
        for _ in 0..6 {
            n = if rng.chance(0.5) { n } else { rng.pick(1..=10) };
            let form = [Form::Lcp, Form::Qp, Form::Ave, Form::Nnls, Form::Cone][rng.pick(0..=4)];
            let rows = if rng.chance(0.5) { definite(rng, n) } else { rng.matrix(n, n) };
            let (a, rhs) = (store(&rows, n, rng.pick(0..=2)), rng.vector(n));
            let (ones, start) = (store(&vec![vec![1.0; n]], n, 0), rng.vector(n));
            let mut problem = Problem::new(form, &a, None, &rhs).unwrap();
            if matches!(form, Form::Qp | Form::Nnls) && rng.chance(0.3) {
                problem = problem.with_constraints(&ones, 1.0, 1.0).unwrap();
            }
            let options = Options::new().slack(rng.chance(0.5)).history(rng.chance(0.5));
            let (mut solver, start) =
                (Solver::new(&problem, &options).unwrap(), rng.chance(0.5).then_some(&start[..]));
            start.map(|start| solver.set_start(start).unwrap());
            let (found, fresh) =
                (workspace.solve(&problem, &options, start).unwrap(), solver.solve());
            if *found != *fresh {
                return Err(format!("{found:?} is not {fresh:?}"));
            }
        }
        Ok(())
    });
}

#[test]
fn the_same_input_and_threads_give_the_same_bits() {
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        for ((first, _), (second, _)) in structured().iter().zip(&structured()) {
            let [once, again] = [first, second]
                .map(|instance| pool.install(|| solve(&instance.problem()).unwrap()));
            assert!(once.is_solved() && once == again);
        }
    }
}

#[test]
fn a_kept_solver_of_order_thirty_allocates_nothing() {
    let mut rng = Rng(1);
    let mut case = Case::new(Form::Lcp, definite(&mut rng, 30), rng.vector(30));
    for layout in 0..3 {
        case.clone().with_solver(layout, Options::new(), |solver| {
            solver.set_rhs(&case.rhs).unwrap().solve();
            solver.set_rhs(&rng.vector(30)).unwrap().solve();
            for _ in 0..300 {
                case.rhs = rng.vector(30);
                let mut z = [0.0; 30];
                let count = allocation_counter::measure(|| {
                    z.copy_from_slice(&solver.set_rhs(&case.rhs).unwrap().solve().x)
                });
                assert_eq!(count.count_total, 0);
                case.check_point(&z).unwrap();
            }
        });
    }
}

#[test]
fn each_right_hand_side_gets_its_own_status() {
    let mut case = Case::new(Form::Lcp, vec![vec![1.0, -1.0], vec![-1.0, 1.0]], vec![0.0; 2]);
    for count in [0, 3, 40] {
        let columns = table(2, count, |i, j| [-1.0, j as f64 - 1.5][i]);
        let solutions = case.with_solver(0, Options::new(), |solver| {
            solver.solve_many(&store(&columns, count, 0)).unwrap()
        });
        assert_eq!(solutions.len(), count);
        for (j, solution) in solutions.iter().enumerate() {
            case.rhs = vec![columns[0][j], columns[1][j]];
            assert_eq!(solution.status, if j < 3 { Status::NoSolution } else { Status::Solved });
            assert!(j < 3 || case.check_point(&solution.x).is_ok());
        }
    }
    let bad = Matrix::from_rows(2, 1, &[1.0, f64::NAN]).unwrap();
    assert!(case.with_solver(0, Options::new(), |solver| solver.solve_many(&bad)).is_err());
}

#[test]
fn many_least_squares_problems_meet_the_optimality_conditions() {
    let mut rng = Rng(2);
    let (a, ys) = (
        table(50, 13, |_, _| rng.uniform(0.0, 1.0)),
        table(101, 50, |_, _| rng.uniform(-0.5, 1.0)),
    );
    let columns = Matrix::from_columns(50, 101, ys.concat()).unwrap();
    for (form, layout) in [(Form::Nnls, 0), (Form::Nnls, 2), (Form::Cone, 1)] {
        let solutions = Case::new(form, a.clone(), vec![0.0; 50]).with_solver(
            layout,
            Options::new(),
            |solver| solver.solve_many(&columns).unwrap(),
        );
        for (solution, y) in solutions.iter().zip(&ys) {
            let z = if form == Form::Cone { &solution.coefficients } else { &solution.x };
            let error: Vec<f64> = times(&a, z).iter().zip(y).map(|(image, y)| image - y).collect();
            let gradient = |j: usize| dot(&a.iter().map(|row| row[j]).collect::<Vec<_>>(), &error);
            assert!(
                solution.is_solved()
                    && (0..13).all(|j| z[j] >= 0.0 && z[j].min(gradient(j)).abs() < 1e-9)
            );
            assert!(
                form != Form::Cone
                    || (0..50).all(|i| (solution.x[i] - y[i] - error[i]).abs() < 1e-12)
            );
        }
    }
}

#[test]
fn single_precision_meets_its_own_tolerance() {
    let mut instances: Vec<_> = structured().into_iter().map(|(instance, _)| instance).collect();
    instances.extend([
        pls_gen::examples::spd_cycle(),
        pls_gen::examples::ave_cycle(),
        pls_gen::murty(30).unwrap(),
    ]);
    for instance in instances {
        let exact = instance.problem();
        let (a, b) = (
            exact.matrix().cast::<f32>().unwrap(),
            exact.second_matrix().map(|b| b.cast().unwrap()),
        );
        let rhs: Vec<f32> = exact.rhs().iter().map(|&b| b as f32).collect();
        let solution = solve(&Problem::new(exact.form(), &a, b.as_ref(), &rhs).unwrap()).unwrap();
        let residual = relative_residual(
            &exact,
            &solution.x.iter().map(|&x| f64::from(x)).collect::<Vec<_>>(),
        );
        // The obstacle's q is small beside the terms of Mz, so its rounding floor is the highest.
        assert!(solution.is_solved() && residual <= 1e-3, "{residual} after {:?}", solution.route);
    }
}

#[test]
fn orders_zero_and_one_work_in_every_form() {
    for &form in Form::ALL {
        for layout in [0, 2] {
            let empty = store(&Vec::new(), 0, layout);
            let solution = solve(
                &Problem::new(form, &empty, (form == Form::Gave).then_some(&empty), &[]).unwrap(),
            )
            .unwrap();
            assert!(solution.is_solved() && solution.x.is_empty());

            let (a, b) = (store(&vec![vec![3.0]], 1, layout), store(&vec![vec![2.0]], 1, layout));
            let (rhs, answer) = match form {
                Form::Pls => (8.0, 2.0),
                Form::Ave => (-8.0, -2.0),
                Form::Gave => (-10.0, -2.0),
                Form::Lcp | Form::Qp => (-6.0, 2.0),
                Form::Nnls => (6.0, 2.0),
                _ => (6.0, 6.0),
            };
            let solution =
                solve(&Problem::new(form, &a, (form == Form::Gave).then_some(&b), &[rhs]).unwrap())
                    .unwrap();
            assert!(
                solution.is_solved() && (solution.x[0] - answer).abs() < 1e-14,
                "{form}: {solution:?}"
            );
        }
    }
}
