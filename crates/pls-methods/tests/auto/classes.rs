//! Problems whose solution is guaranteed or planted, and monotone ones that have none.

use pls_methods::Form;

use crate::case::{Case, for_seeds, for_seeds_and};
use crate::dense::{Rng, Rows, dot, graded, gram, table, times};

/// Any right-hand side will do for these, so half are planted and half are random.
fn expect_any_rhs(mut case: Case, rng: &mut Rng) -> Result<(), String> {
    case.rhs = rng.vector(case.order());
    if rng.chance(0.5) { case.planted(rng) } else { case }.maybe_rescaled(rng).expect_solved(rng)
}

fn blank(form: Form, a: Rows) -> Case {
    let rhs = vec![0.0; a.len()];
    Case::new(form, a, rhs)
}

fn definite(rng: &mut Rng, n: usize) -> Rows {
    let (condition, scale) =
        (10_f64.powf(rng.uniform(0.0, 10.0)), 10_f64.powf(rng.uniform(-2.0, 3.0)));
    rng.with_spectrum(
        (n, n),
        &graded(n, condition).iter().map(|value| value * scale).collect::<Vec<_>>(),
        true,
    )
}

/// A semidefinite matrix of any rank, a skew one, or their sum.
fn monotone(rng: &mut Rng, n: usize, kind: usize) -> Rows {
    let rank = rng.pick(1..=n);
    let (symmetric, other) = (gram(&rng.matrix(n, rank)), rng.matrix(n, n));
    let (keep, turn) = [(1.0, 0.0), (0.0, 1.0), (1.0, 1.0)][kind];
    table(n, n, |i, j| keep * symmetric[i][j] + turn * (other[i][j] - other[j][i]))
}

/// Singular values from `least` upward, several of them perhaps equal to it.
fn expansive(rng: &mut Rng, n: usize, least: f64) -> Rows {
    let (spread, share) = (10_f64.powf(rng.uniform(-2.0, 3.0)), rng.uniform(0.0, 1.0));
    let values: Vec<f64> = (0..n)
        .map(|k| least + if k == 0 || rng.chance(share) { 0.0 } else { rng.uniform(0.0, spread) })
        .collect();
    let symmetric = rng.chance(0.4);
    rng.with_spectrum((n, n), &values, symmetric)
}

/// The Laplacian of a connected graph, whose rows sum to zero.
fn laplacian(rng: &mut Rng, n: usize) -> Rows {
    let mut t = table(n, n, |_, _| 0.0);
    for edge in 1..2 * n {
        let i = if edge < n { edge } else { rng.pick(0..=n - 1) };
        let (j, weight) = (rng.pick(i.saturating_sub(4)..=i.max(1) - 1), rng.integer(6).exp2());
        for (row, column, sign) in [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)] {
            t[row][column] += sign * weight;
        }
    }
    t
}

#[test]
fn positive_definite() {
    for_seeds(|rng| {
        let (n, form) = (rng.order(), [Form::Pls, Form::Lcp, Form::Qp][rng.pick(0..=2)]);
        let case = blank(form, definite(rng, n));
        expect_any_rhs(if form == Form::Pls { case } else { case.maybe_bounded(rng) }, rng)
    });
}

#[test]
fn singular_values_above_those_of_b() {
    for_seeds(|rng| {
        let (n, least) = (rng.order(), 1.0 + 10_f64.powf(rng.uniform(-6.0, 0.0)));
        let mut case =
            blank([Form::Ave, Form::Gave, Form::Pls][rng.pick(0..=2)], expansive(rng, n, least));
        if case.form == Form::Gave {
            let values = graded(rng.pick(1..=n), 10_f64.powf(rng.uniform(0.0, 1.0)));
            case.b = Some(rng.with_spectrum((n, n), &values, false));
        }
        expect_any_rhs(case, rng)
    });
}

#[test]
fn p_matrices() {
    for_seeds(|rng| {
        let n = rng.order();
        let (kind, entries) = (rng.pick(0..=2), rng.matrix(n, n));
        let base = match kind {
            0 => {
                let sum = monotone(rng, n, 2);
                table(n, n, |i, j| sum[i][j] + if i == j { 0.01 } else { 0.0 })
            }
            1 => table(n, n, |i, j| {
                if i == j {
                    1.0
                } else if i < j {
                    entries[i][j] * (12.0 / n as f64).min(2.0)
                } else {
                    0.0
                }
            }),
            _ => table(n, n, |i, j| {
                if i == j {
                    0.001 + (0..n).filter(|&k| k != i).map(|k| entries[i][k].abs()).sum::<f64>()
                } else {
                    entries[i][j]
                }
            }),
        };
        // Positive diagonal factors keep a P-matrix one, and destroy monotonicity.
        let [left, right]: [Vec<f64>; 2] =
            std::array::from_fn(|_| (0..n).map(|_| 10_f64.powf(rng.uniform(-2.0, 2.0))).collect());
        let case = blank(Form::Lcp, table(n, n, |i, j| left[i] * base[i][j] * right[j]))
            .maybe_bounded(rng);
        expect_any_rhs(case, rng)
    });
}

#[test]
fn solvable_monotone_lcps() {
    for_seeds(|rng| {
        let (n, kind) = (rng.order(), rng.pick(0..=2));
        let mut m = monotone(rng, n, kind);
        if rng.chance(0.3) {
            let scales: Vec<f64> = (0..n).map(|_| 10_f64.powf(rng.uniform(-3.0, 3.0))).collect();
            m = table(n, n, |i, j| m[i][j] * (scales[i] * scales[j]));
        }
        let form = if kind == 0 && rng.chance(0.3) { Form::Qp } else { Form::Lcp };
        blank(form, m).maybe_bounded(rng).planted(rng).maybe_rescaled(rng).expect_solved(rng)
    });
}

#[test]
fn nearly_semidefinite_lcps() {
    for_seeds_and(&[687, 2731, 5391, 6928, 8625, 36007], |rng| {
        let (n, noise) = (rng.order(), 10_f64.powf(rng.uniform(-15.0, -6.0)));
        let (exact, shift) = (monotone(rng, n, 0), rng.chance(0.5));
        let m = table(n, n, |i, j| {
            exact[i][j]
                * (1.0 + noise * if shift { -f64::from(i == j) } else { rng.uniform(-1.0, 1.0) })
        });
        blank(Form::Lcp, m).planted(rng).maybe_rescaled(rng).expect_solved(rng)
    });
}

#[test]
fn solvable_monotone_equations() {
    for_seeds(|rng| {
        let n = rng.order();
        let case = match rng.pick(0..=3) {
            0 => blank(Form::Ave, expansive(rng, n, 1.0)),
            1 => blank(Form::Pls, laplacian(rng, n)),
            2 => blank(Form::Pls, monotone(rng, n, 0)),
            _ => {
                let t = laplacian(rng, n);
                blank(Form::Ave, table(n, n, |i, j| t[i][j] + f64::from(i == j)))
            }
        };
        case.planted(rng).maybe_rescaled(rng).expect_solved(rng)
    });
}

#[test]
fn infeasible_monotone_lcps() {
    for_seeds_and(&[2320, 10375, 30394, 91535], |rng| {
        let (n, kind) = (rng.order(), rng.pick(0..=2));
        let y: Vec<f64> =
            (0..n).map(|i| if i == 0 { 1.0 } else { rng.integer(2).max(0.0) }).collect();
        // With S = I − e₁yᵀ, M = SKSᵀ has yᵀM = 0, and a skew term then lowers the columns off y's support.
        let inner = monotone(rng, n, kind);
        let (rows, columns) = (
            times(&inner, &y),
            (0..n).map(|j| (0..n).map(|i| y[i] * inner[i][j]).sum()).collect::<Vec<f64>>(),
        );
        let push: Vec<f64> = y
            .iter()
            .map(|&y| if y == 0.0 && kind > 0 { rng.integer(1).abs() } else { 0.0 })
            .collect();
        let m = table(n, n, |i, j| match (i, j) {
            (0, 0) => (1..n).map(|k| y[k] * (rows[k] - inner[k][0])).sum(),
            (0, _) => inner[0][j] - columns[j] - push[j],
            (_, 0) => inner[i][0] - rows[i] + push[i],
            _ => inner[i][j],
        });
        let mut q = rng.vector(n);
        q[0] -= dot(&q, &y) + 10_f64.powf(rng.uniform(-4.0, 1.0));
        let mut case =
            Case::new(if kind == 0 && rng.chance(0.3) { Form::Qp } else { Form::Lcp }, m, q);
        if case.form == Form::Qp {
            case.a = table(n, n, |i, j| case.a[i.min(j)][i.max(j)]);
        }
        // Cancellation above can leave a matrix that y does not refute, and then a huge solution may exist.
        let is_spoilt = |j: usize| {
            let terms = || (0..n).map(|i| y[i] * case.a[i][j]);
            terms().sum::<f64>() > 64.0 * f64::EPSILON * terms().map(f64::abs).sum::<f64>()
        };
        if (0..n).any(is_spoilt) {
            return Ok(());
        }
        case.maybe_rescaled(rng).expect_farkas(rng)
    });
}

#[test]
fn infeasible_monotone_equations() {
    for_seeds(|rng| {
        let n = rng.order();
        let (t, mut b, deficit) =
            (laplacian(rng, n), rng.vector(n), 10_f64.powf(rng.uniform(-4.0, 1.0)));
        b[0] -= b.iter().sum::<f64>() + deficit;
        let case = match rng.chance(0.5) {
            true => Case::new(Form::Pls, t, b),
            false => Case::new(
                Form::Ave,
                table(n, n, |i, j| t[i][j] + f64::from(i == j)),
                b.iter().map(|b| -b).collect(),
            ),
        };
        case.maybe_rescaled(rng).expect_farkas(rng)
    });
}

#[test]
fn copositive_lcps() {
    for_seeds_and(&[67752, 87308, 96951], |rng| {
        let n = rng.order().min(100);
        let (sum, extra, weight) =
            (monotone(rng, n, 2), rng.matrix(n, n), 10_f64.powf(rng.integer(2)));
        let m = table(n, n, |i, j| {
            sum[i][j] + weight * extra[i][j].abs() + if i == j { 0.125 } else { 0.0 }
        });
        expect_any_rhs(blank(Form::Lcp, m), rng)
    });
}

/// A time step of rigid contact with polyhedral friction cones (Anitescu and Potra).
#[test]
fn friction() {
    for_seeds_and(&[1665, 4752], |rng| {
        let (contacts, directions) = (1 + rng.order().min(60) / 4, 2 * rng.pick(1..=2));
        let (freedoms, forces) = (rng.pick(1..=3 * contacts), contacts * (1 + directions));
        let mut jacobian = rng.matrix(forces, freedoms);
        for k in (contacts..forces).step_by(2) {
            jacobian[k + 1] = jacobian[k].iter().map(|entry| -entry).collect();
        }
        let (delassus, friction) = (gram(&jacobian), rng.uniform(0.1, 1.2));
        let owns = |force: usize, cone: usize| {
            f64::from(force >= contacts && (force - contacts) / directions == cone - forces)
        };
        let m =
            table(forces + contacts, forces + contacts, |i, j| match (i < forces, j < forces) {
                (true, true) => delassus[i][j],
                (true, false) => owns(i, j),
                (false, true) => friction * f64::from(j == i - forces) - owns(j, i),
                (false, false) => 0.0,
            });
        let mut q = times(&jacobian, &rng.vector(freedoms));
        q.resize(forces + contacts, 0.0);
        Case::new(Form::Lcp, m, q).maybe_rescaled(rng).expect_solved(rng)
    });
}

#[test]
fn bimatrix_games() {
    for_seeds(|rng| {
        let (rows, columns) = (1 + rng.order().min(60) / 2, 1 + rng.order().min(60) / 2);
        let (n, costs) = (rows + columns, rng.matrix(rows + columns, rows + columns));
        let m = table(n, n, |i, j| if (i < rows) == (j < rows) { 0.0 } else { 3.0 + costs[i][j] });
        Case::new(Form::Lcp, m, vec![-1.0; n]).maybe_rescaled(rng).expect_solved(rng)
    });
}
