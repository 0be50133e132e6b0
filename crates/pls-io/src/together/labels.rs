//! Which columns of numbers hold labels, such as wavelengths or the numbers of samples.

use std::collections::HashSet;

use super::axes::{Axes, Member};
use super::key::Key;
use crate::error::{Note, Setting, quoted};
use crate::names::{Names, is_evenly_spaced};
use crate::table::Reading;

pub(super) fn settle(members: &mut [Member<'_>]) {
    settle_first(members);
    while settle_next(members) {}
    mention_twins(members);
}

fn settle_first(members: &mut [Member<'_>]) {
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

/// Takes a column that follows the labels in two files, as `visit` does in `patient,visit,...`, and
/// says whether there was one.
fn settle_next(members: &mut [Member<'_>]) -> bool {
    let next = members.iter().enumerate().filter_map(|(k, member)| {
        let is_needed = member.axes.is_square() && member.shape().is_some_and(|(m, n)| m == n);
        let column = member.reading.as_ref().filter(|_| !is_needed)?.after_labels()?;
        Some(Key::of_column(k, member.axes.of_rows(), column))
    });
    let next = Vec::from_iter(next);
    let table = |key: &Key| &members[key.member].origin.table;
    let is_shared = |key: &&Key| {
        let mut others = next.iter().filter(|o| o.axis == key.axis && table(o) != table(key));
        others.any(|other| key.is_twin_of(other))
    };
    let shared = Vec::from_iter(next.iter().filter(is_shared));
    for key in &shared {
        members[key.member].reading.iter_mut().for_each(Reading::take_labels);
    }
    let Some(first) = shared.first() else { return false };
    let text = format!("read the column {} as row labels too", quoted(&first.title));
    mention(&mut members[first.member], text);
    true
}

/// Points out a column that a fit has on both of its sides, such as wavelengths that do not come
/// first, or y left in A.
fn mention_twins(members: &mut [Member<'_>]) {
    /// Tables that share more titles than this share a scheme of names.
    const MOST_COMPARED: usize = 4;
    let twin = |ours: &Member<'_>, theirs: &Member<'_>| {
        let is_fit = |a: Axes, y: Axes| matches!(a, Axes::Matrix(rows, _) if !a.is_square() && y == Axes::Vectors(rows));
        let (here, there) = (ours.reading.as_ref()?, theirs.reading.as_ref()?);
        let titles = if is_fit(ours.axes, theirs.axes) {
            [there.label_titles(), there.column_names()?.list()].concat()
        } else {
            is_fit(theirs.axes, ours.axes).then(|| there.label_titles())?
        };
        let titles: HashSet<String> = titles.into_iter().collect();
        let common = here.column_names()?.list().into_iter().filter(|title| titles.contains(title));
        common.take(MOST_COMPARED).find(|title| {
            let [ours, theirs] = [here, there].map(|reading| reading.sorted_column(title));
            ours.is_some() && ours == theirs
        })
    };
    for k in 0..members.len() {
        let found =
            members.iter().find_map(|other| Some((twin(&members[k], other)?, other.origin)));
        if let Some((title, other)) = found {
            members[k].notes.push(Note::new(format!(
                "read the column {} as numbers, though {} has it too; :-NAME after a file's name \
                 leaves a column out",
                quoted(title),
                other.path.display()
            )));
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
    Some(Key::of_column(k, axes.of_rows(), reading.candidate()?))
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
