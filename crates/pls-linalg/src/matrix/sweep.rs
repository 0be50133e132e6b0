//! Gauss-Seidel sweeps with a rule of the caller's for each row.
//!
//! Each thread sweeps its own block of sparse rows, and reads the other blocks from the old vector. So the
//! result depends on the number of threads, but not on their timing.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::product::{gather_dense, sparse_dot};
use super::{Compressed, Dense, Index, Lines, Matrix, Storage};
use crate::Real;
use crate::threads::{parts_for, split};
use crate::vector::serial_dot;

impl<T: Real> Matrix<'_, T> {
    /// Whether [`sweep`](Self::sweep) can run on this square matrix, with `second` as its B.
    #[doc(hidden)]
    pub fn can_sweep(&self, second: Option<&Matrix<'_, T>>) -> bool {
        matches!(
            (&self.storage, second.map(|second| &second.storage)),
            (Storage::Narrow(_), None | Some(Storage::Narrow(_)))
                | (Storage::Wide(_), None | Some(Storage::Wide(_)))
        ) || (matches!(self.storage, Storage::Dense(_)) && self.by_rows && second.is_none())
    }

    /// One sweep from `old` into `new`. For each row i in turn, `rule(i, s, xᵢ)` gets s = (Ax − B|x|)ᵢ at the
    /// freshest x, and returns the new xᵢ and a residual. The result is the sum of the residuals' squares.
    #[doc(hidden)]
    pub fn sweep(
        &self,
        second: Option<&Matrix<'_, T>>,
        old: &[T],
        new: &mut [T],
        rule: impl Fn(usize, T, T) -> (T, T) + Sync,
    ) -> f64 {
        match (&self.row_lines().storage, second.map(|second| &second.row_lines().storage)) {
            (Storage::Narrow(a), Some(Storage::Narrow(b))) => {
                sweep_sparse::<_, _, false>(a, Some(b), old, new, rule)
            }
            (Storage::Wide(a), Some(Storage::Wide(b))) => {
                sweep_sparse::<_, _, false>(a, Some(b), old, new, rule)
            }
            (Storage::Narrow(a), None) => sweep_sparse::<_, _, false>(a, None, old, new, rule),
            (Storage::Wide(a), None) => sweep_sparse::<_, _, false>(a, None, old, new, rule),
            (Storage::Dense(a), None) if self.by_rows => sweep_dense(a, old, new, rule),
            _ => f64::NAN,
        }
    }
}

#[inline(always)]
pub(crate) fn sweep_sparse<I: Index, T: Real, const BACKWARD: bool>(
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
        for step in 0..new.len() {
            let k = if BACKWARD { new.len() - 1 - step } else { step };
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
            let mut sum =
                if is_local(line) { sparse_dot(line, inside) } else { sparse_dot(line, anywhere) };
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

/// The threads share a panel's products with the x of its start, and its own corner is then swept alone.
fn sweep_dense<T: Real>(
    a: &Dense<'_, T>,
    old: &[T],
    new: &mut [T],
    rule: impl Fn(usize, T, T) -> (T, T),
) -> f64 {
    const PANEL: usize = 128;
    // From a zero start only the columns already swept matter.
    let from_zero = old.iter().all(T::is_zero);
    new.copy_from_slice(old);
    let (mut sums, mut changes, mut squares) = ([T::zero(); PANEL], [T::zero(); PANEL], 0.0);
    for first in (0..new.len()).step_by(PANEL) {
        let count = PANEL.min(new.len() - first);
        gather_dense(a, first, if from_zero { &new[..first] } else { new }, &mut sums[..count]);
        for (k, i) in (first..first + count).enumerate() {
            let (value, residual) =
                rule(i, sums[k] + serial_dot(&changes[..k], &a.line(i)[first..]), old[i]);
            (new[i], changes[k]) = (value, value - old[i]);
            squares += residual.widen() * residual.widen();
        }
    }
    squares
}
