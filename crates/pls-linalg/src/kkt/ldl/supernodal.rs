//! Factors in dense blocks of columns that share a pattern, each updated from those to its left (Ng and
//! Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers").
//!
//! A saddle-point matrix has many single columns that meet in one dense block. faer's own numeric phase spends
//! a matrix product on each of them; here they are gathered into a panel, which takes one.

use std::ops::Range;

use faer::dyn_stack::MemStack;
use faer::linalg::matmul::matmul;
use faer::sparse::linalg::SymbolicSupernodalParams;
use faer::sparse::linalg::cholesky::simplicial::EliminationTreeRef;
use faer::sparse::linalg::cholesky::supernodal::{
    factorize_supernodal_symbolic_cholesky, factorize_supernodal_symbolic_cholesky_scratch,
};
use faer::{Accum, MatMut, MatRef};

use super::{Pivots, workspace};
use crate::Error;
use crate::budget::try_zeros;
use crate::kkt::Symmetric;
use crate::matrix::add_four;
use crate::vector::threads::{faer_threads, simd};
use crate::vector::{serial_axpy, serial_dot};

/// Blocks of up to so many columns may be merged if at most that share of their entries is then zero.
const RELAXATION: [(usize, f64); 3] = [(8, 0.3), (32, 0.15), (usize::MAX, 0.05)];

/// Wider blocks are split, since the part above a block's diagonal is wasted.
const WIDEST: usize = 96;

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

struct Block {
    columns: Range<usize>,
    /// Its part of `rows`, which begins with its own columns.
    rows: Range<usize>,
    /// Where its entries begin, column after column.
    start: usize,
    /// The earlier blocks that have rows among its columns, and which of their rows those are.
    updates: Vec<(u32, Range<u32>)>,
}

impl Block {
    fn span(&self) -> Range<usize> {
        self.start..self.start + self.rows.len() * self.columns.len()
    }
}

pub(crate) struct Supernodal {
    blocks: Vec<Block>,
    rows: Vec<u32>,
    values: Vec<f64>,
    /// Where each entry of the matrix goes among `values`.
    places: Vec<usize>,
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

impl Supernodal {
    pub(crate) fn new(
        matrix: &Symmetric,
        tree: EliminationTreeRef<'_, u32>,
        counts: &[u32],
        multiplications: f64,
    ) -> Result<Self, Error> {
        let n = matrix.order();
        let mut memory = workspace(factorize_supernodal_symbolic_cholesky_scratch::<u32>(n))?;
        let (stack, relax) = (MemStack::new(&mut memory), Some(&RELAXATION[..]));
        let settings = SymbolicSupernodalParams { relax };
        let symbolic =
            factorize_supernodal_symbolic_cholesky(matrix.pattern(), tree, counts, stack, settings)
                .map_err(|_| Error::TooLarge)?;
        let (mut blocks, mut rows, mut length) = (Vec::<Block>::new(), Vec::new(), 0);
        let mut block_of = Vec::with_capacity(n);
        for s in 0..symbolic.n_supernodes() {
            let (begin, end) = (symbolic.supernode_begin()[s], symbolic.supernode_end()[s]);
            let first_row = rows.len();
            rows.extend((begin..end).chain(symbolic.supernode(s).pattern().iter().copied()));
            for first in (begin as usize..end as usize).step_by(WIDEST) {
                let columns = first..(first + WIDEST).min(end as usize);
                block_of.resize(columns.end, blocks.len());
                let rows = first_row + first - begin as usize..rows.len();
                let block = Block { columns, rows, start: length, updates: Vec::new() };
                length = block.span().end;
                blocks.push(block);
            }
        }
        for source in 0..blocks.len() {
            let mut at = blocks[source].columns.len();
            let below = &rows[blocks[source].rows.clone()][at..];
            for run in below.chunk_by(|&a, &b| block_of[a as usize] == block_of[b as usize]) {
                let update = (source as u32, at as u32..(at + run.len()) as u32);
                blocks[block_of[run[0] as usize]].updates.push(update);
                at += run.len();
            }
        }
        // Rows come in rising order, so each block's place for them only moves on.
        let (mut reached, mut places) =
            (vec![0; blocks.len()], Vec::with_capacity(matrix.values.len()));
        for i in 0..n {
            places.extend(matrix.row(i).map(|(j, _)| {
                let (block, at) = (&blocks[block_of[j]], &mut reached[block_of[j]]);
                while (rows[block.rows.start + *at] as usize) < i {
                    *at += 1;
                }
                block.start + (j - block.columns.start) * block.rows.len() + *at
            }));
        }
        let tallest = blocks.iter().map(|block| block.rows.len()).max().unwrap_or(0);
        Ok(Self {
            blocks,
            rows,
            values: try_zeros(Some(length))?,
            places,
            sizes: vec![0.0; n],
            local: vec![0; n],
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
    pub(crate) fn factor(&mut self, matrix: &Symmetric, pivots: &mut Pivots<f64>) -> bool {
        (pivots.is_indefinite, pivots.has_replaced) = (false, false);
        self.values.fill(0.0);
        self.places.iter().zip(&matrix.values).for_each(|(&at, &value)| self.values[at] = value);
        self.sizes.fill(0.0);
        simd(
            #[inline(always)]
            || {
                for target in 0..self.blocks.len() {
                    self.update(target, &pivots.values);
                    self.eliminate(target, &matrix.diagonal, pivots);
                }
            },
        );
        !pivots.is_indefinite
    }

    /// Subtracts from a block what the blocks to its left contribute.
    #[inline(always)]
    fn update(&mut self, target: usize, pivots: &[f64]) {
        let block = &self.blocks[target];
        if block.updates.is_empty() {
            return;
        }
        let (height, width) = (block.rows.len(), block.columns.len());
        let (done, rest) = self.values.split_at_mut(block.start);
        let (own, local) = (&mut rest[..height * width], &mut self.local[..]);
        (0..).zip(&self.rows[block.rows.clone()]).for_each(|(at, &row)| local[row as usize] = at);
        for (source, meeting) in &block.updates {
            let source = &self.blocks[*source as usize];
            let (first, count, stride) = (meeting.start as usize, meeting.len(), source.rows.len());
            let (rows, entries) = (&self.rows[source.rows.clone()][first..], &done[source.span()]);
            let pivots = &pivots[source.columns.clone()];
            let columns = entries.chunks_exact(stride).map(|column| &column[first..]).zip(pivots);
            let columns = columns.filter(|(_, pivot)| **pivot != 0.0);
            let (depth, reach) = (pivots.len(), rows.len() * count);
            let apart = reach * (PRODUCT_SPEEDUP + depth);
            if depth < STRIP && count > 2 && depth * height * (width + 4) < apart {
                for (column, &pivot) in columns {
                    let gathered = &mut self.panel[self.panel_pivots.len() * height..][..height];
                    gathered.fill(0.0);
                    rows.iter()
                        .zip(column)
                        .for_each(|(&i, &l)| gathered[local[i as usize] as usize] = l);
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
        let block = &self.blocks[target];
        let (rows, own) = (&self.rows[block.rows.clone()], &mut self.values[block.span()]);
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
        simd(
            #[inline(always)]
            || {
                self.solve_lower(x);
                x.iter_mut().zip(inverses).for_each(|(x, inverse)| *x *= inverse);
                self.solve_upper(x);
            },
        );
    }

    #[inline(always)]
    fn solve_lower(&mut self, x: &mut [f64]) {
        for block in &self.blocks {
            let (rows, entries) = (&self.rows[block.rows.clone()], &self.values[block.span()]);
            if block.columns.len() == 1 {
                let own = x[block.columns.start];
                rows.iter().zip(entries).skip(1).for_each(|(&i, l)| x[i as usize] -= l * own);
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
        for block in self.blocks.iter().rev() {
            let (rows, entries) = (&self.rows[block.rows.clone()], &self.values[block.span()]);
            let width = block.columns.len();
            if width == 1 {
                let below = rows.iter().zip(entries).skip(1);
                x[block.columns.start] -= below.map(|(&i, l)| l * x[i as usize]).sum::<f64>();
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
