//! Gauss-Seidel sweeps with a rule of the caller's for each row. The result can depend on the number of
//! threads, but not on their timing.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::product::{add_columns, four_sums, gather_dense, sparse_dot};
use super::{Compressed, Dense, Index, Lines, Matrix, Storage};
use crate::Real;
use crate::vector::threads::{for_each_share, parts_for, prefetch, simd, split};
use crate::vector::{serial_axpy, serial_dot};

impl<T: Real> Matrix<'_, T> {
    /// Whether [`sweep`](Self::sweep) can run on this square matrix, with `second` as its B.
    #[doc(hidden)]
    pub fn can_sweep(&self, second: Option<&Matrix<'_, T>>) -> bool {
        matches!(
            (&self.storage, second.map(|second| &second.storage)),
            (Storage::Narrow(_), None | Some(Storage::Narrow(_)))
                | (Storage::Wide(_), None | Some(Storage::Wide(_)))
        ) || (matches!(self.storage, Storage::Dense(_)) && second.is_none())
    }

    /// One sweep over `x`. For each row i, `rule(i, s, xᵢ)` gets s = (Ax − B|x|)ᵢ at a recent x, and returns the
    /// new xᵢ and a residual. The result is the sum of the residuals' squares.
    ///
    /// `earlier` counts the sweeps since the caller last changed `x` or `spare`.
    #[doc(hidden)]
    pub fn sweep(
        &self,
        second: Option<&Matrix<'_, T>>,
        earlier: usize,
        (x, spare): (&mut Vec<T>, &mut Vec<T>),
        rule: impl Fn(usize, T, T) -> (T, T) + Sync,
    ) -> f64 {
        if spare.capacity() < x.len() {
            *spare = vec![T::zero(); x.len()];
        }
        spare.resize(x.len(), T::zero());
        let second = second.map(|second| &second.row_lines().storage);
        match (&self.row_lines().storage, second) {
            (Storage::Narrow(a), None | Some(Storage::Narrow(_))) => {
                let b = if let Some(Storage::Narrow(b)) = second { Some(b) } else { None };
                sweep_sparse(a, b, x, spare, rule)
            }
            (Storage::Wide(a), None | Some(Storage::Wide(_))) => {
                let b = if let Some(Storage::Wide(b)) = second { Some(b) } else { None };
                sweep_sparse(a, b, x, spare, rule)
            }
            (Storage::Dense(a), None) if self.by_rows => sweep_dense(a, earlier, x, spare, rule),
            (Storage::Dense(a), None) => sweep_columns(a, earlier, x, spare, rule),
            _ => f64::NAN,
        }
    }
}

fn sweep_sparse<I: Index, T: Real>(
    a: &Compressed<'_, I, T>,
    b: Option<&Compressed<'_, I, T>>,
    x: &mut Vec<T>,
    spare: &mut Vec<T>,
    rule: impl Fn(usize, T, T) -> (T, T) + Sync,
) -> f64 {
    const PANELS: usize = 16;
    let (n, work) = (x.len(), a.start(x.len()) / PANELS);
    let panel = n.div_ceil(PANELS);
    if parts_for(work) == 1 || !is_scattered(a, panel) {
        let squares = sweep_blocks(a, b, x, spare, rule);
        std::mem::swap(x, spare);
        return squares;
    }
    // The rows of a panel seldom meet, so the threads can share it and still see nearly all of the newest x.
    let mut squares = 0.0;
    for first in (0..n).step_by(panel) {
        let new = &mut spare[..panel.min(n - first)];
        squares += for_each_share(work, new, |rows, new| {
            let (x, mut squares) = (x.as_slice(), 0.0);
            for (new, i) in new.iter_mut().zip(first + rows.start..) {
                let sum = sparse_dot(a.line(i), |j| x[j])
                    - b.map_or(T::zero(), |b| sparse_dot(b.line(i), |j| x[j].abs()));
                let (value, residual) = rule(i, sum, x[i]);
                *new = value;
                squares += residual.widen() * residual.widen();
            }
            squares
        });
        x[first..][..new.len()].copy_from_slice(new);
    }
    squares
}

/// Whether, in a sample of rows, few entries lie within `distance` of the diagonal.
fn is_scattered<I: Index, T: Real>(a: &Compressed<'_, I, T>, distance: usize) -> bool {
    let (mut near, mut all) = (0, 0);
    for i in (0..a.length()).step_by(a.length() / 64 + 1) {
        a.each(i, |j, _| {
            near += usize::from(j != i && j.abs_diff(i) < distance);
            all += usize::from(j != i);
        });
    }
    4 * near < all
}

/// Each thread sweeps its own block of rows, and reads the other blocks from the old vector.
#[inline(always)]
fn sweep_blocks<I: Index, T: Real>(
    a: &Compressed<'_, I, T>,
    b: Option<&Compressed<'_, I, T>>,
    old: &[T],
    new: &mut [T],
    rule: impl Fn(usize, T, T) -> (T, T) + Sync,
) -> f64 {
    let (n, parts) = (new.len(), parts_for(a.start(new.len())));
    split(0..parts, new, &|part| a.share(n, part, parts), &|rows: Range<usize>, new: &mut [T]| {
        let (first, mut squares) = (rows.start, 0.0);
        new.copy_from_slice(&old[rows.clone()]);
        let steps = new.len().next_multiple_of(16);

        for step in 0..steps {
            // Of every 16 rows the even ones go first, so that none has to wait for the one before it.
            let k = (step & !15) | (step & 7) << 1 | (step & 8) >> 3;
            if k >= new.len() {
                continue;
            }
            let own = &*new;
            let inside = |j: usize| own[j.wrapping_sub(first)];
            // Without a branch, which scattered columns would mispredict half the time.
            let anywhere = |j: usize| {
                let at = j.wrapping_sub(first);
                *select_unpredictable(at < own.len(), &own[at.min(own.len() - 1)], &old[j])
            };
            let is_local = |(line, _): (&[I], &[T])| match line {
                [low, .., high] => low.widen() >= first && high.widen() < rows.end,
                _ => false,
            };
            let line = a.line(first + k);
            prefetch(&a.arrays().0[first + k]);
            // In a banded matrix the outermost entry is the first to need each part of x.
            let outermost = line.0.last();
            if let Some(value) = outermost.and_then(|j| own.get(j.widen().wrapping_sub(first))) {
                prefetch(value);
            }
            let mut sum = match is_local(line) {
                true => sparse_dot(line, inside),
                false => sparse_dot(line, anywhere),
            };
            if let Some(line) = b.map(|b| b.line(first + k)) {
                sum -= match is_local(line) {
                    true => sparse_dot(line, |j| inside(j).abs()),
                    false => sparse_dot(line, |j| anywhere(j).abs()),
                };
            }
            let (value, residual) = rule(first + k, sum, own[k]);
            new[k] = value;
            squares += residual.widen() * residual.widen();
        }
        squares
    })
}

/// Sweeps go down and up by turns, a panel at a time, and each thread sweeps its own share of the panel. The
/// entries of x that lie ahead of a panel have not changed since the last sweep left them behind, so their
/// terms are kept in `ahead`, and a sweep reads only half of the matrix.
fn sweep_dense<T: Real>(
    a: &Dense<'_, T>,
    earlier: usize,
    x: &mut [T],
    ahead: &mut [T],
    rule: impl Fn(usize, T, T) -> (T, T) + Sync,
) -> f64 {
    const PANEL: usize = 256;
    let (n, down) = (x.len(), earlier.is_multiple_of(2));
    let turn = |step: usize, count: usize| if down { step } else { count - 1 - step };
    let (mut found, mut squares) = ([(T::zero(), T::zero()); PANEL], 0.0);
    for step in 0..n.div_ceil(PANEL) {
        let first = turn(step, n.div_ceil(PANEL)) * PANEL;
        let panel = first..n.min(first + PANEL);
        if earlier == 0 {
            match &x[panel.end..] {
                rest if rest.iter().all(T::is_zero) => ahead[panel.clone()].fill(T::zero()),
                rest => gather_dense(a, (first, panel.end), rest, &mut ahead[panel.clone()]),
            }
        }
        let behind = if down { 0..first } else { panel.end..n };
        let work = panel.len() * (behind.len() + panel.len());
        squares += for_each_share(work, &mut found[..panel.len()], |share, found| {
            let (mut own, mut squares) = ([T::zero(); PANEL], 0.0);
            let own = &mut own[..panel.len()];
            own.copy_from_slice(&x[panel.clone()]);
            simd(
                #[inline(always)]
                || {
                    for step in (0..share.len()).step_by(4) {
                        let place = |k: usize| turn((step + k).min(share.len() - 1), share.len());
                        let row = |k: usize| a.line(first + share.start + place(k));
                        let part = |k: usize| &row(k)[behind.clone()];
                        let sums = four_sums(
                            [part(0), part(1), part(2), part(3)],
                            &x[behind.clone()],
                            |a, x| a * x,
                        );
                        for k in 0..4.min(share.len() - step) {
                            let at = share.start + place(k);
                            let sum =
                                sums[k] + ahead[first + at] + serial_dot(own, &row(k)[first..]);
                            let (value, residual) = rule(first + at, sum, own[at]);
                            (own[at], found[place(k)]) = (value, (value, sums[k]));
                            squares += residual.widen() * residual.widen();
                        }
                    }
                },
            );
            squares
        });
        panel.zip(found).for_each(|(i, pair)| (x[i], ahead[i]) = pair);
    }
    squares
}

/// The sweep of a dense matrix stored in columns. It keeps Ax in `product`, and so reads each column once:
/// a panel's own block while its entries of x change, and the rest of it afterwards.
fn sweep_columns<T: Real>(
    a: &Dense<'_, T>,
    earlier: usize,
    x: &mut [T],
    product: &mut [T],
    rule: impl Fn(usize, T, T) -> (T, T),
) -> f64 {
    const PANEL: usize = 128;
    let (n, mut squares) = (x.len(), 0.0);
    if earlier == 0 {
        product.fill(T::zero());
        add_columns(a, 0, x, product);
    }
    for first in (0..n).step_by(PANEL) {
        let panel = first..n.min(first + PANEL);
        let (mut own, mut changes) = ([T::zero(); PANEL], [T::zero(); PANEL]);
        own[..panel.len()].copy_from_slice(&product[panel.clone()]);
        for (k, j) in panel.clone().enumerate() {
            let (value, residual) = rule(j, own[k], x[j]);
            (changes[k], x[j]) = (value - x[j], value);
            squares += residual.widen() * residual.widen();
            serial_axpy(changes[k], &a.line(j)[j..panel.end], &mut own[k..]);
        }
        add_columns(a, first, &changes[..panel.len()], product);
    }
    squares
}
