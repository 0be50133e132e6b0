//! The levels under a matrix.

use super::coarsen;
use super::grid::{Grid, Transfer};
use crate::matrix::{Storage, sparse_product};
use crate::{Matrix, Real};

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

/// The coarse levels under a matrix, and copies of all levels that are packed for a cycle.
#[derive(Debug)]
pub struct Hierarchy<T: Real> {
    /// Finest first.
    pub levels: Vec<Level<T>>,
    /// The matrix itself, and then each level.
    pub(super) grids: Vec<Grid>,
    pub(super) transfers: Vec<Transfer>,
    /// The factor that brings the entries into the range of `f32`.
    pub(super) scale: T,
}

impl<T: Real> Hierarchy<T> {
    /// Returns `None` if the matrix does not coarsen at a modest cost.
    pub fn new(matrix: &Matrix<'_, T>, memory_limit: usize) -> Option<Self> {
        // The packed copies take about as much again.
        let levels = coarse_levels(matrix, memory_limit / 3)?;
        let rows = &matrix.profile().rows;
        let scale =
            rows.iter().fold(T::min_positive_value(), |most, row| most.max(row.size)).recip();
        let matrices = [matrix].into_iter().chain(levels.iter().map(|level| &level.matrix));
        let grids: Vec<Grid> = matrices.map(|matrix| Grid::new(matrix, scale)).collect();
        let transfer = |(level, pair): (&Level<T>, &[Grid])| {
            Transfer::new(&level.interpolation, &pair[0], &pair[1])
        };
        let transfers = levels.iter().zip(grids.windows(2)).map(transfer).collect();
        Some(Self { levels, grids, transfers, scale })
    }
}

fn coarse_levels<T: Real>(matrix: &Matrix<'_, T>, memory_limit: usize) -> Option<Vec<Level<T>>> {
    let (mut levels, symmetric) = (Vec::<Level<T>>::new(), matrix.looks_symmetric());
    // Unstructured graphs fill in as they coarsen, and are better served by plain CG.
    let mut room =
        memory_limit.min(matrix.stored_entries().saturating_mul(3 * (size_of::<T>() + 4)));
    loop {
        let fine = levels.last().map_or(matrix, |level| &level.matrix).row_lines();
        let n = Some(fine.nrows()).filter(|&n| n < u32::MAX as usize / 2)?;
        if n <= COARSEST {
            return Some(levels);
        }
        let columns = if symmetric { fine } else { fine.other_layout() };
        let (points, interpolation) = match (&fine.storage, &columns.storage) {
            (Storage::Narrow(rows), Storage::Narrow(columns)) => {
                coarsen::interpolation([rows, columns])?
            }
            (Storage::Wide(rows), Storage::Wide(columns)) => {
                coarsen::interpolation([rows, columns])?
            }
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
