//! Picking columns, as in `fit.csv:alpha,beta`, `fit.csv:alpha..gamma` or `fit.csv:-measured`.

use std::collections::HashSet;
use std::ops::Range;

use crate::error::{Result, listed, quoted, refuse};
use crate::names::value_of;

pub(super) struct Pick {
    /// Places in a row, in the order that they were asked for.
    pub(super) cells: Vec<usize>,
    /// Whether the columns were asked for, rather than left over.
    pub(super) is_explicit: bool,
}

/// `names` has one name for each cell of a row, and `block` is where the numbers are.
pub(super) fn resolve(wanted: &str, names: Option<&[String]>, block: Range<usize>) -> Result<Pick> {
    let names = names.unwrap_or_default();
    let has_numbers = names.iter().any(|name| value_of(name).is_some());
    let find = |item: &str| -> Result<usize> {
        let item = item.trim();
        let mut places = (0..names.len()).filter(|&k| !item.is_empty() && names[k] == item);
        match (places.next(), places.next(), item.parse::<usize>()) {
            (Some(place), None, _) => Ok(place),
            (Some(_), Some(_), _) => refuse!("several columns are called {}", quoted(item)),
            (None, _, Ok(number)) if !has_numbers && (1..=block.len()).contains(&number) => {
                Ok(block.start + number - 1)
            }
            _ if names.is_empty() => refuse!(
                "there is no column {}; the table has no header, so count from 1 to {}",
                quoted(item),
                block.len()
            ),
            _ => {
                let names = listed(names.iter().filter(|name| !name.is_empty()));
                refuse!("there is no column {}; the columns are {names}", quoted(item))
            }
        }
    };
    let is_name = |item: &str| names.iter().any(|name| name == item.trim());
    let span = |item: &str| -> Result<Range<usize>> {
        let Some((from, to)) = item.split_once("..").filter(|_| !is_name(item)) else {
            return find(item).map(|place| place..place + 1);
        };
        let start = if from.is_empty() { block.start } else { find(from)? };
        Ok(start..if to.is_empty() { block.end } else { find(to)? + 1 })
    };

    // A name may hold commas itself, so the longest run of items that is a name counts as one.
    let items = Vec::from_iter(wanted.split(','));
    let (mut cells, mut dropped, mut rest) =
        (Vec::new(), HashSet::<usize>::new(), items.as_slice());
    while !rest.is_empty() {
        let is_whole = |len: &usize| is_name(rest[..*len].join(",").trim_start_matches('-'));
        let len = (2..=rest.len().min(8)).rfind(is_whole).unwrap_or(1);
        let item = rest[..len].join(",");
        match item.strip_prefix('-').filter(|_| !is_name(&item)) {
            Some(unwanted) => dropped.extend(span(unwanted)?),
            None => cells.extend(span(&item)?),
        }
        rest = &rest[len..];
    }
    let is_explicit = !cells.is_empty() || dropped.is_empty();
    if !is_explicit {
        cells.extend(block);
    }
    cells.retain(|place| !dropped.contains(place));
    if cells.is_empty() {
        refuse!("{} leaves no column", quoted(wanted));
    }
    Ok(Pick { cells, is_explicit })
}
