//! Whether a first column of numbers holds labels, such as wavelengths or the numbers of samples.

use std::collections::HashSet;

use super::axes::{Axes, Member};
use crate::error::{Note, Setting, quoted};
use crate::names::{Column, Names, canonical, is_evenly_spaced, is_index_title, value_of};
use crate::table::Reading;

/// A list of labels, or a column that may be one.
struct Key {
    member: usize,
    axis: usize,
    title: String,
    /// Whether the title is the first of a series such as `V1, V2`, which any two tables may share.
    is_serial: bool,
    /// Whether the labels only count the rows, as a column of data may do too.
    is_default: bool,
    cells: Vec<String>,
    /// `None` if some cell is no number.
    values: Option<Vec<f64>>,
}

pub(super) fn settle(members: &mut [Member<'_>]) {
    let mut open = Vec::from_iter((0..members.len()).filter_map(|k| candidate(members, k)));
    if open.is_empty() {
        return;
    }
    let mut known = Vec::from_iter(members.iter().enumerate().flat_map(|(k, m)| labels(k, m)));
    let mut taken = Vec::new();
    let mut doubted = Vec::new();
    let mut shared = Vec::from_iter(open.iter().map(|key| {
        let is_elsewhere =
            |other: &&Key| members[other.member].origin.table != members[key.member].origin.table;
        let mut others = open.iter().filter(|other| other.axis == key.axis).filter(is_elsewhere);
        others.any(|other| key.is_shared_with(other))
            || key.is_labels_by_itself(&members[key.member])
    }));
    // Labels that are found in one file may show them in the next.
    while let Some(k) =
        (0..open.len()).find(|&k| shared[k] || known.iter().any(|l| open[k].repeats(l)))
    {
        shared.remove(k);
        let key = open.remove(k);
        let member = &mut members[key.member];
        // What we wrote must come back as the same numbers, if there is room for them.
        if member.reading.as_ref().is_some_and(Reading::is_as_written)
            && !key.is_labels_by_itself(member)
        {
            doubted.push(key.member);
            continue;
        }
        member.reading.iter_mut().for_each(Reading::take_labels);
        taken.push((key.member, key.title.clone()));
        known.push(key);
    }

    if let Some((first, title)) = taken.iter().min() {
        let title = if title.is_empty() { String::new() } else { format!(", {},", quoted(title)) };
        let others = taken.iter().map(|(k, _)| members[*k].origin);
        let others = others.filter(|other| other.table != members[*first].origin.table);
        let others =
            String::from_iter(others.map(|other| format!(" and in {}", other.path.display())));
        let place = if others.is_empty() { others } else { format!(" here{others}") };
        mention(&mut members[*first], format!("read the first column{title} as row labels{place}"));
    }
    if let Some(&first) = doubted.iter().min() {
        let text = "read the first column as numbers, though another file has it too";
        mention(&mut members[first], text.into());
    }
    for key in open {
        // A column that counts the rows is dealt with by the table itself.
        let is_axis = key.cells.len() > 3 && key.values.as_deref().is_some_and(is_evenly_spaced);
        let member = &mut members[key.member];
        if is_axis && !key.counts() && member.reading.as_ref().is_some_and(Reading::reads_candidate)
        {
            mention(member, "read the first column as numbers, though it is evenly spaced".into());
        }
    }
}

fn mention(member: &mut Member<'_>, text: String) {
    member.notes.push(member.origin.about_table(Note::new(text).settled_by(Setting::LabelColumns)));
}

/// The first column of a table, unless the shape shows that it is needed.
fn candidate(members: &mut [Member<'_>], k: usize) -> Option<Key> {
    let (axes, (nrows, ncols)) = (members[k].axes, members[k].shape()?);
    let width_elsewhere = members[..k]
        .iter()
        .find(|other| axes.of_columns().is_some() && other.axes.of_columns() == axes.of_columns());
    let is_as_wide =
        width_elsewhere.and_then(Member::shape).is_some_and(|(_, width)| width == ncols);
    let has_many_rows =
        members[..k].iter().any(|other| other.shape().is_some_and(|(len, _)| len > 1));
    let reading = members[k].reading.as_mut()?;
    let is_needed = reading.reads_candidate()
        && ((axes.is_square() && nrows == ncols)
            || (is_as_wide && !axes.is_square())
            || (nrows == 1 && has_many_rows));
    reading.is_margin_settled |= is_needed;
    let Column { title, next_title, cells } = reading.candidate()?;
    let is_serial = title.chars().next_back().is_some_and(|last| {
        let next = char::from_u32(u32::from(last) + 1);
        next_title
            .strip_prefix(&title[..title.len() - last.len_utf8()])
            .is_some_and(|rest| rest.chars().eq(next))
    });
    Some(Key { title, is_serial, ..Key::new(k, axes.of_rows(), &cells) })
}

/// The names that a table has for certain.
fn labels(k: usize, member: &Member<'_>) -> Vec<Key> {
    let Some(reading) = &member.reading else { return Vec::new() };
    let key = |axis: Option<usize>, names: Option<Names>| {
        let names = names?;
        Some(Key { is_default: names.is_default, ..Key::new(k, axis?, &names.list()) })
    };
    let rows = key(Some(member.axes.of_rows()), reading.row_names());
    rows.into_iter().chain(key(member.axes.of_columns(), reading.column_names())).collect()
}

impl Key {
    fn new(member: usize, axis: usize, cells: &[String]) -> Self {
        let values = cells.iter().map(|cell| value_of(cell)).collect();
        let cells = cells.iter().map(|cell| canonical(cell)).collect();
        Self {
            member,
            axis,
            title: String::new(),
            is_serial: false,
            is_default: false,
            cells,
            values,
        }
    }

    fn is_distinct(&self) -> bool {
        self.cells.iter().collect::<HashSet<_>>().len() == self.cells.len()
    }

    fn is_sorted(&self) -> bool {
        let values = self.values.as_deref();
        values.is_some_and(|all| all.is_sorted_by(|a, b| a < b) || all.is_sorted_by(|a, b| a > b))
    }

    fn counts(&self) -> bool {
        let counts_from =
            |start: usize| self.cells.iter().zip(start..).all(|(c, n)| c.parse() == Ok(n));
        counts_from(0) || counts_from(1)
    }

    /// Whether it could tell rows apart, as measurements seldom do by design.
    fn is_plausible(&self) -> bool {
        let is_whole = self.values.as_ref().is_none_or(|all| all.iter().all(|x| x.fract() == 0.0));
        self.is_sorted() || (is_whole && self.is_distinct())
    }

    fn count_common(&self, other: &Self) -> usize {
        let theirs: HashSet<&String> = other.cells.iter().collect();
        self.cells.iter().filter(|cell| theirs.contains(cell)).count()
    }

    fn mostly_agrees(&self, other: &Self) -> bool {
        2 * self.count_common(other) > self.cells.len()
    }

    /// Whether two candidates are the same labels. They need not agree in full: that is an error,
    /// which is reported when they are matched.
    fn is_shared_with(&self, other: &Self) -> bool {
        /// In fewer rows, small whole numbers agree by chance.
        const IN_ORDER: usize = 3;
        const IN_ANY_ORDER: usize = 5;
        let are_plausible = self.is_plausible() && other.is_plausible();
        let is_same_title =
            !self.title.is_empty() && self.title.to_lowercase() == other.title.to_lowercase();
        if is_same_title && !(self.is_serial && other.is_serial) {
            return are_plausible || (self.mostly_agrees(other) && other.mostly_agrees(self));
        }
        let len = self.cells.len().min(other.cells.len());
        let is_same_set = self.count_common(other) == len
            && (are_plausible || self.is_distinct() && self.cells != other.cells);
        let overlaps = self.is_sorted() && other.is_sorted() && self.mostly_agrees(other);
        (self.values.is_none() && self.mostly_agrees(other))
            || (len >= IN_ORDER && are_plausible && self.cells == other.cells)
            || (len >= IN_ANY_ORDER && (is_same_set || overlaps))
    }

    /// Whether the candidate repeats what is known to be labels.
    fn repeats(&self, labels: &Self) -> bool {
        if labels.is_default && !(self.title.is_empty() && self.cells == labels.cells) {
            return false;
        }
        let is_whole = self.count_common(labels) == self.cells.len();
        let is_likely =
            is_whole || (self.is_plausible() && self.cells.len() > 4 && self.mostly_agrees(labels));
        let is_own = self.member == labels.member;
        self.axis == labels.axis
            && (self.cells == labels.cells || (self.is_distinct() && is_likely))
            && (!is_own || is_whole)
    }

    /// Whether the title says so, or the column counts the rows and the shape has no room for it.
    fn is_labels_by_itself(&self, member: &Member<'_>) -> bool {
        const WORDS: [&str; 14] = [
            "id",
            "wavelength",
            "wavelengths",
            "wavenumber",
            "wavenumbers",
            "wl",
            "lambda",
            "λ",
            "nm",
            "mz",
            "channel",
            "date",
            "timestamp",
            "key",
        ];
        let title = self.title.to_lowercase().replace("m/z", "mz");
        let words =
            Vec::from_iter(title.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()));
        let is_titled = words.first().is_some_and(|first| WORDS.contains(first))
            || words.last() == Some(&"id")
            || self.title.ends_with("ID")
            || is_index_title(&title);
        let is_too_wide = member.shape().is_some_and(|(nrows, ncols)| match member.axes {
            Axes::Vector(_) => ncols == 2 && nrows > 2,
            axes => axes.is_square() && ncols == nrows + 1 && nrows > 2,
        });
        (is_titled && !self.is_serial && self.is_distinct()) || (is_too_wide && self.counts())
    }
}
