//! The object that `--json` prints.

use pls_methods::{Certificate, Form, Leg, Solution, Status};
use serde_json::{Map, Value, json};

use super::outcome::{Outcome, Report};

pub(super) fn render(report: &Report<'_>) -> String {
    let Report { outcome, seconds, .. } = report;
    let mut object = json!({
        "status": outcome.status().name(),
        "method": outcome.method(),
        "iterations": outcome.iterations(),
        "residual": outcome.residual(),
        "seconds": seconds,
    });
    match outcome {
        Outcome::One(solution) => add_details(&mut object, solution, report),
        Outcome::Many(solutions) => {
            object["columns"] = solutions.iter().map(|s| column(s, report)).collect();
        }
        Outcome::All(all) => {
            object["isolated"] = json!(all.isolated.len());
            object["continuum"] = json!(all.continuum.is_some());
            if all.status == Status::NoSolution {
                object["certificate"] = certificate(&Certificate::Exhaustion);
            }
        }
    }
    if report.output.is_none() {
        let answers = outcome.answers();
        object["x"] = match outcome {
            Outcome::Many(_) => rows(&answers),
            _ => json!(answers.first()),
        };
        if let Outcome::All(_) = outcome {
            object["solutions"] = json!(answers);
        }
    }
    object.to_string()
}

fn column(solution: &Solution<f64>, report: &Report<'_>) -> Value {
    let mut object = json!({
        "status": solution.status.name(),
        "iterations": solution.iterations,
        "residual": solution.residual,
    });
    add_details(&mut object, solution, report);
    object
}

fn add_details(object: &mut Value, solution: &Solution<f64>, report: &Report<'_>) {
    let Report { form, constrained, .. } = *report;
    let parameters = solution.parameters.iter().map(|&(name, value)| (name.into(), json!(value)));
    object["inner_iterations"] = json!(solution.inner_iterations);
    object["factorizations"] = json!(solution.factorizations);
    object["parameters"] = Value::Object(Map::from_iter(parameters));
    object["route"] = solution.route.iter().map(leg).collect();
    let occasional = [
        ("cycle_length", solution.cycle_length.map(Value::from)),
        ("certificate", solution.certificate.as_ref().map(certificate)),
        ("note", solution.note.map(Value::from)),
        ("multipliers", constrained.then(|| json!(solution.multipliers))),
        ("coefficients", (form == Form::Cone).then(|| json!(solution.coefficients))),
    ];
    for (key, value) in occasional {
        if let Some(value) = value {
            object[key] = value;
        }
    }
}

fn leg(leg: &Leg) -> Value {
    let mut object = json!({ "name": leg.name, "steps": leg.steps });
    if let Some(reason) = leg.skipped {
        object["skipped"] = json!(reason);
    }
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
