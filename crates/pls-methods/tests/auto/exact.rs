//! Brute force in integer arithmetic: every vertex of every piece of a small problem.

use pls_methods::Form;

use crate::case::Case;

/// Solves columns·v = rhs by fraction-free elimination. `None` unless there is exactly one solution.
fn solve(columns: &[&Vec<i128>], rhs: &[i128]) -> Option<(Vec<i128>, i128)> {
    let (n, k) = (rhs.len(), columns.len());
    let mut rows: Vec<Vec<i128>> =
        (0..n).map(|i| columns.iter().map(|column| column[i]).chain([rhs[i]]).collect()).collect();
    let mut last = 1;
    for j in 0..k {
        let found = (j..n).find(|&i| rows[i][j] != 0)?;
        rows.swap(j, found);
        let pivot = rows[j].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|&(i, _)| i != j) {
            let factor = row[j];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, above)| *entry = (*entry * pivot[j] - factor * above) / last);
        }
        last = pivot[j];
    }
    rows[k..]
        .iter()
        .all(|row| row[k] == 0)
        .then(|| ((0..k).map(|j| rows[j][k] * last.signum()).collect(), last.abs()))
}

/// The solutions of an integer problem whose nonzero variables have independent columns. These
/// include every isolated solution, and exist if any solution does.
pub(crate) fn vertices(case: &Case) -> Vec<Vec<f64>> {
    let n = case.order();
    let column = |j: usize, positive: bool| -> Vec<i128> {
        let entry = |i: usize| {
            let (a, unit, sign) =
                (case.a[i][j], f64::from(i == j), if positive { 1.0 } else { -1.0 });
            match case.form {
                Form::Pls => sign * a + f64::from(positive) * unit,
                Form::Ave => sign * a - unit,
                Form::Gave => sign * a - case.b.as_ref().unwrap()[i][j],
                _ => {
                    if positive {
                        -a
                    } else {
                        unit
                    }
                }
            }
        };
        (0..n).map(|i| entry(i) as i128).collect()
    };
    let columns: Vec<[Vec<i128>; 2]> =
        (0..n).map(|j| [column(j, true), column(j, false)]).collect();
    let rhs: Vec<i128> = case.rhs.iter().map(|&b| b as i128).collect();
    let vertex = |code: usize| {
        let chosen: Vec<(usize, usize)> = (0..n)
            .map(|j| (j, code / 3_usize.pow(j as u32) % 3))
            .filter(|&(_, choice)| choice < 2)
            .collect();
        let (values, denominator) = solve(
            &chosen.iter().map(|&(j, choice)| &columns[j][choice]).collect::<Vec<_>>(),
            &rhs,
        )?;
        let mut x = vec![0.0; n];
        for (&(j, choice), &value) in chosen.iter().zip(&values) {
            x[j] = value as f64 / denominator as f64
                * [1.0, -f64::from(case.form.is_equation())][choice];
        }
        values.iter().all(|&value| value > 0).then_some(x)
    };
    (0..3_usize.pow(n as u32)).filter_map(vertex).collect()
}
