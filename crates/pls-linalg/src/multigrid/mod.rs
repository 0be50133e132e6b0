//! Algebraic multigrid for matrices that are nearly M-matrices, built once and applied to any free set
//! and any diagonal shift.

mod coarsen;

use crate::matrix::{Storage, sparse_product, sweep_blocks};
use crate::threads::{for_each_share, prefetch};
use crate::vector::{axpy, scale_add};
use crate::{Matrix, Operator, Real};

/// Levels are added until one is this small.
const COARSEST: usize = 30;

/// A coarse level, and its link to the next finer one.
#[derive(Debug)]
pub struct Level<T: Real> {
    /// PᵀAP.
    pub matrix: Matrix<'static, T>,
    /// P, from this level to the finer one.
    pub interpolation: Matrix<'static, T>,
    /// Each point's index on the finer level.
    pub points: Vec<u32>,
}

/// The coarse levels under `matrix`, finest first, or `None` if it does not coarsen at a modest cost.
pub fn coarse_levels<T: Real>(
    matrix: &Matrix<'_, T>,
    memory_limit: usize,
) -> Option<Vec<Level<T>>> {
    let mut levels: Vec<Level<T>> = Vec::new();
    // Unstructured graphs fill in as they coarsen, and are better served by plain CG.
    let mut room = memory_limit.min(3 * matrix.stored_entries() * (size_of::<T>() + 4));
    loop {
        let fine = levels.last().map_or(matrix, |level| &level.matrix).row_lines();
        let n = fine.nrows();
        if n <= COARSEST {
            return Some(levels);
        }
        let (points, interpolation) = match &fine.storage {
            Storage::Narrow(rows) => coarsen::interpolation(rows)?,
            Storage::Wide(rows) if n < u32::MAX as usize => coarsen::interpolation(rows)?,
            _ => return None,
        };
        let order = points.len();
        if order == 0 {
            return Some(levels);
        }
        if order > n / 10 * 9 {
            return None;
        }
        let half = sparse_product(fine, &interpolation, (n, order), room).ok()?;
        let matrix =
            sparse_product(interpolation.other_layout(), &half, (order, order), room).ok()?;
        room = room.checked_sub(matrix.stored_entries() * (size_of::<T>() + 4))?;
        levels.push(Level { matrix, interpolation, points });
    }
}

#[derive(Debug, Default)]
struct Vectors<T> {
    /// 1/aᵢᵢ on the free set, and 0 off it.
    inverse_diagonal: Vec<T>,
    /// What is added to the diagonal, or empty for nothing.
    shift: Vec<T>,
    rhs: Vec<T>,
    x: Vec<T>,
    smoothed: Vec<T>,
}

/// A symmetric V-cycle on the free set of a matrix. A coarse point is free if its fine point is, so
/// a new free set needs no new hierarchy.
#[derive(Debug, Default)]
pub(crate) struct Cycle<T> {
    /// Coarsest first, so that a coarse problem uses a prefix.
    vectors: Vec<Vectors<T>>,
}

impl<T: Real> Cycle<T> {
    /// Prepares for the free set of `matrix`, whose coarse levels are `levels`, with `shift` added
    /// to its diagonal.
    pub(crate) fn restrict_to(
        &mut self,
        matrix: &Matrix<'_, T>,
        levels: &[Level<T>],
        free: &[bool],
        shift: Option<&[T]>,
    ) {
        let mut finer_shift = shift.unwrap_or_default();
        self.vectors.resize_with(levels.len() + 1, Default::default);
        let mut finer: Option<&[T]> = None;
        for (depth, vectors) in self.vectors.iter_mut().rev().enumerate() {
            let level = depth.checked_sub(1).map(|above| &levels[above]);
            let rows = &level.map_or(matrix, |level| &level.matrix).profile().rows;
            let is_free = |i: usize| match level.zip(finer) {
                Some((level, finer)) => !finer[level.points[i] as usize].is_zero(),
                None => free[i],
            };
            // The coarse shift is Pᵀ·diag(shift)·P with each row gathered onto the diagonal.
            vectors.shift.resize(if shift.is_some() { rows.len() } else { 0 }, T::zero());
            match level.filter(|_| shift.is_some()) {
                Some(level) => level.interpolation.apply_transpose(finer_shift, &mut vectors.shift),
                None => vectors.shift.copy_from_slice(finer_shift),
            }
            finer_shift = &vectors.shift;
            let entry = |i: usize| {
                let diagonal = rows[i].diagonal + finer_shift.get(i).copied().unwrap_or_default();
                // The coarsest level of a singular matrix can be all rounding.
                let usable = is_free(i) && diagonal > T::epsilon() * rows[i].size;
                if usable { diagonal.recip() } else { T::zero() }
            };
            vectors.inverse_diagonal.clear();
            vectors.inverse_diagonal.reserve_exact(rows.len());
            vectors.inverse_diagonal.extend((0..rows.len()).map(entry));
            vectors.smoothed.resize(rows.len(), T::zero());
            if level.is_some() {
                vectors.rhs.resize(rows.len(), T::zero());
                vectors.x.resize(rows.len(), T::zero());
            }
            finer = Some(&vectors.inverse_diagonal);
        }
    }

    /// Overwrites `x` with about A⁻¹`rhs` on the free set, and 0 off it.
    pub(crate) fn apply(
        &mut self,
        matrix: &Matrix<'_, T>,
        levels: &[Level<T>],
        rhs: &[T],
        x: &mut [T],
    ) {
        if let Some((own, coarser)) = self.vectors.split_last_mut() {
            descend(
                matrix,
                levels,
                ([&own.inverse_diagonal, &own.shift], &mut own.smoothed),
                coarser,
                rhs,
                x,
            );
        }
    }
}

fn descend<T: Real>(
    matrix: &Matrix<'_, T>,
    levels: &[Level<T>],
    (diagonals @ [inverse, shift], smoothed): ([&[T]; 2], &mut [T]),
    coarser: &mut [Vectors<T>],
    rhs: &[T],
    x: &mut [T],
) {
    let keep_free = |x: &mut [T]| {
        for_each_share(x.len(), x, |range, x| {
            x.iter_mut()
                .zip(&inverse[range])
                .for_each(|(x, d)| *x = if d.is_zero() { T::zero() } else { *x });
            0.0
        });
    };
    x.fill(T::zero());
    smooth::<T, false>(matrix, diagonals, rhs, x, smoothed);
    match levels.split_first().zip(coarser.split_last_mut()) {
        Some(((level, levels), (below, coarser))) => {
            matrix.apply(smoothed, x);
            scale_add(T::one(), rhs, -T::one(), x);
            x.iter_mut().zip(shift.iter().zip(&*smoothed)).for_each(|(r, (&d, &x))| *r -= d * x);
            keep_free(x);
            level.interpolation.apply_transpose(x, &mut below.rhs);
            descend(
                &level.matrix,
                levels,
                ([&below.inverse_diagonal, &below.shift], &mut below.smoothed),
                coarser,
                &below.rhs,
                &mut below.x,
            );
            level.interpolation.apply(&below.x, x);
            keep_free(x);
            axpy(T::one(), x, smoothed);
        }
        None => {
            for _ in 0..8 {
                smooth::<T, true>(matrix, diagonals, rhs, smoothed, x);
                smooth::<T, false>(matrix, diagonals, rhs, x, smoothed);
            }
        }
    }
    smooth::<T, true>(matrix, diagonals, rhs, smoothed, x);
}

fn smooth<T: Real, const BACKWARD: bool>(
    matrix: &Matrix<'_, T>,
    [inverse, shift]: [&[T]; 2],
    rhs: &[T],
    old: &[T],
    new: &mut [T],
) {
    let rule = |i: usize, sum: T, x: T| {
        prefetch(&rhs[i], BACKWARD);
        prefetch(&inverse[i], BACKWARD);
        let goal = shift.get(i).map_or(rhs[i], |&shift| rhs[i] - shift * x);
        (x + (goal - sum) * inverse[i], T::zero())
    };
    match &matrix.row_lines().storage {
        Storage::Narrow(rows) => sweep_blocks::<_, _, BACKWARD>(rows, None, old, new, rule),
        Storage::Wide(rows) => sweep_blocks::<_, _, BACKWARD>(rows, None, old, new, rule),
        _ => 0.0,
    };
}
