//! The few lines that `pls solve` prints for people.

use pls_methods::{AllSolutions, Certificate, Form, Leg, Method, Solution, Status};

use super::outcome::{Outcome, Report};
use crate::terminal::{counted, rounded, table};

/// The most entries of a vector, and the most vectors, that are shown.
const MOST_SHOWN: usize = 20;

type Rows = Vec<(&'static str, String)>;

pub(super) fn render(report: &Report<'_>) -> String {
    let Report { form, outcome, seconds, output, .. } = report;
    let mut rows: Rows = match outcome {
        Outcome::One(solution) => describe_one(solution),
        Outcome::Many(solutions) => describe_many(solutions),
        Outcome::All(all) => describe_all(all),
    };
    if let Some(residual) = outcome.residual() {
        let largest = if outcome.answers().len() > 1 { "at most " } else { "" };
        rows.push(("residual", format!("{largest}{}", rounded(residual, 3))));
    }
    rows.push(("seconds", rounded(*seconds, 3)));

    let label = match outcome {
        Outcome::One(solution) if !solution.is_solved() => "best iterate",
        _ if *form == Form::Cone => "Az",
        _ if form.is_equation() => "x",
        _ => "z",
    };
    let answers = outcome.answers();
    match output {
        Some(path) => rows.push((label, format!("written to {}", path.display()))),
        None => rows.extend(list(label, answers.iter().map(|answer| vector(answer)))),
    }
    if let (Outcome::One(solution), true) = (outcome, report.constrained)
        && solution.is_solved()
    {
        rows.push(("multipliers", vector(&solution.multipliers)));
    }
    let is_cut = answers.len() > MOST_SHOWN || answers.iter().any(|x| x.len() > MOST_SHOWN);
    let on_cut = (is_cut && output.is_none()).then_some("-o FILE writes the whole answer");
    rows.extend(advice(outcome).or(on_cut).map(|advice| ("hint", advice.to_owned())));
    table(rows.into_iter().map(|(label, value)| [label.to_owned(), value]))
}

fn describe_one(solution: &Solution<f64>) -> Rows {
    let parameters = solution.parameters.iter();
    let method = parameters.fold(solution.method.to_owned(), |text, (name, value)| {
        format!("{text}, {name} = {}", rounded(*value, 6))
    });
    let mut rows = vec![("status", status(solution)), ("method", method)];
    rows.extend(list("route", solution.route.iter().map(leg)));

    let work = [
        (solution.inner_iterations, "inner iteration"),
        (solution.factorizations, "factorization"),
    ];
    let steps = work
        .iter()
        .filter(|(count, _)| *count > 0)
        .fold(counted(solution.iterations, "step"), |text, &(count, noun)| {
            format!("{text}, {}", counted(count, noun))
        });
    rows.push(("work", steps));
    rows.extend(solution.certificate.as_ref().map(|certificate| ("proof", proof(certificate))));
    rows.extend(solution.note.map(|note| ("note", note.to_owned())));
    rows
}

fn describe_many(solutions: &[Solution<f64>]) -> Rows {
    let solved = solutions.iter().filter(|solution| solution.is_solved()).count();
    let mut lines = vec![format!("{solved} of {} columns solved", solutions.len())];
    let unsolved = (1..).zip(solutions).filter(|(_, solution)| !solution.is_solved());
    lines.extend(unsolved.map(|(column, s)| format!("column {column}: {}", status(s))));

    let mut notes: Vec<_> = solutions.iter().filter_map(|solution| solution.note).collect();
    notes.sort_unstable();
    notes.dedup();

    let mut rows = list("status", lines.into_iter());
    rows.extend(solutions.first().map(|solution| ("method", solution.method.to_owned())));
    let steps = solutions.iter().map(|solution| solution.iterations).sum();
    rows.push(("work", format!("{} in all", counted(steps, "step"))));
    rows.extend(list("note", notes.into_iter().map(String::from)));
    rows
}

fn describe_all(all: &AllSolutions<f64>) -> Rows {
    let mut found = counted(all.isolated.len(), "isolated solution");
    if all.continuum.is_some() {
        found += " and a continuum, a point of which comes last";
    }
    let second = match all.status {
        Status::NoSolution => ("proof", proof(&Certificate::Exhaustion)),
        Status::Solved => ("found", found),
        _ => ("found", found + "; the search is incomplete"),
    };
    vec![("status", all.status.name().to_owned()), second]
}

fn status(solution: &Solution<f64>) -> String {
    match solution.cycle_length {
        Some(length) => format!("{} of length {length}", solution.status),
        None => solution.status.name().to_owned(),
    }
}

fn leg(leg: &Leg) -> String {
    match (leg.steps, leg.skipped) {
        (steps, None) => format!("{}: {}", leg.name, counted(steps, "step")),
        (0, Some(reason)) => format!("{}: skipped, {reason}", leg.name),
        (steps, Some(reason)) => format!("{}: {}, {reason}", leg.name, counted(steps, "step")),
    }
}

fn proof(certificate: &Certificate<f64>) -> String {
    match certificate {
        Certificate::Farkas(y) => {
            format!("the rows add up to a contradiction with the weights {}", vector(y))
        }
        Certificate::Infeasible(y) => {
            format!("infeasible: the constraints contradict with the weights {}", vector(y))
        }
        Certificate::Unbounded(direction) => {
            format!("unbounded: the objective falls for ever along {}", vector(direction))
        }
        Certificate::Exhaustion => "every orthant was searched".to_owned(),
        _ => "a certificate was checked".to_owned(),
    }
}

fn advice(outcome: &Outcome) -> Option<&'static str> {
    Some(match outcome.status() {
        Status::Solved | Status::NoSolution => return None,
        Status::MaxIterations => "raise --max-iter, or go on from the best iterate with --x0",
        Status::TimeLimit => "raise --time-limit, or go on from the best iterate with --x0",
        Status::Interrupted => "--x0 goes on from the best iterate",
        _ if outcome.method() != Method::Auto.name() => {
            "leave out --method, or ask `pls check` which methods are sure to converge"
        }
        _ => "try another --x0; `pls check` tells what is known about this problem",
    })
}

/// Rows under one label, cut short if there are many.
fn list(label: &'static str, lines: impl ExactSizeIterator<Item = String>) -> Rows {
    let more = (lines.len() > MOST_SHOWN).then(|| format!("and {} more", lines.len() - MOST_SHOWN));
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    labels.zip(lines.take(MOST_SHOWN).chain(more)).collect()
}

fn vector(entries: &[f64]) -> String {
    let shown = if entries.len() > MOST_SHOWN { 5 } else { entries.len() };
    let mut words: Vec<_> = entries[..shown].iter().map(|&entry| rounded(entry, 8)).collect();
    words.extend((shown < entries.len()).then(|| format!("and {} more", entries.len() - shown)));
    format!("[{}]", words.join(", "))
}
