//! What `solved` promises, against planted solutions and entry by entry.

use pls_methods::{Form, Options, Status};

use crate::case::{Case, Outcome, for_seeds, for_seeds_and};
use crate::dense::{Rng, Rows, dot, gram, table, times};

const FORMS: [Form; 7] =
    [Form::Pls, Form::Ave, Form::Gave, Form::Lcp, Form::Qp, Form::Nnls, Form::Cone];

/// A problem with its one solution, the slack there, and the unit of each unknown.
#[derive(Clone)]
struct Planted {
    case: Case,
    x: Vec<f64>,
    slack: Vec<f64>,
    units: Vec<f64>,
}

/// A matrix of any sparsity with a norm of at most 1.
fn contraction(rng: &mut Rng, m: usize, n: usize) -> Rows {
    let g = rng.matrix(m, n);
    let row = |i: usize| g[i].iter().map(|v| v.abs()).sum::<f64>();
    let column = |j: usize| g.iter().map(|row| row[j].abs()).sum::<f64>();
    let sums = (0..m).map(row).fold(1.0, f64::max) * (0..n).map(column).fold(1.0, f64::max);
    let bound = sums.min(dot(&g.concat(), &g.concat()).max(1.0)).sqrt();
    table(m, n, |i, j| g[i][j] / bound)
}

fn well_conditioned(rng: &mut Rng, form: Form, n: usize) -> Planted {
    let m = if form.is_least_squares() { n + rng.pick(0..=n) } else { n };
    let (g, turn) = (contraction(rng, m, n), contraction(rng, n, n));
    let (definite, eye) = (gram(&g), |i: usize, j: usize| f64::from(i == j));
    let skew = if form == Form::Qp || rng.chance(0.4) { 0.0 } else { 5.0 };
    let a = table(m, n, |i, j| match form {
        Form::Ave | Form::Gave => 2.5 * eye(i, j) + g[i][j],
        Form::Nnls | Form::Cone => 1.2 * eye(i, j) + g[i][j],
        _ => eye(i, j) + 20.0 * definite[i][j] + skew * (turn[i][j] - turn[j][i]),
    });
    let mut case = Case::new(form, a, vec![0.0; m]);
    case.b = (form == Form::Gave).then_some(turn);
    if matches!(form, Form::Lcp | Form::Qp | Form::Nnls) {
        case = case.maybe_bounded(rng);
    }
    let (x, slack) = case.draw_solution(rng);
    if form.is_least_squares() {
        // A residual r with Aᵀr = slack. The top square of A is near 1.2·I, so Richardson's iteration finds it.
        let mut r = rng.vector(m);
        for _ in 0..250 {
            let gradient = table(1, n, |_, j| (0..m).map(|i| case.a[i][j] * r[i]).sum());
            (0..n).for_each(|j| r[j] += (slack[j] - gradient[0][j]) / 1.2);
        }
        case.rhs = times(&case.a, &x).iter().zip(r).map(|(image, r)| image - r).collect();
    } else {
        let left = case.slack(&x);
        let datum = |i: usize| if form.is_equation() { left[i] } else { slack[i] - left[i] };
        case.rhs = (0..n).map(datum).collect();
    }
    Planted { case, x, slack, units: vec![1.0; n] }
}

/// A power of two up to 1e±8, so that a change of units rounds nothing.
fn unit(rng: &mut Rng) -> f64 {
    rng.integer(26).exp2()
}

/// Gives each unknown its own unit, and each row too where the form allows that. Returns the unknowns'.
fn change_units(case: &mut Case, rng: &mut Rng) -> Vec<f64> {
    let units: Vec<f64> = (0..case.order()).map(|_| unit(rng)).collect();
    let rows_only = rng.chance(0.1) && matches!(case.form, Form::Lcp | Form::Gave);
    let units = if rows_only { vec![1.0; units.len()] } else { units };
    for i in 0..case.rhs.len() {
        let scale = match case.form {
            Form::Pls | Form::Ave => units[i],
            Form::Qp => 1.0 / units[i],
            Form::Nnls | Form::Cone => 1.0,
            _ => unit(rng),
        };
        case.rhs[i] *= scale;
        for row in [Some(&mut case.a[i]), case.b.as_mut().map(|b| &mut b[i])].into_iter().flatten()
        {
            row.iter_mut().zip(&units).for_each(|(entry, unit)| *entry *= scale / unit);
        }
    }
    for (j, unit) in units.iter().enumerate() {
        (case.lower[j], case.upper[j]) = (case.lower[j] * unit, case.upper[j] * unit);
    }
    units
}

impl Planted {
    fn expect_each_entry(&self, rng: &mut Rng) -> Outcome {
        let solution = self.case.solve(rng);
        let x = if self.case.form == Form::Cone { &solution.coefficients } else { &solution.x };
        let error = |j: usize| (x[j] / self.units[j] - self.x[j]).abs();
        let worst = (0..x.len()).map(error).fold(0.0, f64::max);
        if solution.is_solved() && worst <= 1e-6 {
            return Ok(());
        }
        Err(format!("an entry is off by {worst:.1e}; {}", self.case.describe(&solution)))
    }
}

#[test]
fn slack_rows_and_distant_bounds_lend_no_tolerance() {
    for_seeds(|rng| {
        let (form, n) = ([Form::Lcp, Form::Qp, Form::Nnls][rng.pick(0..=2)], rng.order());
        let mut planted = well_conditioned(rng, form, n);
        let (case, share) = (&mut planted.case, rng.uniform(0.0, 1.0));
        for j in 0..n {
            let huge = 10_f64.powf(rng.uniform(6.0, 20.0));
            if planted.slack[j] != 0.0 && rng.chance(share) {
                let push = huge.copysign(planted.slack[j]);
                if form == Form::Nnls {
                    // A row of its own, which presses the unknown harder against its bound.
                    case.a.push((0..n).map(|k| f64::from(k == j)).collect());
                    case.rhs.push(-push);
                } else {
                    case.rhs[j] += push;
                }
            }
            if rng.chance(share) {
                (case.lower[j], case.upper[j]) =
                    (case.lower[j].max(-huge), case.upper[j].min(huge));
            }
        }
        planted.expect_each_entry(rng)
    });
}

#[test]
fn units_change_no_entry() {
    for_seeds_and(&[84360], |rng| {
        let (form, n) = (FORMS[rng.pick(0..=6)], rng.order());
        let mut planted = well_conditioned(rng, form, n);
        planted.units = change_units(&mut planted.case, rng);
        planted.expect_each_entry(rng)
    });
}

#[test]
fn units_change_no_refutation() {
    for_seeds(|rng| {
        // The rows of a Laplacian sum to zero, so data that sum to less than that cannot be met.
        let (form, n) =
            ([Form::Pls, Form::Ave, Form::Gave, Form::Lcp, Form::Qp][rng.pick(0..=4)], rng.order());
        let shift = f64::from(matches!(form, Form::Ave | Form::Gave));
        let mut a = table(n, n, |i, j| shift * f64::from(i == j));
        for i in 1..n {
            let (j, weight) = (rng.pick(0..=i - 1), rng.pick(1..=3) as f64);
            for (row, column, sign) in [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)] {
                a[row][column] += sign * weight;
            }
        }
        let mut rhs = rng.vector(n);
        let mean = rhs.iter().sum::<f64>() / n as f64;
        rhs.iter_mut().for_each(|b| *b = (*b - mean - 0.25) * (1.0 - 2.0 * shift));
        let mut case = Case::new(form, a, rhs);
        case.b = (form == Form::Gave).then(|| table(n, n, |i, j| f64::from(i == j)));
        change_units(&mut case, rng);
        let solution = case.solve(rng);
        if solution.status == Status::NoSolution { Ok(()) } else { Err(case.describe(&solution)) }
    });
}

#[test]
fn independent_blocks_are_each_solved() {
    for_seeds(|rng| {
        let (form, orders) = (FORMS[rng.pick(0..=6)], [rng.order(), rng.order()]);
        let [first, second] = orders.map(|n| well_conditioned(rng, form, n));
        let (far, n) = (if rng.chance(0.5) { 1e13 } else { 1e-13 }, orders[0] + orders[1]);
        // The distance lies in the matrix or in the unknowns, where the form has the choice.
        let in_matrix = !matches!(form, Form::Pls | Form::Ave) && rng.chance(0.3);
        let (of_matrix, unit) = if in_matrix { (far, 1.0) } else { (1.0, far) };
        let diagonal = |a: &Rows, b: &Rows| {
            table(a.len() + b.len(), n, |i, j| {
                match (i.checked_sub(a.len()), j.checked_sub(orders[0])) {
                    (None, None) => a[i][j],
                    (Some(i), Some(j)) => of_matrix * b[i][j],
                    _ => 0.0,
                }
            })
        };
        let join = |a: &[f64], b: &[f64], scale: f64| -> Vec<f64> {
            a.iter().copied().chain(b.iter().map(|b| b * scale)).collect()
        };
        let (a, b) = (&first.case, &second.case);
        let case = Case {
            form,
            a: diagonal(&a.a, &b.a),
            b: a.b.as_ref().zip(b.b.as_ref()).map(|(a, b)| diagonal(a, b)),
            rhs: join(&a.rhs, &b.rhs, far),
            lower: join(&a.lower, &b.lower, unit),
            upper: join(&a.upper, &b.upper, unit),
        };
        let (x, units) = (join(&first.x, &second.x, 1.0), join(&first.units, &second.units, unit));
        Planted { case, x, slack: Vec::new(), units }.expect_each_entry(rng)
    });
}

#[test]
fn the_gap_is_small_beside_its_terms() {
    for_seeds(|rng| {
        // A linear program with prices and amounts of very different sizes.
        let (rows, columns) = (rng.pick(1..=12), rng.pick(1..=12));
        let (c, n) = (rng.matrix(rows, columns), rows + columns);
        let a = table(n, n, |i, j| match (i.checked_sub(columns), j.checked_sub(columns)) {
            (Some(i), None) => c[i][j],
            (None, Some(j)) => -c[j][i],
            _ => 0.0,
        });
        let mut case = Case::new(Form::Lcp, a, vec![0.0; n]);
        let (mut z, mut w) = case.draw_solution(rng);
        let (amount, price) = (rng.integer(16).exp2(), rng.integer(16).exp2());
        for i in 0..n {
            let (own, other) = if i < columns { (amount, price) } else { (price, amount) };
            (z[i], w[i]) = (z[i] * own, w[i] * other * 10_f64.powf(rng.uniform(0.0, 9.0)));
        }
        case.rhs = w.iter().zip(times(&case.a, &z)).map(|(w, product)| w - product).collect();
        let solution = case.solve(rng);
        let (z, w) = (&solution.x, case.slack(&solution.x));
        let terms =
            |i: usize| (0..n).map(|j| (case.a[i][j] * z[j]).abs()).sum::<f64>() + case.rhs[i].abs();
        let gap: f64 = (0..n).map(|i| z[i] * w[i].abs()).sum();
        let allowed: f64 = (0..n).map(|i| 1e-7 * z[i] * terms(i)).sum();
        if solution.is_solved() && gap <= allowed {
            return Ok(());
        }
        Err(format!("a gap of {gap:.1e} for {allowed:.1e}; {}", case.describe(&solution)))
    });
}

#[test]
fn a_decaying_solution_is_solved() {
    for_seeds(|rng| {
        let (form, n, fall) = (FORMS[rng.pick(0..=6)], rng.order(), rng.uniform(0.5, 8.0));
        let mut planted = well_conditioned(rng, form, n);
        let case = &mut planted.case;
        (case.lower, case.upper) = (vec![0.0; n], vec![f64::INFINITY; n]);
        planted.x = (0..n).map(|j| (-fall * j as f64).exp2()).collect();
        case.rhs.fill(0.0);
        case.rhs = match form {
            Form::Nnls | Form::Cone => times(&case.a, &planted.x),
            Form::Lcp | Form::Qp => case.slack(&planted.x).iter().map(|w| -w).collect(),
            _ => case.slack(&planted.x),
        };
        planted.expect_each_entry(rng)
    });
}

#[test]
fn a_loose_tolerance_takes_no_more_steps_and_stays_near() {
    for_seeds_and(&[12428], |rng| {
        let (form, n) = (FORMS[rng.pick(0..=6)], rng.order());
        let Planted { case, x, .. } = well_conditioned(rng, form, n);
        let loose =
            if rng.chance(0.5) { Options::new().rtol(1e-5) } else { Options::new().atol(1e-5) };
        let [strict, rough] = [Options::new(), loose]
            .map(|options| case.with_solver(0, options, |solver| solver.solve().clone()));
        let found = if form == Form::Cone { &rough.coefficients } else { &rough.x };
        let is_near = found.iter().zip(&x).all(|(found, x)| (found - x).abs() <= 1e-2);
        if rough.is_solved() && is_near && rough.iterations <= strict.iterations {
            return Ok(());
        }
        Err(format!("{}; strictly {}", case.describe(&rough), case.describe(&strict)))
    });
}
