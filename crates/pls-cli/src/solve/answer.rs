//! The plot of `--plot-answer`: a fit against its data, or a solution against its bounds.

use pls_io::report::{Chart, Look, Series, Ticks};
use pls_methods::pls_core::Operator;
use pls_methods::{Form, Solution};

use super::outcome::symbol;
use crate::problem::Data;
use crate::terminal::rounded;

/// `solution` is that of the first right-hand side.
pub(super) fn chart(solution: &Solution<f64>, data: &Data<'_>) -> Chart {
    let (form, names) = (data.form(), &data.names);
    let title = names.columns.as_ref().map(|all| all[0].clone());
    let title = title.or(data.columns.as_ref().map(|_| "column 1".to_owned()));
    let title = format!("{}: {}", title.unwrap_or(form.to_string()), solution.status);
    let (len, names, axis) = match data.fit() {
        Some((_, y)) => (y.len(), &names.rows, "row"),
        None => (data.order(), &names.unknowns, "entry"),
    };
    let (places, x) = abscissae(len, names.as_deref(), axis);
    let series = |name: &str, look, value: &dyn Fn(usize) -> f64| Series {
        name: name.to_owned(),
        points: places.iter().enumerate().map(|(i, &place)| (place, value(i))).collect(),
        look,
    };
    // A line between things that have only names would mean nothing.
    let answer = if matches!(x.1, Ticks::Given(_)) { Look::Dots } else { Look::Curve };

    let (title, y, series) = if let Some((a, y)) = data.fit() {
        let mut fitted = vec![0.0; len];
        a.apply(if form == Form::Cone { &solution.coefficients } else { &solution.x }, &mut fitted);
        let distance = solution.distance.map(|d| format!(", distance {}", rounded(d, 4)));
        let both = vec![
            series("fit Az", answer, &|i| fitted[i]),
            series("data y", Look::Rings, &|i| y[i]),
        ];
        (title + &distance.unwrap_or_default(), "value", both)
    } else {
        let mut all = vec![series(symbol(data), answer, &|i| solution.x[i])];
        if data.has_bounds() {
            all.push(series("lower bound", Look::Limit, &|i| data.lower.at(i)));
            all.push(series("upper bound", Look::Limit, &|i| data.upper.at(i)));
            all.retain(|series| series.points.iter().any(|(_, y)| y.is_finite()));
        }
        (title, symbol(data), all)
    };
    Chart { title, x, y: (y, Ticks::Any), series, dividers: Vec::new(), axis_break: None }
}

/// Places the entries at their labels if those are numbers in order, such as wavelengths, and else
/// at 1, 2, 3.
fn abscissae(
    len: usize,
    names: Option<&[String]>,
    axis: &'static str,
) -> (Vec<f64>, (&'static str, Ticks)) {
    const MOST_NAMED: usize = 12;
    let counted = Vec::from_iter((1..=len).map(|place| place as f64));
    let Some(names) = names else { return (counted, (axis, Ticks::Whole)) };
    let value = |name: &String| name.replace(',', ".").parse().ok().filter(|x: &f64| x.is_finite());
    match names.iter().map(value).collect::<Option<Vec<f64>>>() {
        Some(values) if values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b) => {
            (values, ("row label", Ticks::Any))
        }
        _ => {
            let longest = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
            let room = (60 / (longest.min(12) + 1)).min(MOST_NAMED);
            let ticks = counted.iter().copied().zip(names.iter().cloned());
            let ticks = ticks.step_by(len.div_ceil(room).max(1)).collect();
            (counted, (axis, Ticks::Given(ticks)))
        }
    }
}
