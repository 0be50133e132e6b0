//! Whether a first row is a header: the reading under which the shapes fit best.

use std::collections::HashMap;

use super::axes::{Axes, Member};
use crate::error::{Note, Setting};
use crate::table::{FirstRow, Reading};

type Shape = Option<(usize, usize)>;

/// A table whose first row may be either.
struct Open<'a> {
    member: usize,
    look: FirstRow,
    headed: Reading<'a>,
    headed_shape: Shape,
}

pub(super) fn settle(members: &mut [Member<'_>]) {
    /// Every combination is tried, and a problem has fewer files than this.
    const MOST_OPEN: usize = 12;
    let titles =
        Vec::from_iter(members.iter().filter_map(|member| member.reading.as_ref()?.title()));
    let open = members.iter().enumerate().filter_map(|(member, Member { reading, .. })| {
        let look =
            Some(reading.as_ref()?.first_row(&titles)).filter(|&look| look != FirstRow::Data)?;
        let headed = reading.as_ref()?.with_header().ok()?;
        Some(Open { member, look, headed_shape: headed.shape().ok(), headed })
    });
    let open = Vec::from_iter(open.take(MOST_OPEN));

    // Bit k of a choice says whether table k has a header.
    let has_header = |choice: usize, k: usize| choice >> k & 1 == 1;
    let plain = Vec::from_iter(members.iter().map(|member| (member.axes, member.shape())));
    let score = |choice: usize| {
        let (mut shapes, mut cost) = (plain.clone(), 0);
        for (_, table) in open.iter().enumerate().filter(|&(k, _)| has_header(choice, k)) {
            shapes[table.member].1 = table.headed_shape;
            cost += if table.look == FirstRow::ProbablyHeader { -(MOST_OPEN as isize) } else { 1 };
        }
        (count_misfits(&shapes), cost)
    };
    let scores = Vec::from_iter((0..1 << open.len()).map(score));
    let best = (0..scores.len()).min_by_key(|&choice| scores[choice]).unwrap_or(0);

    let mut is_said = false;
    for (k, table) in open.into_iter().enumerate() {
        let is_rival = |choice: usize| has_header(choice, k) != has_header(best, k);
        let is_forced = !(0..scores.len()).any(|c| is_rival(c) && scores[c].0 == scores[best].0);
        let member = &mut members[table.member];
        if has_header(best, k) {
            member.reading = Some(table.headed);
        } else if let Some(reading) = &mut member.reading {
            reading.is_top_settled = is_forced;
            if !is_forced
                && table.look == FirstRow::ProbablyData
                && !std::mem::replace(&mut is_said, true)
            {
                let note = Note::new("read the first row as numbers, though it may be a header");
                member.notes.push(member.origin.about_table(note.settled_by(Setting::HeaderRows)));
            }
        }
    }
}

/// Counts the lengths that differ from the first one on their axis.
fn count_misfits(shapes: &[(Axes, Shape)]) -> usize {
    let mut lengths = HashMap::new();
    let mut misfits = 0;
    for &(axes, shape) in shapes {
        let Some((nrows, ncols)) = shape else {
            misfits += 2;
            continue;
        };
        let is_turned = axes.is_turned((nrows, ncols), |axis| lengths.get(&axis).copied());
        let (nrows, ncols) = if is_turned { (ncols, nrows) } else { (nrows, ncols) };
        let mut differs = |axis, len| *lengths.entry(axis).or_insert(len) != len;
        misfits += usize::from(differs(axes.of_rows(), nrows));
        misfits += usize::from(axes.of_columns().is_some_and(|axis| differs(axis, ncols)));
    }
    misfits
}
