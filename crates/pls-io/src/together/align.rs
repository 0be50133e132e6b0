//! Putting rows and columns in one order, and comparing their lengths.

use std::collections::HashMap;

use super::axes::Axes;
use crate::error::{Error, Note, Result, Setting};
use crate::names::{Match, Names};
use crate::source::Origin;
use crate::table::Table;

pub(super) struct Part<'a> {
    pub(super) origin: &'a Origin,
    pub(super) axes: Axes,
    pub(super) table: Table,
    pub(super) notes: Vec<Note>,
}

/// What the files so far have shown of an axis.
struct Axis {
    len: usize,
    /// The file that gave the length, with its shape.
    witness: String,
    /// Each list with its file. A square matrix may call its rows and its columns differently.
    names: Vec<(Names, String)>,
}

pub(super) fn align(parts: &mut [Part<'_>]) -> Result<()> {
    let mut axes: HashMap<usize, Axis> = HashMap::new();
    for part in parts.iter_mut() {
        part.align(&mut axes).map_err(|error| error.in_file(&part.origin.path))?;
    }
    for part in parts {
        for (side, axis) in part.sides() {
            let own = part.table.names[side].take();
            let known =
                axes.get(&axis).into_iter().flat_map(|axis| &axis.names).map(|(names, _)| names);
            part.table.names[side] =
                own.iter().chain(known).min_by_key(|names| names.is_default).cloned();
        }
    }
    Ok(())
}

impl Part<'_> {
    /// The rows are side 0 and the columns side 1, each with its axis.
    fn sides(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        std::iter::once(self.axes.of_rows()).chain(self.axes.of_columns()).enumerate()
    }

    fn align(&mut self, axes: &mut HashMap<usize, Axis>) -> Result<()> {
        let (nrows, ncols) = self.table.numbers.shape;
        let path = self.origin.path.display().to_string();
        let is_turned = self.axes.is_turned((nrows, ncols), |axis| Some(axes.get(&axis)?.len));
        if is_turned || self.is_turned_by_labels(axes) {
            let note = "read the table the other way round, since its labels fit that way";
            self.notes
                .extend((!is_turned).then(|| Note::new(note).settled_by(Setting::MatchLabels)));
            self.table.numbers.transpose();
            self.table.names.reverse();
        } else if matches!(self.axes, Axes::Vector(_)) && ncols != 1 && (nrows, ncols) != (0, 0) {
            return Err(Error::new(format!(
                "expected one row or one column, found {nrows}×{ncols}"
            )));
        } else if self.axes.is_square() && nrows != ncols {
            return Err(Error::misfit(format!(
                "the matrix is {nrows}×{ncols}, but must be square"
            )));
        }
        let lengths = <[usize; 2]>::from(self.table.numbers.shape);
        let fits_transposed = !matches!(self.axes, Axes::Vector(_))
            && self
                .sides()
                .all(|(side, axis)| axes.get(&axis).is_none_or(|a| a.len == lengths[1 - side]));

        for (side, axis) in self.sides() {
            let witness = format!("{path} is {nrows}×{ncols}");
            let axis =
                axes.entry(axis).or_insert(Axis { len: lengths[side], witness, names: Vec::new() });
            let wants_turning = axis.len != lengths[side] && fits_transposed;
            if self.origin.options.match_labels && !wants_turning {
                self.match_labels(side, axis, &path)?;
            }
            if axis.len != lengths[side] {
                let things = match (side, self.axes) {
                    (1, _) => "columns",
                    (_, Axes::Vector(_) | Axes::Vectors(_)) if lengths[1] == 1 => "entries",
                    _ => "rows",
                };
                let (found, Axis { len, witness, .. }) = (lengths[side], &axis);
                let error = Error::misfit(format!(
                    "it has {found} {things}, but needs {len}, since {witness}"
                ));
                return Err(if wants_turning {
                    error.settled_by(Setting::Transpose)
                } else {
                    error
                });
            }
            axis.names.extend(self.table.names[side].clone().map(|names| (names, path.clone())));
        }
        Ok(())
    }

    /// Whether the labels fit the other files only once rows and columns are exchanged.
    fn is_turned_by_labels(&self, axes: &HashMap<usize, Axis>) -> bool {
        let fits = |side: usize, axis: usize| {
            let (own, known) = (self.table.names[side].as_ref(), axes.get(&axis));
            own.zip(known).is_some_and(|(own, known)| {
                known.names.iter().any(|(names, _)| {
                    !own.is_default && matches!(names.compare(own), Match::Order(_))
                })
            })
        };
        let is_open = self.origin.options.match_labels
            && !self.axes.is_square()
            && !matches!(self.axes, Axes::Vector(_));
        is_open
            && self.sides().any(|(side, axis)| fits(1 - side, axis))
            && !self.sides().any(|(side, axis)| fits(side, axis))
    }

    fn match_labels(&mut self, side: usize, axis: &Axis, path: &str) -> Result<()> {
        let Some(names) = &self.table.names[side] else { return Ok(()) };
        let things = if side == 1 {
            "columns"
        } else if self.axes.of_columns().is_some() {
            "rows"
        } else {
            "entries"
        };
        // The columns of a square matrix need not be called as its rows are.
        let is_optional =
            side == 1 && self.axes.is_square() && axis.names.iter().all(|(_, file)| file == path);
        let (mut conflict, mut unrelated) = (None, None);
        for (known, file) in &axis.names {
            match known.compare(names) {
                Match::Order(order) if order.is_sorted() => return Ok(()),
                Match::Order(order) => {
                    let model = if file == path { "the rows" } else { file };
                    let text = format!(
                        "matched the {things} by label, and put them in the order of {model}"
                    );
                    self.notes.push(Note::new(text).settled_by(Setting::MatchLabels));
                    return self.reorder(side, &order);
                }
                Match::Conflict(cause) if !(known.is_default && names.is_default && side == 1) => {
                    conflict = conflict.or(Some((cause, file)));
                }
                _ if known.is_default != names.is_default => unrelated = unrelated.or(Some(file)),
                _ => {}
            }
        }
        match (conflict, unrelated) {
            _ if is_optional => {}
            (Some((cause, file)), _) => {
                let cause = format!("the labels differ from those in {file}: {cause}");
                return Err(Error::new(cause).settled_by(Setting::MatchLabels));
            }
            (None, Some(file)) => {
                let text = format!(
                    "matched the {things} by position, as this file or {file} only numbers them"
                );
                self.notes.push(Note::new(text));
            }
            (None, None) => {}
        }
        Ok(())
    }

    fn reorder(&mut self, side: usize, order: &[usize]) -> Result<()> {
        let Table { numbers, names } = &mut self.table;
        names[side].iter_mut().for_each(|names| names.reorder(order));
        if side == 0 {
            numbers.reorder_rows(order)?;
        } else {
            numbers.transpose();
            numbers.reorder_rows(order)?;
            numbers.transpose();
        }
        Ok(())
    }
}
