//! The residual against the step, for `--history` and `--plot`.

use pls_io::report::{Chart, Look, ResidualAxis, Series, Ticks};
use pls_methods::Solution;

pub(super) fn csv(solutions: &[Solution<f64>]) -> String {
    let is_many = solutions.len() > 1;
    let mut text = String::from(if is_many { "column,step,residual\n" } else { "step,residual\n" });
    for (column, solution) in (1..).zip(solutions) {
        let column = if is_many { format!("{column},") } else { String::new() };
        for (step, residual) in solution.history.iter().enumerate() {
            text += &format!("{column}{step},{residual:e}\n");
        }
    }
    text
}

/// One curve for each route of a single solve, or for each of the first right-hand sides.
pub(super) fn chart(solutions: &[Solution<f64>], titles: Option<&[String]>) -> Chart {
    const MOST_CURVES: usize = 20;
    let shown = &solutions[..solutions.len().min(MOST_CURVES)];
    let axis = ResidualAxis::new(shown.iter().flat_map(|solution| &solution.history).copied());
    let curve = |name: String, history: &[f64], first: usize| {
        let points =
            (first..).zip(history).map(|(step, &r)| (step as f64, axis.height(r))).collect();
        Series { name, points, look: Look::Curve }
    };

    let (title, series) = match shown {
        [only] => {
            let last = only.history.len().saturating_sub(1);
            let legs = Vec::from_iter(only.route.iter().filter(|leg| leg.steps > 0));
            let (mut series, mut start) = (Vec::new(), 0);
            for (k, leg) in legs.iter().enumerate() {
                let end = if k + 1 == legs.len() { last } else { last.min(start + leg.steps) };
                let history = only.history.get(start..=end).unwrap_or_default();
                series.push(curve(leg.name.to_owned(), history, start));
                start = end;
            }
            if series.is_empty() {
                let name = only.route.last().map_or(only.method, |leg| leg.name);
                series.push(curve(name.to_owned(), &only.history, 0));
            }
            (format!("{}: {}", only.method, only.status), series)
        }
        _ => {
            let name = |k: usize| titles.map_or(format!("column {}", k + 1), |all| all[k].clone());
            let curves = shown.iter().enumerate().map(|(k, s)| curve(name(k), &s.history, 0));
            (format!("Columns 1 to {}", shown.len()), curves.collect())
        }
    };
    // Each route but the first starts where the one before it gave way.
    let handovers = series.iter().skip(1).filter(|_| shown.len() == 1);
    Chart {
        title,
        x: ("step", Ticks::Whole),
        y: ("residual", Ticks::Given(axis.ticks)),
        dividers: handovers.filter_map(|route| Some(route.points.first()?.0)).collect(),
        axis_break: axis.axis_break,
        series,
    }
}
