//! From entries in any order to compressed rows.

use std::ops::Range;

use pls_linalg::Matrix;
use rayon::prelude::*;

use crate::error::{Explain, Result, refuse};
use crate::memory;
use crate::options::Options;

/// Entries as three lists of equal length. Indices count from 0.
#[derive(Default)]
pub(crate) struct Triplets {
    pub(crate) rows: Vec<u32>,
    pub(crate) cols: Vec<u32>,
    pub(crate) values: Vec<f64>,
}

impl Triplets {
    pub(crate) const ENTRY_BYTES: usize = 2 * size_of::<u32>() + size_of::<f64>();

    pub(crate) fn with_capacity(count: usize) -> Result<Self> {
        let (rows, cols) = (memory::with_capacity(count)?, memory::with_capacity(count)?);
        Ok(Self { rows, cols, values: memory::with_capacity(count)? })
    }

    #[inline]
    pub(crate) fn push(&mut self, row: u32, col: u32, value: f64) {
        self.rows.push(row);
        self.cols.push(col);
        self.values.push(value);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u32, u32, f64)> {
        self.rows.iter().zip(&self.cols).zip(&self.values).map(|((&i, &j), &v)| (i, j, v))
    }

    /// Accepts entries that lie inside the shape and are numbers.
    pub(crate) fn check(&self, (nrows, ncols): (usize, usize), options: &Options) -> Result<()> {
        if self.rows.len() != self.values.len() || self.cols.len() != self.values.len() {
            refuse!("the sparse matrix is damaged: its indices and values differ in number");
        }
        for (row, col, value) in self.iter() {
            if row as usize >= nrows || col as usize >= ncols {
                refuse!("the sparse matrix is damaged: an index lies outside {nrows} x {ncols}");
            }
            options.check_entry(value, row as usize, col as usize)?;
        }
        Ok(())
    }

    pub(crate) fn transpose(&mut self) {
        std::mem::swap(&mut self.rows, &mut self.cols);
    }
}

/// Spells out the offsets of `lanes` compressed rows or columns as one index for each entry.
pub(crate) fn expand_offsets(offsets: &[usize], lanes: usize, stored: usize) -> Result<Vec<u32>> {
    let fits = offsets.len() == lanes + 1 && offsets[0] == 0 && offsets[lanes] <= stored;
    if !fits || !offsets.is_sorted() {
        refuse!("the sparse matrix is damaged: its offsets do not fit its shape and entries");
    }
    let mut indices = memory::with_capacity(offsets[lanes])?;
    for (lane, &end) in (0..).zip(&offsets[1..]) {
        indices.resize(end, lane);
    }
    Ok(indices)
}

/// Builds compressed rows from entries that lie inside the shape. Repeats add up in their order,
/// so the result does not depend on the number of threads.
pub(crate) fn assemble(
    (nrows, ncols): (usize, usize),
    parts: Vec<Triplets>,
    is_logical: bool,
    options: &Options,
) -> Result<Matrix<'static, f64>> {
    let mut offsets: Vec<usize> = memory::zeros(nrows + 1)?;
    for &row in parts.iter().flat_map(|part| &part.rows) {
        offsets[row as usize + 1] += 1;
    }
    for row in 0..nrows {
        offsets[row + 1] += offsets[row];
    }

    let mut cols = memory::zeros(offsets[nrows])?;
    let mut values = memory::zeros(offsets[nrows])?;
    // For all the bands at once, since they allocate side by side.
    memory::admit::<usize>(nrows)?;
    let has_repeats = bands(&offsets, &mut cols, &mut values)
        .into_par_iter()
        .map(|mut band| {
            band.gather(&parts, &offsets);
            band.sort(&offsets)
        })
        .try_reduce(|| false, |a, b| Ok(a || b))?;
    drop(parts);
    if has_repeats {
        add_repeats(&mut offsets, &mut cols, &mut values, options)?;
    }
    if is_logical {
        values.iter_mut().for_each(|value| *value = f64::from(*value != 0.0));
    }

    if u32::try_from(cols.len()).is_ok() {
        let offsets: Vec<u32> = memory::collect(offsets.iter().map(|&offset| offset as u32))?;
        Matrix::from_csr(nrows, ncols, offsets, cols, values).explain()
    } else {
        let cols: Vec<usize> = memory::collect(cols.iter().map(|&col| col as usize))?;
        Matrix::from_csr(nrows, ncols, offsets, cols, values).explain()
    }
}

/// Consecutive rows, which one thread fills.
struct Band<'a> {
    rows: Range<usize>,
    cols: &'a mut [u32],
    values: &'a mut [f64],
}

/// Cuts the rows into bands with about equally many entries.
fn bands<'a>(
    offsets: &[usize],
    mut cols: &'a mut [u32],
    mut values: &'a mut [f64],
) -> Vec<Band<'a>> {
    // Each band looks through all the row indices, so more of them stop paying.
    const MOST: usize = 8;
    const LEAST_ENTRIES: usize = 1 << 16;
    let total = cols.len();
    let count = (total / LEAST_ENTRIES).clamp(1, rayon::current_num_threads().min(MOST));
    let mut start = 0;
    (1..=count)
        .filter_map(|band| {
            let end =
                offsets.partition_point(|&offset| offset < total - total / count * (count - band));
            let rows = std::mem::replace(&mut start, end)..end;
            let len = offsets[rows.end] - offsets[rows.start];
            Some(Band {
                rows,
                cols: cols.split_off_mut(..len)?,
                values: values.split_off_mut(..len)?,
            })
        })
        .collect()
}

impl Band<'_> {
    fn gather(&mut self, parts: &[Triplets], offsets: &[usize]) {
        let base = offsets[self.rows.start];
        let mut free: Vec<usize> = offsets[self.rows.clone()].iter().map(|o| o - base).collect();
        for part in parts {
            for (row, col, value) in part.iter() {
                if let Some(place) = free.get_mut((row as usize).wrapping_sub(self.rows.start)) {
                    self.cols[*place] = col;
                    self.values[*place] = value;
                    *place += 1;
                }
            }
        }
    }

    /// Sorts each row by column, and returns whether any position occurs twice.
    fn sort(&mut self, offsets: &[usize]) -> Result<bool> {
        let base = offsets[self.rows.start];
        let mut has_repeats = false;
        let mut entries = Vec::new();
        for row in self.rows.clone() {
            let span = offsets[row] - base..offsets[row + 1] - base;
            let (cols, values) = (&mut self.cols[span.clone()], &mut self.values[span]);
            if cols.is_sorted_by(|a, b| a < b) {
                continue;
            }
            entries.clear();
            if cols.len() > entries.capacity() {
                // A stable sort takes up to as much again.
                memory::admit::<(u32, f64)>(2 * cols.len())?;
                entries.reserve_exact(cols.len());
            }
            entries.extend(cols.iter().copied().zip(values.iter().copied()));
            entries.sort_by_key(|&(col, _)| col);
            for (k, &entry) in entries.iter().enumerate() {
                (cols[k], values[k]) = entry;
            }
            has_repeats |= !cols.is_sorted_by(|a, b| a < b);
        }
        Ok(has_repeats)
    }
}

fn add_repeats(
    offsets: &mut [usize],
    cols: &mut Vec<u32>,
    values: &mut Vec<f64>,
    options: &Options,
) -> Result<()> {
    let (mut kept, mut start) = (0, 0);
    for row in 0..offsets.len() - 1 {
        for k in start..offsets[row + 1] {
            if k > start && cols[k] == cols[kept - 1] {
                values[kept - 1] += values[k];
                options.check_entry(values[kept - 1], row, cols[k] as usize)?;
            } else {
                (cols[kept], values[kept]) = (cols[k], values[k]);
                kept += 1;
            }
        }
        start = std::mem::replace(&mut offsets[row + 1], kept);
    }
    cols.truncate(kept);
    values.truncate(kept);
    Ok(())
}
