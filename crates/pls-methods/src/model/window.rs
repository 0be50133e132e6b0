//! The columns of a sparse matrix that lie near a given one, by the rows that they share.

use crate::{Matrix, Real};

const OUTSIDE: u32 = u32::MAX;

/// A window reaches at least this many overlaps from its centre, so that the middle hardly feels the rim.
const DEPTH: usize = 4;

/// It grows on to this many columns, below which its overhead would dominate, and never beyond the most.
const FEWEST: usize = 128;
const MOST: usize = 1500;

pub(crate) struct Window {
    /// Nearest first.
    pub(crate) columns: Vec<usize>,
    /// Each column's position in the window, or a number beyond it.
    pub(crate) positions: Vec<u32>,
    /// The size of the window at each depth.
    sizes: Vec<usize>,
    /// The number of the last window that reached each row.
    reached: Vec<u32>,
    number: u32,
}

impl Window {
    pub(crate) fn new<T: Real>(a: &Matrix<'_, T>) -> Self {
        let (positions, reached) = (vec![OUTSIDE; a.ncols()], vec![0; a.nrows()]);
        Self { columns: Vec::new(), positions, sizes: Vec::new(), reached, number: 0 }
    }

    /// Becomes the window around `centre`.
    pub(crate) fn grow<T: Real>(&mut self, a: &Matrix<'_, T>, centre: usize) {
        self.columns.drain(..).for_each(|j| self.positions[j] = OUTSIDE);
        self.sizes.clear();
        self.columns.push(centre);
        (self.positions[centre], self.number) = (0, self.number + 1);
        let mut level = 0..1;
        while !level.is_empty() && (self.sizes.len() < DEPTH || level.end < FEWEST) {
            for at in level.clone() {
                a.for_each_in_column(self.columns[at], |i, _| {
                    if std::mem::replace(&mut self.reached[i], self.number) == self.number {
                        return;
                    }
                    a.for_each_in_row(i, |j, _| {
                        if self.positions[j] == OUTSIDE && self.columns.len() < MOST {
                            self.positions[j] = self.columns.len() as u32;
                            self.columns.push(j);
                        }
                    });
                });
            }
            level = level.end..self.columns.len();
            self.sizes.push(level.end);
        }
    }
}

/// Whether, around a few columns, a window grows in proportion to its depth.
pub(super) fn columns_lie_in_line<T: Real>(a: &Matrix<'_, T>) -> bool {
    // A row's columns all lie at depth 1, so long rows leave no room.
    if a.stored_entries() > a.nrows() * MOST / (2 * DEPTH) {
        return false;
    }
    let mut window = Window::new(a);
    [1, 3, 5].into_iter().all(|sixths| {
        window.grow(a, a.ncols() * sixths / 6);
        let (depth, size) = (window.sizes.len(), window.columns.len());
        let is_linear = || 2 * size * (depth / 2) <= 3 * window.sizes[depth / 2 - 1] * depth;
        (FEWEST..MOST).contains(&size) && depth >= DEPTH && is_linear()
    })
}
