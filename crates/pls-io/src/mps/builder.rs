//! From the records of an MPS file to a program.

use std::collections::{HashMap, HashSet};

use super::Mps;
use super::lines::Section;
use crate::error::{Error, Note, Result, quoted, refuse};
use crate::number;
use crate::numbers::Numbers;
use crate::options::Options;
use crate::triplets::Triplets;

/// A limit or bound of this size stands for none.
const INFINITE: f64 = 1e20;

struct Row<'a> {
    name: &'a str,
    /// N, E, L or G.
    kind: u8,
    /// The right-hand side and the range.
    values: [Option<f64>; 2],
}

impl Row<'_> {
    fn limits(&self) -> [f64; 2] {
        let (rhs, range) = (self.values[0].unwrap_or(0.0), self.values[1]);
        let width = range.map_or(f64::INFINITY, f64::abs);
        let [below, above] = match (self.kind, range) {
            (b'L', _) | (b'E', Some(..0.0)) => [width, 0.0],
            (b'G', _) | (b'E', Some(_)) => [0.0, width],
            _ => [0.0; 2],
        };
        [(-1.0, below), (1.0, above)]
            .map(|(sign, reach)| if reach.is_finite() { rhs + sign * reach } else { sign * reach })
    }
}

#[derive(Default)]
pub(super) struct Builder<'a> {
    name: &'a str,
    maximize: bool,
    objective: Option<&'a str>,
    rows: Vec<Row<'a>>,
    /// Each unknown, with the bounds that were given.
    columns: Vec<(&'a str, [Option<f64>; 2])>,
    row_places: HashMap<&'a str, u32>,
    column_places: HashMap<&'a str, u32>,
    /// The entries of all rows, the objective's among them.
    entries: Triplets,
    filled: HashSet<(u32, u32)>,
    quadratic: Triplets,
    is_integer: bool,
    /// The first remark of each kind, with the number of its like.
    remarks: Vec<(&'static str, &'a str, usize)>,
}

fn finite(text: &str) -> Result<f64> {
    number::parse(text.as_bytes())
        .filter(|value| value.is_finite())
        .ok_or_else(|| Error::new(format!("{} is not a finite number", quoted(text))))
}

fn limit(text: &str) -> Result<f64> {
    match number::parse(text.as_bytes()) {
        Some(value) if value.abs() >= INFINITE => Ok(value * f64::INFINITY),
        _ => finite(text),
    }
}

fn integer(name: &str) -> Error {
    Error::new(format!(
        "{} is an integer or semicontinuous variable, and only continuous programs can be solved",
        quoted(name)
    ))
}

impl<'a> Builder<'a> {
    /// `rest` follows the section's title on its line.
    pub(super) fn open(&mut self, section: Section, rest: &'a str) -> Result<()> {
        match section {
            Section::Unsupported(what) => refuse!("the program has {what}, which cannot be read"),
            Section::Name => self.name = rest,
            Section::Sense | Section::ObjectiveName if !rest.is_empty() => {
                self.add(section, &[rest])?
            }
            Section::Triangle
                if self.row_places.contains_key(rest) && self.objective != Some(rest) =>
            {
                refuse!("the program has quadratic constraints, which cannot be read")
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn add(&mut self, section: Section, fields: &[&'a str]) -> Result<()> {
        let comment = (2..fields.len()).find(|&k| {
            fields[k].starts_with('$')
                && !self.row_places.contains_key(fields[k])
                && !self.column_places.contains_key(fields[k])
        });
        match (section, &fields[..comment.unwrap_or(fields.len())]) {
            (Section::Sense, [word]) => match word.to_ascii_uppercase().get(..3) {
                Some(start @ ("MAX" | "MIN")) => self.maximize = start == "MAX",
                _ => refuse!("the sense {} is neither MAX nor MIN", quoted(word)),
            },
            (Section::ObjectiveName, [name]) => self.objective = Some(name),
            (Section::Rows, [kind, name]) => self.add_row(kind, name)?,
            (Section::Columns, [_, "'MARKER'", word]) => self.is_integer = *word != "'INTEND'",
            (Section::Columns, [name, ..]) if self.is_integer => return Err(integer(name)),
            (Section::Columns, [name, pairs @ ..]) if pairs.len() % 2 == 0 => {
                let column = self.column(name);
                for &[row, value] in pairs.as_chunks().0 {
                    let (row, value) = (self.row(row)?, finite(value)?);
                    match self.filled.insert((row, column)) {
                        true => self.entries.push(row, column, value),
                        false => self.remark("passed over a repeated entry of", name),
                    }
                }
            }
            (Section::RightHandSides | Section::Ranges, fields @ [_, _, ..]) => {
                // The name of the set may be left out.
                for &[name, value] in fields[fields.len() % 2..].as_chunks().0 {
                    let (row, value) = (self.row(name)? as usize, limit(value)?);
                    let slot = &mut self.rows[row].values[usize::from(section == Section::Ranges)];
                    if *slot.get_or_insert(value) != value {
                        self.remark("passed over a second right-hand side or range of", name);
                    }
                }
            }
            (Section::Bounds, [kind, rest @ ..]) => {
                self.add_bound(&kind.to_ascii_uppercase(), rest)?
            }
            (Section::Triangle | Section::Square, [first, pairs @ ..])
                if !pairs.is_empty() && pairs.len() % 2 == 0 =>
            {
                for &[second, value] in pairs.as_chunks().0 {
                    let (value, i, j) =
                        (finite(value)?, self.known_column(first), self.known_column(second));
                    let share = if i == j || section == Section::Square { 0.5 } else { 1.0 };
                    self.quadratic.push(i, j, share * value);
                    self.quadratic.push(j, i, share * value);
                }
            }
            _ => refuse!(
                "{} is neither a section nor a record of this one",
                quoted(fields.join(" "))
            ),
        }
        Ok(())
    }

    fn add_row(&mut self, kind: &str, name: &'a str) -> Result<()> {
        let &[kind @ (b'N' | b'E' | b'L' | b'G')] = kind.to_ascii_uppercase().as_bytes() else {
            refuse!("the kind of row {} is none of N, E, L and G", quoted(kind));
        };
        if self.row_places.insert(name, self.rows.len() as u32).is_some() {
            refuse!("two rows are called {}", quoted(name));
        }
        if kind == b'N' && *self.objective.get_or_insert(name) != name {
            self.remark("left out a second objective,", name);
        }
        self.rows.push(Row { name, kind, values: [None; 2] });
        Ok(())
    }

    fn add_bound(&mut self, kind: &str, fields: &[&'a str]) -> Result<()> {
        // The name of the set may be left out, and a kind that needs no value may have one.
        let needs_value = !matches!(kind, "FR" | "MI" | "PL" | "BV");
        let (name, value) = match *fields {
            [_, name]
                if !needs_value
                    && (self.column_places.contains_key(name) || limit(name).is_err()) =>
            {
                (name, 0.0)
            }
            [name] if !needs_value => (name, 0.0),
            [name, value] | [_, name, value] => (name, limit(value)?),
            _ => refuse!("a bound has a kind, a set, a column and a value"),
        };
        let ends = match kind {
            "LO" => [Some(value), None],
            "UP" => [None, Some(value)],
            "FX" => [Some(value); 2],
            "FR" => [Some(f64::NEG_INFINITY), Some(f64::INFINITY)],
            "MI" => [Some(f64::NEG_INFINITY), None],
            "PL" => [None, Some(f64::INFINITY)],
            "BV" | "LI" | "UI" | "SC" | "SI" => return Err(integer(name)),
            _ => refuse!("the kind of bound {} is none of LO, UP, FX, FR, MI and PL", quoted(kind)),
        };
        let column = self.known_column(name) as usize;
        for (side, end) in ends.into_iter().enumerate().filter(|(_, end)| end.is_some()) {
            match self.columns[column].1[side] {
                Some(old) if old.is_finite() && Some(old) != end => {
                    self.remark("passed over a second bound of", name)
                }
                _ => self.columns[column].1[side] = end,
            }
        }
        Ok(())
    }

    fn row(&self, name: &str) -> Result<u32> {
        let missing = || Error::new(format!("the row {} is not listed under ROWS", quoted(name)));
        self.row_places.get(name).copied().ok_or_else(missing)
    }

    fn column(&mut self, name: &'a str) -> u32 {
        *self.column_places.entry(name).or_insert_with(|| {
            self.columns.push((name, [None; 2]));
            self.columns.len() as u32 - 1
        })
    }

    fn known_column(&mut self, name: &'a str) -> u32 {
        if !self.column_places.contains_key(name) {
            self.remark("added an unknown that is not listed under COLUMNS,", name);
        }
        self.column(name)
    }

    fn remark(&mut self, text: &'static str, name: &'a str) {
        match self.remarks.iter_mut().find(|remark| remark.0 == text) {
            Some(remark) => remark.2 += 1,
            None => self.remarks.push((text, name, 0)),
        }
    }

    pub(super) fn finish(mut self, options: &Options) -> Result<Mps> {
        options.check_shape((self.rows.len() + self.columns.len()) as u64, 1)?;
        options.check_entries((self.entries.values.len() + self.quadratic.values.len()) as u64)?;
        let objective = self.objective.map(|name| self.row(name)).transpose()?;
        let (mut row_names, mut limits, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for row in &self.rows {
            places.push((row.kind != b'N').then_some(limits.len() as u32));
            if row.kind != b'N' {
                row_names.push(row.name.to_owned());
                limits.push(row.limits());
            }
        }
        let (n, mut entries, mut bounds) = (self.columns.len(), Triplets::default(), Vec::new());
        let mut linear = vec![0.0; n];
        for (row, column, value) in self.entries.iter().filter(|entry| entry.2 != 0.0) {
            if Some(row) == objective {
                linear[column as usize] = value;
            }
            places[row as usize].into_iter().for_each(|row| entries.push(row, column, value));
        }
        for (column, (name, [lower, upper])) in (0..).zip(self.columns.clone()) {
            let mut upper = upper.unwrap_or(f64::INFINITY);
            let lower = lower.unwrap_or_else(|| {
                if upper < 0.0 {
                    self.remark("took a negative upper bound to remove the lower bound of", name);
                }
                if upper < 0.0 { f64::NEG_INFINITY } else { 0.0 }
            });
            // The solver can then prove that there is no solution, and name the conflict.
            if lower > upper {
                self.remark(
                    "made a constraint of the upper bound, which is below the lower, of",
                    name,
                );
                entries.push(limits.len() as u32, column, 1.0);
                row_names.push(format!("upper bound of {name}"));
                limits.push([f64::NEG_INFINITY, std::mem::replace(&mut upper, f64::INFINITY)]);
            }
            bounds.push([lower, upper]);
        }
        let offset =
            0.0 - objective.and_then(|row| self.rows[row as usize].values[0]).unwrap_or(0.0);
        let names =
            row_names.iter().map(String::as_str).chain(self.columns.iter().map(|column| column.0));
        if let Some((name, _)) = names
            .zip(limits.iter().chain(&bounds))
            .find(|(_, ends)| ends[0] == f64::INFINITY || ends[1] == f64::NEG_INFINITY)
        {
            refuse!("{} is required to be infinite", quoted(name));
        }
        if !offset.is_finite() {
            refuse!("the constant in the objective is infinite");
        }
        let finite = &Options { allow_infinity: false, ..options.clone() };
        let side = |ends: &[[f64; 2]], side: usize| ends.iter().map(|ends| ends[side]).collect();
        let note = |&(text, name, more): &(&str, &str, usize)| match more {
            0 => Note::new(format!("{text} {}", quoted(name))),
            _ => Note::new(format!("{text} {}, and {more} more", quoted(name))),
        };
        Ok(Mps {
            name: self.name.to_owned(),
            maximize: self.maximize,
            quadratic: Numbers::sparse((n, n), vec![self.quadratic]).build(finite)?,
            linear,
            offset,
            constraints: Numbers::sparse((limits.len(), n), vec![entries]).build(finite)?,
            at_least: side(&limits, 0),
            at_most: side(&limits, 1),
            lower: side(&bounds, 0),
            upper: side(&bounds, 1),
            row_names,
            column_names: self.columns.iter().map(|column| column.0.to_owned()).collect(),
            notes: self.remarks.iter().map(note).collect(),
        })
    }
}
