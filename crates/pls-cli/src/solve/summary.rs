//! The few lines that `pls solve` prints for people.

use pls_methods::{AllSolutions, Certificate, Contact, Leg, Method, Solution, Status};

use super::meaning;
use super::outcome::{Outcome, Report, symbol};
use crate::job::Job;
use crate::output::is_standard;
use crate::terminal::{counted, rounded, table};

/// The most entries of a vector, and the most vectors, that are shown.
const MOST_SHOWN: usize = 20;

type Rows = Vec<(&'static str, String)>;

pub(super) fn render(report: &Report<'_>) -> String {
    let Report { data, outcome, seconds, output, .. } = report;
    let columns = if let Outcome::Matrix(..) = outcome {
        data.answer_names()
    } else {
        data.names.columns.as_deref()
    };
    let mut rows: Rows = match outcome {
        Outcome::One(solution) | Outcome::Matrix(solution, _) => describe_one(solution),
        Outcome::Many(solutions) => describe_many(solutions, columns),
        Outcome::All(all) => describe_all(all),
    };
    if let Some((members, conflict)) = &report.conflict {
        let verdict = match conflict.is_minimal {
            true => "these cannot all hold, but without any one of them the rest can:",
            false => "these cannot all hold; the search for fewer was cut short:",
        };
        rows.push(("conflict", verdict.to_owned()));
        rows.extend(list("", members.iter().map(|member| format!("  {member}"))));
    }
    if let Outcome::One(solution) = outcome {
        let moves = |(name, rate): (String, f64)| {
            format!("{name} {}", if rate > 0.0 { "rises" } else { "falls" })
        };
        rows.extend(list("runs away", meaning::runaway(solution, data).into_iter().map(moves)));
    }
    rows.extend(remarks(outcome));
    if let Some(residual) = outcome.residual() {
        let largest = if outcome.answers().len() > 1 && !matches!(outcome, Outcome::Matrix(..)) {
            "at most "
        } else {
            ""
        };
        rows.push(("residual", format!("{largest}{}", rounded(residual, 3))));
    }
    rows.push(("seconds", rounded(*seconds, 3)));
    rows.extend(measures(report));

    let label = match outcome {
        Outcome::One(solution) | Outcome::Matrix(solution, _) if !solution.is_solved() => {
            "best iterate"
        }
        _ => symbol(data),
    };
    let answers = outcome.answers();
    match output {
        Some(path) if is_standard(path) => {}
        None if report.tables.is_some() => {}
        Some(path) => rows.push((label, format!("written to {}", path.display()))),
        None => rows.extend(vectors(label, &answers, data.answer_names(), columns)),
    }
    if report.shows_slack {
        let slacks = Vec::from_iter(outcome.solutions().iter().map(|s| s.slack.as_slice()));
        rows.extend(vectors(
            "w",
            &slacks,
            if data.job() == Job::Conic { &data.names.constraints } else { &data.names.unknowns }
                .as_deref(),
            columns,
        ));
    }
    if let Outcome::One(solution) = outcome
        && solution.is_solved()
        && data.is_constrained()
        && report.tables.is_none()
    {
        let names = data.names.constraints.as_deref();
        rows.extend(vectors("multipliers", &[&solution.multipliers], names, None));
    }
    if let Outcome::One(solution) = outcome
        && !solution.velocities.is_empty()
    {
        rows.extend(vectors("v", &[&solution.velocities], None, None));
    }
    let is_cut = answers.len() > MOST_SHOWN || answers.iter().any(|x| x.len() > MOST_SHOWN);
    let on_cut = (is_cut && output.is_none() && report.tables.is_none())
        .then_some("-o FILE writes the whole answer");
    rows.extend(advice(outcome).or(on_cut).map(|advice| ("hint", advice.to_owned())));
    let summary = table(rows.into_iter().map(|(label, value)| [label.to_owned(), value]));
    let tables = report.tables.iter().flatten().filter(|table| !table.names.is_empty());
    tables.fold(summary, |text, table| format!("{text}\n\n{}", meaning::render(table)))
}

/// The caveats of any column, and the notes that say something else.
fn remarks(outcome: &Outcome) -> Rows {
    let caveats = Vec::from_iter(outcome.caveats().iter().map(|caveat| caveat.explanation()));
    let mut notes = Vec::from_iter(outcome.solutions().iter().filter_map(|s| s.note));
    notes.retain(|note| !caveats.contains(note));
    notes.sort_unstable();
    notes.dedup();
    let rows = |label, lines: Vec<&str>| list(label, lines.into_iter().map(String::from));
    [rows("caveat", caveats), rows("note", notes)].concat()
}

/// How good the answer is, and how much of it rests on a bound.
fn measures(report: &Report<'_>) -> Rows {
    let range = |measure: fn(&Solution<f64>) -> Option<f64>| {
        let values = || report.outcome.solutions().iter().filter_map(measure);
        let [least, most] =
            [values().reduce(f64::min)?, values().reduce(f64::max)?].map(|x| rounded(x, 8));
        Some(if least == most { least } else { format!("{least} to {most}") })
    };
    let order = report.data.order();
    let at_bounds = range(|s| Some(s.at_bounds as f64)).filter(|_| report.data.has_bounds());
    let worst = |measure: fn(&Solution<f64>) -> Option<f64>| {
        report
            .outcome
            .solutions()
            .iter()
            .filter_map(measure)
            .reduce(f64::max)
            .map(|value| rounded(value, 2))
    };
    let errors = worst(|s| s.primal_residual).zip(worst(|s| s.dual_residual)).zip(worst(|s| s.gap));
    let errors = errors.filter(|_| report.data.is_constrained());
    let rows = [
        (
            "errors",
            errors.map(|((primal, dual), gap)| format!("primal {primal}, dual {dual}, gap {gap}")),
        ),
        ("distance", range(|solution| solution.distance)),
        ("objective", range(|solution| solution.objective)),
        ("at bounds", at_bounds.map(|count| format!("{count} of {order}"))),
    ];
    rows.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}

/// One vector with a name beside each entry, or a line for each of several.
fn vectors(
    label: &'static str,
    vectors: &[&[f64]],
    names: Option<&[String]>,
    titles: Option<&[String]>,
) -> Rows {
    if let ([entries], Some(names)) = (vectors, names) {
        let mut shown = Vec::from_iter(0..entries.len());
        if shown.len() > MOST_SHOWN {
            shown.sort_by(|&i, &j| entries[j].abs().total_cmp(&entries[i].abs()));
            shown.truncate(MOST_SHOWN - 1);
        }
        let mut lines = table(shown.iter().map(|&i| [names[i].clone(), rounded(entries[i], 8)]));
        if shown.len() < entries.len() {
            lines += &format!("\nand {} more, none of them larger", entries.len() - shown.len());
        }
        return list(label, Vec::from_iter(lines.lines().map(String::from)).into_iter());
    }
    let titles = titles.filter(|titles| titles.len() == vectors.len() && titles.len() > 1);
    let line = |(k, entries): (usize, &&[f64])| match titles {
        Some(titles) => format!("{}: {}", titles[k], vector(entries)),
        None => vector(entries),
    };
    let names = names.map(|names| ("names", bracketed(names, String::clone)));
    names.into_iter().chain(list(label, vectors.iter().enumerate().map(line))).collect()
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
    if !solution.contacts.is_empty() {
        let count = |state: Contact| {
            format!(
                "{} {}",
                solution.contacts.iter().filter(|&&own| own == state).count(),
                state.name()
            )
        };
        rows.push((
            "contacts",
            [Contact::Open, Contact::Sticking, Contact::Sliding].map(count).join(", "),
        ));
    }
    rows
}

fn describe_many(solutions: &[Solution<f64>], names: Option<&[String]>) -> Rows {
    let solved = solutions.iter().filter(|solution| solution.is_solved()).count();
    let mut lines = vec![format!("{solved} of {} columns solved", solutions.len())];
    let unsolved = (1..).zip(solutions).filter(|(_, solution)| !solution.is_solved());
    let name =
        |column: usize| names.map_or(format!("column {column}"), |all| all[column - 1].clone());
    lines.extend(unsolved.map(|(column, s)| format!("{}: {}", name(column), status(s))));

    let mut rows = list("status", lines.into_iter());
    rows.extend(solutions.first().map(|solution| ("method", solution.method.to_owned())));
    let steps = solutions.iter().map(|solution| solution.iterations).sum();
    rows.push(("work", format!("{} in all", counted(steps, "step"))));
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
    let work =
        format!("{} in {} s", counted(leg.steps, "step"), rounded(leg.elapsed.as_secs_f64(), 2));
    match (leg.steps, leg.skipped, leg.gave_way) {
        (0, Some(reason), _) => format!("{}: skipped, {reason}", leg.name),
        (_, Some(reason), _) | (_, _, Some(reason)) => {
            format!("{}: {work}; stopped because {reason}", leg.name)
        }
        _ => format!("{}: {work}", leg.name),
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
            format!("unbounded: the objective improves for ever along {}", vector(direction))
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
        Status::AlmostSolved => {
            "the best iterate is within 1000 times the tolerance; a larger --rtol accepts it"
        }
        Status::Failed => "the solve needs more memory than it may have; raise --memory-limit",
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
    bracketed(entries, |&entry| rounded(entry, 8))
}

fn bracketed<T>(entries: &[T], spell: impl Fn(&T) -> String) -> String {
    let shown = if entries.len() > MOST_SHOWN { 5 } else { entries.len() };
    let mut words: Vec<_> = entries[..shown].iter().map(spell).collect();
    words.extend((shown < entries.len()).then(|| format!("and {} more", entries.len() - shown)));
    format!("[{}]", words.join(", "))
}
