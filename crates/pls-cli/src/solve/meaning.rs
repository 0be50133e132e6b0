//! A program's answer in the modeller's terms: tables by name, a conflict, and the unknowns that run away.

use pls_methods::pls_core::Bounds;
use pls_methods::{Certificate, Conflict, Form, Matrix, Operator, Problem, Solution};

use crate::output::Table;
use crate::problem::Data;
use crate::terminal::{self, rounded};

/// Gives the objective and its derivatives the sense and the constant that the user stated.
pub(super) fn restore_sense(solution: &mut Solution<f64>, data: &Data<'_>) {
    if data.is_maximum {
        let numbers = solution
            .objective
            .iter_mut()
            .chain(&mut solution.multipliers)
            .chain(&mut solution.slack);
        numbers.for_each(|number| *number = 0.0 - *number);
    }
    solution.objective.iter_mut().for_each(|objective| *objective += data.offset);
}

pub(super) fn unknown(data: &Data<'_>, index: usize) -> String {
    data.names
        .unknowns
        .as_ref()
        .map_or_else(|| format!("z{}", index + 1), |names| names[index].clone())
}

pub(super) fn constraint(data: &Data<'_>, index: usize) -> String {
    data.names
        .constraints
        .as_ref()
        .map_or_else(|| format!("row {}", index + 1), |names| names[index].clone())
}

fn table<const N: usize>(
    title: &'static str,
    header: [&str; N],
    rows: impl Iterator<Item = (String, [f64; N])>,
) -> Table {
    let (names, rows): (Vec<_>, Vec<_>) = rows.unzip();
    let numbers =
        Matrix::from_rows(names.len(), N, rows.concat()).expect("the rows have one length");
    Table { title, names, header: header.map(String::from).into(), numbers }
}

/// That of the unknowns, and that of the constraints.
pub(super) fn tables(
    problem: &Problem<'_, f64>,
    solution: &Solution<f64>,
    data: &Data<'_>,
) -> [Table; 2] {
    let (bounds, rows) = (problem.bounds(), problem.constraints());
    let unknowns = solution.x.iter().zip(&solution.slack).enumerate();
    let unknowns = unknowns
        .map(|(j, (&z, &cost))| (unknown(data, j), [z, bounds.lower(j), bounds.upper(j), cost]));
    let mut activities = vec![0.0; solution.multipliers.len()];
    rows.inspect(|(matrix, _)| matrix.apply(&solution.x, &mut activities));
    let constraints = rows.iter().flat_map(|(_, limits)| {
        activities.iter().zip(&solution.multipliers).enumerate().map(|(i, (&activity, &price))| {
            let (least, most) = (limits.lower(i), limits.upper(i));
            let slack =
                if price == 0.0 { (activity - least).min(most - activity).max(0.0) } else { 0.0 };
            (constraint(data, i), [activity, least, most, slack, price])
        })
    });
    [
        table("unknowns", ["value", "lower", "upper", "reduced_cost"], unknowns),
        table(
            "constraints",
            ["activity", "at_least", "at_most", "slack", "shadow_price"],
            constraints,
        ),
    ]
}

pub(super) fn render(table: &Table) -> String {
    let line = |name: &str, cells: &mut dyn Iterator<Item = String>| -> [String; 6] {
        std::array::from_fn(
            |k| if k == 0 { name.to_owned() } else { cells.next().unwrap_or_default() },
        )
    };
    let rows = table.names.iter().enumerate().map(|(i, name)| {
        line(name, &mut (0..).map_while(|j| table.numbers.get(i, j)).map(|value| rounded(value, 8)))
    });
    terminal::table([line(table.title, &mut table.header.iter().cloned())].into_iter().chain(rows))
}

/// One line for each member.
pub(super) fn describe(
    conflict: &Conflict,
    problem: &Problem<'_, f64>,
    data: &Data<'_>,
) -> Vec<String> {
    let range =
        |name: String, [least, most]: [f64; 2]| match [least, most].map(|end| rounded(end, 8)) {
            [value, _] if least == most => format!("{name} is {value}"),
            [value, _] if most.is_infinite() => format!("{name} is at least {value}"),
            [_, value] if least.is_infinite() => format!("{name} is at most {value}"),
            [least, most] => format!("{name} is between {least} and {most}"),
        };
    let (bounds, far) = (problem.bounds(), f64::INFINITY);
    let limits = problem.constraints().map_or(Bounds::new(-far, far), |rows| rows.1);
    let rows = conflict
        .rows
        .iter()
        .map(|&i| range(constraint(data, i), [limits.lower(i), limits.upper(i)]));
    let lower = conflict.lower.iter().map(|&j| range(unknown(data, j), [bounds.lower(j), far]));
    let upper = conflict.upper.iter().map(|&j| range(unknown(data, j), [-far, bounds.upper(j)]));
    rows.chain(lower).chain(upper).collect()
}

/// The unknowns that move along the ray of an unbounded program, each with its rate.
pub(super) fn runaway(solution: &Solution<f64>, data: &Data<'_>) -> Vec<(String, f64)> {
    let ray = match &solution.certificate {
        Some(Certificate::Unbounded(ray)) => ray,
        Some(Certificate::Farkas(ray)) if data.form() == Form::Qp => ray,
        _ => return Vec::new(),
    };
    let largest = ray.iter().fold(0.0, |most: f64, rate| most.max(rate.abs()));
    let moving = ray.iter().enumerate().filter(|(_, rate)| rate.abs() > 1e-9 * largest);
    moving.map(|(j, rate)| (unknown(data, j), rate / largest)).collect()
}
