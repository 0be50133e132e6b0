//! Bounded least squares with a known least distance.

use pls_methods::Form;

use crate::case::{Case, for_seeds_and};
use crate::dense::{Rng, Rows, dot, graded, length, table, times};

fn design(rng: &mut Rng, m: usize, n: usize) -> Rows {
    let mut a = match rng.pick(0..=3) {
        0 => rng.matrix(m, n),
        1 => table(m, n, |_, _| rng.uniform(0.0, 1.0)),
        kind => {
            let rank = if kind == 2 { m.min(n) } else { rng.pick(1..=m.min(n)) };
            let values = graded(rank, 10_f64.powf(rng.uniform(0.0, 12.0)));
            rng.with_spectrum((m, n), &values, false)
        }
    };
    for _ in 0..if rng.chance(0.3) { 1 + n / 4 } else { 0 } {
        let (from, to, factor) = (rng.pick(0..=n - 1), rng.pick(0..=n - 1), rng.integer(1));
        a.iter_mut().for_each(|row| row[to] = factor * row[from]);
    }
    a
}

#[test]
fn the_distance_is_within_a_hundred_millionth_of_the_least() {
    for_seeds_and(&[347, 17137], |rng| {
        let n = rng.order();
        let m = rng.pick(1 + n / 3..=2 * n + 2);
        let mut case = Case::new(Form::Nnls, design(rng, m, n), Vec::new()).maybe_bounded(rng);
        // Give each column the slope along r that the optimality conditions ask for.
        let (mut z, slack) = case.draw_solution(rng);
        let (r, size, firmness) = (
            rng.vector(m),
            [0.0, 1e-6, 1e-2, 1.0][rng.pick(0..=3)],
            [0.0, 1e-9, 1.0][rng.pick(0..=2)],
        );
        for j in 0..if size > 0.0 && m > 1 { n } else { 0 } {
            let slope = (0..m).map(|i| case.a[i][j] * r[i]).sum::<f64>() + firmness * slack[j];
            (0..m).for_each(|i| case.a[i][j] -= slope * r[i] / dot(&r, &r));
        }
        for j in 0..if rng.chance(0.3) { n } else { 0 } {
            let scale = 10_f64.powf(rng.uniform(-9.0, 9.0));
            case.a.iter_mut().for_each(|row| row[j] *= scale);
            (z[j], case.lower[j], case.upper[j]) =
                (z[j] / scale, case.lower[j] / scale, case.upper[j] / scale);
        }
        case.rhs = times(&case.a, &z).iter().zip(&r).map(|(image, r)| image + size * r).collect();
        let distance = |case: &Case, z: &[f64]| {
            length(&times(&case.a, z).iter().zip(&case.rhs).map(|(a, y)| a - y).collect::<Vec<_>>())
        };
        let least = distance(&case, &z) / length(&case.rhs).max(f64::MIN_POSITIVE);
        // Where y is itself only what is left after cancellation, its rounding is the yardstick.
        let terms = length(
            &case
                .a
                .iter()
                .map(|row| row.iter().zip(&z).map(|(a, z)| (a * z).abs()).sum())
                .collect::<Vec<f64>>(),
        );
        if length(&case.rhs) < 1e-6 * terms {
            return Ok(());
        }
        let case = case.maybe_rescaled(rng);
        let solution = case.solve(rng);
        let inside =
            (0..n).all(|j| case.lower[j] <= solution.x[j] && solution.x[j] <= case.upper[j]);
        let excess = distance(&case, &solution.x) - least * length(&case.rhs);
        if solution.is_solved() && inside && excess <= 1e-8 * length(&case.rhs) {
            return Ok(());
        }
        Err(format!(
            "{m} rows, excess {:e}; {}",
            excess / length(&case.rhs),
            case.describe(&solution)
        ))
    });
}
