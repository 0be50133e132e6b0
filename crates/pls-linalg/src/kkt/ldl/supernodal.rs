//! Factors in dense blocks of columns that share a pattern, each updated from those to its left (Ng and
//! Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers").
//!
//! A saddle-point matrix has many single columns that meet in one dense block. faer's own numeric phase spends
//! a matrix product on each of them; here they are gathered into a panel, which takes one.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef};

use super::Pivots;
use super::layout::{Layout, WIDEST};
use crate::Error;
use crate::budget::try_zeros;
use crate::matrix::add_four;
use crate::vector::threads::{faer_threads, simd};
use crate::vector::{serial_axpy, serial_dot};

/// The columns that are eliminated one by one between two matrix products, and that a panel gathers.
const STRIP: usize = 12;
const PANEL: usize = 64;

/// A multiplication in a matrix product is about this many times quicker than one that is scattered.
const PRODUCT_SPEEDUP: usize = 10;

/// Below this many multiplications a matrix product is no quicker than a scatter.
const SMALLEST_PRODUCT: usize = 600;

/// Nor does a call to faer below this many, or in factors that take fewer than that many in all.
const SMALLEST_CALL: usize = 2000;
const SMALL_FACTORS: f64 = 1e6;

pub(crate) struct Supernodal {
    pub(crate) layout: Layout,
    /// For each block, the earlier ones that have rows among its columns, and which of their rows those are.
    updates: Vec<Vec<(u32, Range<u32>)>>,
    values: Vec<f64>,
    /// The size of the terms in each pivot.
    sizes: Vec<f64>,
    /// The place of each row in the block at hand.
    local: Vec<u32>,
    panel: Vec<f64>,
    panel_pivots: Vec<f64>,
    multiplier: Multiplier,
    product: Vec<f64>,
}

/// Products of the form L·D·(the first rows of L)ᵀ.
struct Multiplier {
    /// faer's first product takes over a millisecond to look at the processor, which small factors never repay.
    is_small: bool,
    scaled: Vec<f64>,
}

impl Multiplier {
    /// Subtracts the product of the columns gathered in `panel`, and empties it.
    #[inline(always)]
    fn flush(&mut self, block: &mut [f64], height: usize, panel: &[f64], pivots: &mut Vec<f64>) {
        let (width, depth) = (block.len() / height, pivots.len());
        let left = MatRef::from_column_major_slice(&panel[..height * depth], height, depth);
        self.subtract(MatMut::from_column_major_slice_mut(block, height, width), left, pivots);
        pivots.clear();
    }

    /// Only the part of `out` on and below its diagonal is sure to be updated.
    #[inline(always)]
    fn subtract(&mut self, mut out: MatMut<'_, f64>, left: MatRef<'_, f64>, pivots: &[f64]) {
        let (count, depth) = (out.ncols(), left.ncols());
        let line =
            |k: usize| left.col(k).try_as_col_major().map_or(&[][..], |line| line.as_slice());
        if self.is_small || left.nrows() * count * depth < SMALLEST_CALL {
            for j in 0..count {
                let Some(out) = out.as_mut().col_mut(j).try_as_col_major_mut() else { continue };
                let (out, weight) =
                    (&mut out.as_slice_mut()[j..], |k: usize| -line(k)[j] * pivots[k]);
                for k in (0..depth - depth % 4).step_by(4) {
                    let lines =
                        [&line(k)[j..], &line(k + 1)[j..], &line(k + 2)[j..], &line(k + 3)[j..]];
                    add_four(lines, [weight(k), weight(k + 1), weight(k + 2), weight(k + 3)], out);
                }
                for k in depth - depth % 4..depth {
                    serial_axpy(weight(k), &line(k)[j..], out);
                }
            }
            return;
        }
        self.scaled.resize(WIDEST * WIDEST, 0.0);
        for (k, column) in self.scaled.chunks_exact_mut(count).take(depth).enumerate() {
            column.iter_mut().zip(line(k)).for_each(|(out, l)| *out = l * pivots[k]);
        }
        let right = MatRef::from_column_major_slice(&self.scaled[..count * depth], count, depth);
        let threads = faer_threads((left.nrows() * count * depth) as f64);
        matmul(out, Accum::Add, left, right.transpose(), -1.0, threads);
    }
}

/// These rising `rows` as a range, if they are one.
#[inline(always)]
fn gapless(rows: &[u32]) -> Option<Range<usize>> {
    Some(*rows.first()? as usize..*rows.last()? as usize + 1).filter(|run| run.len() == rows.len())
}

impl Supernodal {
    pub(crate) fn new(layout: Layout, multiplications: f64) -> Result<Self, Error> {
        let (Layout { blocks, rows, .. }, n) = (&layout, layout.places.len());
        let (mut block_of, mut updates) = (vec![0; n], vec![Vec::new(); blocks.len()]);
        (0..).zip(blocks).for_each(|(k, block)| block_of[block.columns.clone()].fill(k));
        for (source, block) in (0..).zip(blocks) {
            let mut at = block.columns.len() as u32;
            let below = &rows[block.rows.clone()][at as usize..];
            for run in below.chunk_by(|&a, &b| block_of[a as usize] == block_of[b as usize]) {
                updates[block_of[run[0] as usize] as usize]
                    .push((source, at..at + run.len() as u32));
                at += run.len() as u32;
            }
        }
        let tallest = blocks.iter().map(|block| block.rows.len()).max().unwrap_or(0);
        Ok(Self {
            values: try_zeros(Some(layout.length))?,
            layout,
            updates,
            sizes: vec![0.0; n],
            local: block_of,
            panel: vec![0.0; tallest * PANEL],
            panel_pivots: Vec::with_capacity(PANEL),
            multiplier: Multiplier {
                is_small: multiplications < SMALL_FACTORS,
                scaled: Vec::new(),
            },
            product: vec![0.0; tallest * WIDEST],
        })
    }

    /// Returns false if a pivot had the wrong sign beyond doubt.
    pub(crate) fn factor(
        &mut self,
        (entries, diagonal): (&[f64], &[f64]),
        pivots: &mut Pivots<f64>,
    ) -> bool {
        (pivots.is_indefinite, pivots.has_replaced) = (false, false);
        self.values.fill(0.0);
        self.layout
            .positions
            .iter()
            .zip(entries)
            .for_each(|(&at, &value)| self.values[at as usize] = value);
        self.sizes.fill(0.0);
        self.layout.factor_fringe((&mut self.values, &mut self.sizes), diagonal, pivots);
        simd(
            #[inline(always)]
            || {
                for target in 0..self.layout.blocks.len() {
                    self.update(target, &pivots.values);
                    self.eliminate(target, diagonal, pivots);
                }
            },
        );
        !pivots.is_indefinite
    }

    /// Subtracts from a block what the blocks to its left contribute.
    #[inline(always)]
    fn update(&mut self, target: usize, pivots: &[f64]) {
        let block = &self.layout.blocks[target];
        if self.updates[target].is_empty() {
            return;
        }
        let (height, width) = (block.rows.len(), block.columns.len());
        let (done, rest) = self.values.split_at_mut(block.start);
        let (own, local) = (&mut rest[..height * width], &mut self.local[..]);
        (0..)
            .zip(&self.layout.rows[block.rows.clone()])
            .for_each(|(at, &row)| local[row as usize] = at);
        for (source, meeting) in &self.updates[target] {
            let source = &self.layout.blocks[*source as usize];
            let (first, count, stride) = (meeting.start as usize, meeting.len(), source.rows.len());
            let rows = &self.layout.rows[source.rows.clone()][first..];
            let entries = &done[source.span()];
            let pivots = &pivots[source.columns.clone()];
            let columns = entries.chunks_exact(stride).map(|column| &column[first..]).zip(pivots);
            let columns = columns.filter(|(_, pivot)| **pivot != 0.0);
            let (depth, reach) = (pivots.len(), rows.len() * count);
            let apart = reach * (PRODUCT_SPEEDUP + depth);
            if depth < STRIP && count > 2 && depth * height * (width + 4) < apart {
                for (column, &pivot) in columns {
                    let gathered = &mut self.panel[self.panel_pivots.len() * height..][..height];
                    if rows.len() == height {
                        gathered.copy_from_slice(column);
                    } else {
                        gathered.fill(0.0);
                        rows.iter()
                            .zip(column)
                            .for_each(|(&i, &l)| gathered[local[i as usize] as usize] = l);
                    }
                    self.panel_pivots.push(pivot);
                    if self.panel_pivots.len() == PANEL {
                        self.multiplier.flush(own, height, &self.panel, &mut self.panel_pivots);
                    }
                }
                continue;
            }
            let is_product = depth > 1 && depth * reach >= SMALLEST_PRODUCT;
            if is_product {
                let left = MatRef::from_column_major_slice(entries, stride, depth)
                    .subrows(first, rows.len());
                if (rows.len(), count) == (height, width) {
                    let out = MatMut::from_column_major_slice_mut(own, height, width);
                    self.multiplier.subtract(out, left, pivots);
                    continue;
                }
                let out = &mut self.product[..reach];
                out.fill(0.0);
                self.multiplier.subtract(
                    MatMut::from_column_major_slice_mut(out, rows.len(), count),
                    left,
                    pivots,
                );
            }
            for j in 0..count {
                let out = &mut own[local[rows[j] as usize] as usize * height..][..height];
                let mut scatter = |factor: f64, column: &[f64]| {
                    let terms = rows[j..].iter().zip(&column[j..]);
                    terms.for_each(|(&i, l)| out[local[i as usize] as usize] += factor * l);
                };
                if is_product {
                    scatter(1.0, &self.product[j * rows.len()..][..rows.len()]);
                } else if depth == 1 {
                    columns.clone().for_each(|(column, pivot)| scatter(-pivot * column[j], column));
                } else {
                    let sum = &mut self.product[..rows.len()];
                    sum[j..].fill(0.0);
                    for (column, pivot) in columns.clone() {
                        serial_axpy(pivot * column[j], &column[j..], &mut sum[j..]);
                    }
                    scatter(-1.0, sum);
                }
            }
        }
        if !self.panel_pivots.is_empty() {
            self.multiplier.flush(own, height, &self.panel, &mut self.panel_pivots);
        }
    }

    /// Factors a block that has had all its updates.
    #[inline(always)]
    fn eliminate(&mut self, target: usize, diagonal: &[f64], pivots: &mut Pivots<f64>) {
        let block = &self.layout.blocks[target];
        let (rows, own) = (&self.layout.rows[block.rows.clone()], &mut self.values[block.span()]);
        let (height, width, first) = (rows.len(), block.columns.len(), block.columns.start);
        let sizes = &mut self.product[..height];
        sizes.iter_mut().zip(rows).for_each(|(size, &i)| *size = self.sizes[i as usize]);
        for j in 0..width {
            let strip = j - j % STRIP;
            if j == strip && j > 0 {
                let (left, right) =
                    MatMut::from_column_major_slice_mut(own, height, width).split_at_col_mut(j);
                let out = right.submatrix_mut(j, 0, height - j, STRIP.min(width - j));
                let left = left.as_ref().subrows(j, height - j);
                self.multiplier.subtract(out, left, &pivots.values[first..]);
            }
            let (left, right) = own.split_at_mut(j * height);
            let (column, k) = (&mut right[j..height], first + j);
            if diagonal[k].is_infinite() {
                column.fill(0.0);
                pivots.leave_out(k);
                continue;
            }
            for earlier in (strip..j).filter(|earlier| pivots.values[first + earlier] != 0.0) {
                let other = &left[earlier * height + j..(earlier + 1) * height];
                serial_axpy(-other[0] * pivots.values[first + earlier], other, column);
            }
            pivots.set(k, diagonal[k], diagonal[k] + column[0], diagonal[k].abs() + sizes[j]);
            let inverse = pivots.inverses[k];
            for (entry, size) in column[1..].iter_mut().zip(&mut sizes[j + 1..]) {
                *size += (*entry * *entry * inverse).abs();
                *entry *= inverse;
            }
        }
        sizes.iter().zip(rows).for_each(|(&size, &i)| self.sizes[i as usize] = size);
    }

    pub(crate) fn solve(&mut self, inverses: &[f64], x: &mut [f64]) {
        let fringe = self.layout.starts.len() - 1;
        self.layout.solve_fringe_lower((&self.values, inverses), x);
        simd(
            #[inline(always)]
            || {
                self.solve_lower(x);
                x[fringe..]
                    .iter_mut()
                    .zip(&inverses[fringe..])
                    .for_each(|(x, inverse)| *x *= inverse);
                self.solve_upper(x);
            },
        );
        self.layout.solve_fringe_upper(&self.values, x);
    }

    #[inline(always)]
    fn solve_lower(&mut self, x: &mut [f64]) {
        for block in &self.layout.blocks {
            let rows = &self.layout.rows[block.rows.clone()];
            let entries = &self.values[block.span()];
            if block.columns.len() == 1 {
                let own = x[block.columns.start];
                match gapless(&rows[1..]) {
                    Some(run) => serial_axpy(-own, &entries[1..], &mut x[run]),
                    None => rows
                        .iter()
                        .zip(entries)
                        .skip(1)
                        .for_each(|(&i, l)| x[i as usize] -= l * own),
                }
                continue;
            }
            let part = &mut self.product[..rows.len()];
            part.iter_mut().zip(rows).for_each(|(part, &i)| *part = x[i as usize]);
            for (j, column) in entries.chunks_exact(rows.len()).enumerate() {
                serial_axpy(-part[j], &column[j + 1..], &mut part[j + 1..]);
            }
            part.iter().zip(rows).for_each(|(&part, &i)| x[i as usize] = part);
        }
    }

    #[inline(always)]
    fn solve_upper(&mut self, x: &mut [f64]) {
        for block in self.layout.blocks.iter().rev() {
            let rows = &self.layout.rows[block.rows.clone()];
            let entries = &self.values[block.span()];
            let width = block.columns.len();
            if width == 1 {
                let below = rows.iter().zip(entries).skip(1);
                x[block.columns.start] -= match gapless(&rows[1..]) {
                    Some(run) => serial_dot(&entries[1..], &x[run]),
                    None => below.map(|(&i, l)| l * x[i as usize]).sum::<f64>(),
                };
                continue;
            }
            let part = &mut self.product[..rows.len()];
            part.iter_mut().zip(rows).for_each(|(part, &i)| *part = x[i as usize]);
            for (j, column) in entries.chunks_exact(rows.len()).enumerate().rev() {
                part[j] -= serial_dot(&column[j + 1..], &part[j + 1..]);
            }
            x[block.columns.clone()].copy_from_slice(&part[..width]);
        }
    }
}
