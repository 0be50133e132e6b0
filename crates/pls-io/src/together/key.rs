//! The evidence that a column of numbers holds labels.

use std::collections::HashSet;

use super::axes::{Axes, Member};
use crate::names::{Column, canonical, is_index_title, value_of};

/// A list of labels, or a column that may be one.
pub(super) struct Key {
    pub(super) member: usize,
    pub(super) axis: usize,
    pub(super) title: String,
    /// Whether the title is the first of a series such as `V1, V2`, which any two tables may share.
    pub(super) is_serial: bool,
    /// Whether the labels only count the rows, as a column of data may do too.
    pub(super) is_default: bool,
    pub(super) cells: Vec<String>,
    /// `None` if some cell is no number.
    pub(super) values: Option<Vec<f64>>,
}

impl Key {
    pub(super) fn new(member: usize, axis: usize, cells: &[String]) -> Self {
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

    pub(super) fn of_column(member: usize, axis: usize, column: Column) -> Self {
        let Column { title, next_title, cells } = column;
        let is_serial = title.chars().next_back().is_some_and(|last| {
            let next = char::from_u32(u32::from(last) + 1);
            next_title
                .strip_prefix(&title[..title.len() - last.len_utf8()])
                .is_some_and(|rest| rest.chars().eq(next))
        });
        Self { title, is_serial, ..Self::new(member, axis, &cells) }
    }

    fn is_distinct(&self) -> bool {
        self.cells.iter().collect::<HashSet<_>>().len() == self.cells.len()
    }

    fn is_sorted(&self) -> bool {
        let values = self.values.as_deref();
        values.is_some_and(|all| all.is_sorted_by(|a, b| a < b) || all.is_sorted_by(|a, b| a > b))
    }

    pub(super) fn counts(&self) -> bool {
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

    /// Whether two columns have one title, and much the same cells.
    pub(super) fn is_twin_of(&self, other: &Self) -> bool {
        self.shares_title(other) && self.mostly_agrees(other) && other.mostly_agrees(self)
    }

    fn shares_title(&self, other: &Self) -> bool {
        !self.title.is_empty()
            && self.title.to_lowercase() == other.title.to_lowercase()
            && !(self.is_serial && other.is_serial)
    }

    /// Whether two candidates are the same labels. They need not agree in full: that is an error,
    /// which is reported when they are matched.
    pub(super) fn is_shared_with(&self, other: &Self) -> bool {
        /// In fewer rows, small whole numbers agree by chance.
        const IN_ORDER: usize = 3;
        const IN_ANY_ORDER: usize = 5;
        let are_plausible = self.is_plausible() && other.is_plausible();
        if self.shares_title(other) {
            return are_plausible || self.is_twin_of(other);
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
    pub(super) fn repeats(&self, labels: &Self) -> bool {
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
    pub(super) fn is_labels_by_itself(&self, member: &Member<'_>) -> bool {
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
