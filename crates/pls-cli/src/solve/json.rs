//! The object that `--json` prints.

use pls_methods::{Caveat, Certificate, Form, Leg, Solution, Status};
use serde_json::{Map, Value, json};

use super::outcome::{Outcome, Report};
use crate::job::Job;

pub(super) fn render(report: &Report<'_>) -> String {
    let Report { outcome, seconds, data, .. } = report;
    let mut object = json!({
        "status": outcome.status().name(),
        "method": outcome.method(),
        "iterations": outcome.iterations(),
        "residual": outcome.residual(),
        "seconds": seconds,
        "caveats": names_of(&outcome.caveats()),
    });
    match outcome {
        Outcome::One(solution) | Outcome::Matrix(solution, _) => {
            add_details(&mut object, solution, report)
        }
        Outcome::Many(solutions) => {
            let name = |k: usize| data.names.columns.as_ref().map(|names| names[k].as_str());
            let columns = solutions.iter().enumerate();
            object["columns"] = columns.map(|(k, s)| column(s, name(k), report)).collect();
        }
        Outcome::All(all) => {
            object["isolated"] = json!(all.isolated.len());
            object["continuum"] = json!(all.continuum.is_some());
            if all.status == Status::NoSolution {
                object["certificate"] = certificate(&Certificate::Exhaustion);
            }
        }
    }
    let of_coefficients = data.names.unknowns.as_deref().filter(|_| data.form() == Form::Cone);
    add_present(
        &mut object,
        [
            ("conflict", report.conflict.as_ref().map(|(words, found)| json!({
                "rows": found.rows, "lower": found.lower, "upper": found.upper, "is_minimal": found.is_minimal, "words": words,
            }))),
            ("names", data.answer_names().map(Value::from)),
            ("coefficient_names", of_coefficients.map(Value::from)),
            ("constraint_names", data.names.constraints.as_deref().map(Value::from)),
        ],
    );
    if report.output.is_none() {
        let answers = outcome.answers();
        object["x"] = match outcome {
            Outcome::Many(_) | Outcome::Matrix(..) => rows(&answers),
            _ => json!(answers.first()),
        };
        if let Outcome::All(_) = outcome {
            object["solutions"] = json!(answers);
        }
    }
    object.to_string()
}

fn names_of(caveats: &[Caveat]) -> Value {
    caveats.iter().map(|caveat| caveat.name()).collect()
}

fn add_present<const N: usize>(object: &mut Value, fields: [(&str, Option<Value>); N]) {
    for (key, value) in fields {
        if let Some(value) = value {
            object[key] = value;
        }
    }
}

fn column(solution: &Solution<f64>, name: Option<&str>, report: &Report<'_>) -> Value {
    let mut object = json!({
        "status": solution.status.name(),
        "iterations": solution.iterations,
        "residual": solution.residual,
        "caveats": names_of(&solution.caveats),
    });
    add_present(&mut object, [("name", name.map(Value::from))]);
    add_details(&mut object, solution, report);
    object
}

fn add_details(object: &mut Value, solution: &Solution<f64>, report: &Report<'_>) {
    let (form, constrained) = (report.data.form(), report.data.is_constrained());
    let parameters = solution.parameters.iter().map(|&(name, value)| (name.into(), json!(value)));
    object["inner_iterations"] = json!(solution.inner_iterations);
    object["factorizations"] = json!(solution.factorizations);
    object["parameters"] = Value::Object(Map::from_iter(parameters));
    object["route"] = solution.route.iter().map(leg).collect();
    let occasional = [
        ("distance", solution.distance.map(Value::from)),
        ("objective", solution.objective.map(Value::from)),
        ("primal_residual", solution.primal_residual.map(Value::from)),
        ("dual_residual", solution.dual_residual.map(Value::from)),
        ("gap", solution.gap.map(Value::from)),
        ("at_bounds", report.data.has_bounds().then(|| json!(solution.at_bounds))),
        ("w", report.shows_slack.then(|| json!(solution.slack))),
        ("cycle_length", solution.cycle_length.map(Value::from)),
        ("certificate", solution.certificate.as_ref().map(certificate)),
        ("note", solution.note.map(Value::from)),
        ("multipliers", constrained.then(|| json!(solution.multipliers))),
        (
            "contacts",
            (report.data.job() == Job::Friction)
                .then(|| solution.contacts.iter().map(|contact| contact.name()).collect()),
        ),
        ("velocities", (!solution.velocities.is_empty()).then(|| json!(solution.velocities))),
        ("coefficients", (form == Form::Cone).then(|| json!(solution.coefficients))),
    ];
    add_present(object, occasional);
}

fn leg(leg: &Leg) -> Value {
    let mut object =
        json!({ "name": leg.name, "steps": leg.steps, "seconds": leg.elapsed.as_secs_f64() });
    let reasons = [("skipped", leg.skipped), ("gave_way", leg.gave_way)];
    add_present(&mut object, reasons.map(|(key, reason)| (key, reason.map(Value::from))));
    object
}

fn certificate(certificate: &Certificate<f64>) -> Value {
    match certificate {
        Certificate::Farkas(y) => json!({ "kind": "farkas", "y": y }),
        Certificate::Infeasible(y) => json!({ "kind": "infeasible", "y": y }),
        Certificate::Unbounded(direction) => json!({ "kind": "unbounded", "direction": direction }),
        Certificate::Exhaustion => json!({ "kind": "exhaustion" }),
        _ => json!({ "kind": "other" }),
    }
}

/// The matrix with these columns as a list of rows, which is how NumPy and MATLAB read JSON.
fn rows(columns: &[&[f64]]) -> Value {
    let len = columns.first().map_or(0, |column| column.len());
    (0..len).map(|row| columns.iter().map(|column| column[row]).collect::<Value>()).collect()
}
