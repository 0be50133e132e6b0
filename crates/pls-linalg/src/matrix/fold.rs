//! One pass that sums up the entries of each row and of each column, for the scalings.

use std::hint::select_unpredictable as select;

use super::{Compressed, Index, Lines, Matrix, Storage};
use crate::Real;
use crate::vector::threads::{LANES, lanes, simd};

/// A number for each row or for each column, and the totals that are gathered for them.
type Tally<'t> = (&'t [f64], &'t mut [f64]);

impl<T: Real> Matrix<'_, T> {
    /// For each nonzero entry, finds the `term` of its magnitude and of the numbers of its row and its column, and
    /// `join`s that to the totals of both. The term must not depend on which number is which, and joining 0 must change
    /// nothing.
    #[doc(hidden)]
    pub fn fold_entries(
        &self,
        rows: Tally<'_>,
        columns: Tally<'_>,
        term: impl Fn(f64, f64, f64) -> f64,
        join: impl Fn(f64, f64) -> f64,
    ) {
        let (own, others) = if self.by_rows { (rows, columns) } else { (columns, rows) };
        let term = |value: T, a: f64, b: f64| {
            select(value.is_zero(), 0.0, term(value.widen().abs(), a, b))
        };
        match &self.storage {
            Storage::Dense(lines) => simd(
                #[inline(always)]
                || {
                    let ((numbers, rest), (totals, others)) =
                        (others.0.as_chunks::<LANES>(), others.1.as_chunks_mut::<LANES>());
                    for (k, (&number, total)) in own.0.iter().zip(own.1).enumerate() {
                        let ((blocks, last), mut sums) =
                            (lines.line(k).as_chunks::<LANES>(), [0.0; LANES]);
                        for ((block, numbers), totals) in
                            blocks.iter().zip(numbers).zip(&mut *totals)
                        {
                            let terms = lanes(|lane| term(block[lane], number, numbers[lane]));
                            *totals = lanes(|lane| join(totals[lane], terms[lane]));
                            sums = lanes(|lane| join(sums[lane], terms[lane]));
                        }
                        *total = sums.into_iter().fold(*total, &join);
                        for ((&value, &other), sum) in last.iter().zip(rest).zip(&mut *others) {
                            let term = term(value, number, other);
                            (*total, *sum) = (join(*total, term), join(*sum, term));
                        }
                    }
                },
            ),
            Storage::Narrow(lines) => fold_sparse(lines, own, others, term, join),
            Storage::Wide(lines) => fold_sparse(lines, own, others, term, join),
            Storage::Products(_) => {}
        }
    }
}

#[inline(always)]
fn fold_sparse<I: Index, T: Real>(
    lines: &Compressed<'_, I, T>,
    own: Tally<'_>,
    (numbers, totals): Tally<'_>,
    term: impl Fn(T, f64, f64) -> f64,
    join: impl Fn(f64, f64) -> f64,
) {
    for (k, (&number, total)) in own.0.iter().zip(own.1).enumerate() {
        let mut sum = *total;
        lines.each(k, |j, value| {
            let term = term(value, number, numbers[j]);
            (sum, totals[j]) = (join(sum, term), join(totals[j], term));
        });
        *total = sum;
    }
}
