//! Factors with short columns, found a row at a time (Davis, "Algorithm 849: a concise sparse Cholesky
//! factorization package"). The pattern of each row is stored, so that no factorization searches for it.

use super::{Number, Pivots};
use crate::kkt::Symmetric;

#[derive(Clone, Copy)]
pub(super) struct Entry<N> {
    pub(super) row: u32,
    pub(super) column: u32,
    value: N,
}

pub(crate) struct Simplicial<N> {
    /// L below its diagonal, column after column. A solve is one loop over it, with no branch to mispredict.
    pub(super) entries: Vec<Entry<N>>,
    pub(super) column_starts: Vec<u32>,
    /// Where the entries of each row are, from left to right.
    pub(super) by_rows: Vec<u32>,
    pub(super) row_starts: Vec<u32>,
    work: Vec<N>,
}

impl<N: Number> Simplicial<N> {
    /// `parents` is the elimination tree, and `counts` the lengths of L's columns with the diagonal.
    pub(crate) fn new(matrix: &Symmetric, parents: &[i32], counts: &[u32]) -> Self {
        let n = matrix.order();
        let mut column_starts = vec![0; n + 1];
        (0..n).for_each(|j| column_starts[j + 1] = column_starts[j] + counts[j] - 1);
        let value = N::of(0.0);
        let mut entries = vec![Entry { row: 0, column: 0, value }; column_starts[n] as usize];
        let (mut next, mut visited) = (column_starts.clone(), vec![u32::MAX; n]);
        let mut row_starts = vec![0; n + 1];
        for i in 0..n {
            let row = i as u32;
            (visited[i], row_starts[i + 1]) = (row, row_starts[i]);
            for (mut j, _) in matrix.row(i) {
                while visited[j] != row {
                    entries[next[j] as usize] = Entry { row, column: j as u32, value };
                    next[j] += 1;
                    row_starts[i + 1] += 1;
                    (visited[j], j) = (row, parents[j] as usize);
                }
            }
        }
        let mut by_rows = vec![0; entries.len()];
        next.copy_from_slice(&row_starts);
        for (at, entry) in entries.iter().enumerate() {
            by_rows[next[entry.row as usize] as usize] = at as u32;
            next[entry.row as usize] += 1;
        }
        Self { entries, column_starts, by_rows, row_starts, work: vec![value; n] }
    }

    /// Returns false if a pivot had the wrong sign beyond doubt.
    #[inline(always)]
    pub(crate) fn factor(&mut self, matrix: &Symmetric, pivots: &mut Pivots<N>) -> bool {
        let diagonal = &matrix.diagonal;
        (pivots.is_indefinite, pivots.has_replaced) = (false, false);
        let (entries, work) = (&mut self.entries[..], &mut self.work[..]);
        for (i, ends) in self.row_starts.windows(2).enumerate() {
            let row = &self.by_rows[ends[0] as usize..ends[1] as usize];
            if diagonal[i].is_infinite() {
                row.iter().for_each(|&at| entries[at as usize].value = N::of(0.0));
                pivots.leave_out(i);
                continue;
            }
            matrix.row(i).for_each(|(j, value)| work[j] = N::of(value));
            let (mut pivot, mut size) = (N::of(diagonal[i]), diagonal[i].abs());
            for &at in row {
                let j = entries[at as usize].column as usize;
                let reduced = std::mem::replace(&mut work[j], N::of(0.0));
                let value = reduced * pivots.inverses[j];
                entries[at as usize].value = value;
                if value.rounded() != 0.0 {
                    for above in &entries[self.column_starts[j] as usize..at as usize] {
                        let sum = &mut work[above.row as usize];
                        *sum = *sum - above.value * reduced;
                    }
                    pivot = pivot - value * reduced;
                    size += (value.rounded() * reduced.rounded()).abs();
                }
            }
            pivots.set(i, diagonal[i], pivot, size);
        }
        !pivots.is_indefinite
    }

    #[inline(always)]
    pub(crate) fn solve(&self, inverses: &[N], x: &mut [N]) {
        for entry in &self.entries {
            let (i, j) = (entry.row as usize, entry.column as usize);
            x[i] = x[i] - entry.value * x[j];
        }
        for (x, &inverse) in x.iter_mut().zip(inverses) {
            *x = *x * inverse;
        }
        // By rows, so that successive entries do not wait for one sum.
        for &at in self.by_rows.iter().rev() {
            let entry = &self.entries[at as usize];
            let (i, j) = (entry.row as usize, entry.column as usize);
            x[j] = x[j] - entry.value * x[i];
        }
    }
}
