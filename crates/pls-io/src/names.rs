//! The names of rows and columns, and when two lists of them name the same things.

use std::collections::{HashMap, HashSet};

use crate::error::{listed, quoted};
use crate::number;

/// A column of a table that holds labels, or may.
pub(crate) struct Column {
    /// Empty if it has none.
    pub(crate) title: String,
    pub(crate) next_title: String,
    pub(crate) cells: Vec<String>,
}

impl Column {
    /// Whether it is the index that R and pandas write unasked.
    pub(crate) fn is_index(&self) -> bool {
        let is_untitled = self.title.is_empty() || self.title.eq_ignore_ascii_case("unnamed: 0");
        is_untitled && self.cells.iter().all(|cell| cell.parse::<u64>().is_ok())
    }
}

pub(crate) fn is_index_title(title: &str) -> bool {
    const TITLES: [&str; 9] =
        ["index", "idx", "id", "row", "unnamed: 0", "rownames", "#", "no.", "nr."];
    TITLES.iter().any(|known| title.eq_ignore_ascii_case(known))
}

/// A label's value, with either decimal mark.
pub(crate) fn value_of(label: &str) -> Option<f64> {
    number::parse(label.replace(',', ".").as_bytes())
}

pub(crate) fn is_evenly_spaced(values: &[f64]) -> bool {
    let [first, second, ..] = *values else { return false };
    let step = second - first;
    step != 0.0
        && values.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= 1e-3 * step.abs())
}

/// One spelling for all the ways in which programs write a label: `400` and `400.0`, or a date with
/// and without midnight.
pub(crate) fn canonical(label: &str) -> String {
    /// Longer whole numbers are codes, which a rounding would merge.
    const EXACT: f64 = 1e15;
    match value_of(label) {
        Some(value) if value.abs() >= EXACT => label.to_owned(),
        Some(value) if (value - value.round()).abs() <= 1e-15 * value.abs() => {
            (value.round() + 0.0).to_string()
        }
        Some(value) => format!("{value:.13e}"),
        None if label.starts_with(|c: char| c.is_ascii_digit())
            && label.get(10..11) == Some("T") =>
        {
            canonical(&label.replacen('T', " ", 1))
        }
        None => label.trim_end_matches(" 00:00:00").to_owned(),
    }
}

#[derive(Clone)]
pub(crate) struct Names {
    /// One list for each column of labels.
    parts: Vec<Vec<String>>,
    /// Whether a program made them up, as with `0, 1, 2` or `V1, V2, V3`.
    pub(crate) is_default: bool,
}

/// How one list of names stands to another.
pub(crate) enum Match {
    /// The other's entry `order[i]` is this one's entry `i`.
    Order(Vec<usize>),
    /// They have nothing to say about each other.
    Unrelated,
    /// With what is wrong, seen from the other.
    Conflict(String),
}

impl Names {
    pub(crate) fn of_header(names: Vec<String>) -> Self {
        Self { is_default: are_default(&names), parts: vec![names] }
    }

    pub(crate) fn of_columns(mut columns: Vec<Column>) -> Option<Self> {
        if !columns.iter().all(Column::is_index) {
            columns.retain(|column| !column.is_index());
        }
        let first = columns.first()?;
        let is_untitled = first.title.is_empty() || is_index_title(&first.title);
        let is_default = columns.len() == 1 && is_untitled && are_default(&first.cells);
        Some(Self { parts: columns.into_iter().map(|column| column.cells).collect(), is_default })
    }

    pub(crate) fn list(&self) -> Vec<String> {
        let name =
            |i: usize| Vec::from_iter(self.parts.iter().map(|part| part[i].as_str())).join(" ");
        (0..self.parts[0].len()).map(name).collect()
    }

    pub(crate) fn reorder(&mut self, order: &[usize]) {
        for part in &mut self.parts {
            *part = order.iter().map(|&k| part[k].clone()).collect();
        }
    }

    pub(crate) fn compare(&self, other: &Self) -> Match {
        let (ours, theirs) = (self.list(), other.list());
        let whole = compare(&ours, &theirs);
        // One file may label its rows twice, as with a number and a name.
        if self.parts.len() != other.parts.len() && !matches!(whole, Match::Order(_)) {
            let pairs =
                self.parts.iter().flat_map(|a| other.parts.iter().map(move |b| compare(a, b)));
            if let Some(found) = pairs.into_iter().find(|found| matches!(found, Match::Order(_))) {
                return found;
            }
        }
        let is_apart = || {
            let known: HashSet<String> = ours.iter().map(|name| canonical(name)).collect();
            !theirs.iter().any(|name| known.contains(&canonical(name)))
        };
        match whole {
            Match::Conflict(_) if (self.is_default || other.is_default) && is_apart() => {
                Match::Unrelated
            }
            found => found,
        }
    }
}

fn are_default(names: &[String]) -> bool {
    const PREFIXES: [&str; 9] = ["", "V", "X", "x", "Var", "Column", "Column ", "[", "[,"];
    let counts = |prefix: &str, start: usize| {
        names.iter().zip(start..).all(|(name, count)| {
            let digits = name.strip_prefix(prefix).map(|rest| rest.trim_end_matches([',', ']']));
            digits.is_some_and(|digits| digits.parse() == Ok(count))
        })
    };
    PREFIXES.iter().any(|prefix| counts(prefix, 0) || counts(prefix, 1))
}

fn compare(ours: &[String], theirs: &[String]) -> Match {
    if let Ok(order) = order(ours, theirs) {
        return Match::Order(order);
    }
    let keys = |names: &[String]| Vec::from_iter(names.iter().map(|name| canonical(name)));
    let (our_keys, their_keys) = (keys(ours), keys(theirs));
    let repeated = match order(&our_keys, &their_keys) {
        Ok(order) => return Match::Order(order),
        Err(repeated) => repeated,
    };
    let folded = |keys: &[String]| Vec::from_iter(keys.iter().map(|key| key.to_lowercase()));
    let (our_folded, their_folded) = (folded(&our_keys), folded(&their_keys));
    // Labels that differ only in case are the same, unless one file tells them apart.
    if let Ok(order) = order(&our_folded, &their_folded)
        && our_folded.iter().collect::<HashSet<_>>().len() == ours.len()
    {
        return Match::Order(order);
    }
    let only = |names: &[String], keys: &[String], others: &[String], place: &str| {
        const MOST: usize = 3;
        let others: HashSet<&String> = others.iter().collect();
        let lone = Vec::from_iter(names.iter().zip(keys).filter(|(_, key)| !others.contains(key)));
        let shown = listed(lone.iter().take(MOST).map(|(name, _)| name));
        match lone.len() {
            0 => None,
            1..=MOST => Some(format!("{shown} only {place}")),
            count => Some(format!("{shown} and {} more only {place}", count - MOST)),
        }
    };
    let sides =
        [only(theirs, &their_keys, &our_keys, "here"), only(ours, &our_keys, &their_keys, "there")];
    let lone = Vec::from_iter(sides.into_iter().flatten()).join("; ");
    Match::Conflict(match repeated {
        _ if !lone.is_empty() => lone,
        Some(k) => format!("{} occurs twice, and the order is not the same", quoted(&theirs[k])),
        None => "a label occurs twice there, and once here".to_owned(),
    })
}

/// Where each of `ours` stands among `theirs`. It fails with the place of a repeat, if there is one.
fn order(ours: &[String], theirs: &[String]) -> Result<Vec<usize>, Option<usize>> {
    if ours == theirs {
        return Ok((0..ours.len()).collect());
    }
    let mut places = HashMap::new();
    if let Some(k) = (0..theirs.len()).find(|&k| places.insert(&theirs[k], k).is_some()) {
        return Err(Some(k));
    }
    let order: Option<Vec<usize>> = ours.iter().map(|name| places.remove(name)).collect();
    order.filter(|_| places.is_empty()).ok_or(None)
}
