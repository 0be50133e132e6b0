//! The short columns at the bottom of the tree. Each subtracts its outer product from places that are known beforehand.

use super::Pivots;
use super::layout::Layout;

impl Layout {
    fn fringe(&self) -> impl DoubleEndedIterator<Item = (usize, std::ops::Range<usize>)> {
        self.starts.windows(2).map(|ends| ends[0] as usize + 1..ends[1] as usize).enumerate()
    }

    /// `sizes` gathers the size of the terms in each pivot.
    pub(super) fn factor_fringe(
        &self,
        (values, sizes): (&mut [f64], &mut [f64]),
        diagonal: &[f64],
        pivots: &mut Pivots<f64>,
    ) {
        let mut targets = &self.targets[..];
        for (k, span) in self.fringe() {
            let ((done, later), rows) = (values.split_at_mut(span.end), &self.rows[span.clone()]);
            match diagonal[k] {
                own if own.is_infinite() => pivots.leave_out(k),
                own => pivots.set(k, own, own + done[span.start - 1], own.abs() + sizes[k]),
            }
            let (column, inverse) = (&mut done[span.start..], pivots.inverses[k]);
            for (at, &row) in rows.iter().enumerate() {
                let (entry, own) = (column[at] * inverse, &targets[..rows.len() - at]);
                sizes[row as usize] += (entry * column[at]).abs();
                for (&target, &other) in own.iter().zip(&column[at..]) {
                    later[target as usize - span.end] -= entry * other;
                }
                (column[at], targets) = (entry, &targets[own.len()..]);
            }
        }
    }

    /// Its part of the solves with L and with D.
    pub(super) fn solve_fringe_lower(&self, (values, inverses): (&[f64], &[f64]), x: &mut [f64]) {
        for (k, span) in self.fringe() {
            let own = x[k];
            self.rows[span.clone()]
                .iter()
                .zip(&values[span])
                .for_each(|(&i, l)| x[i as usize] -= l * own);
            x[k] = own * inverses[k];
        }
    }

    pub(super) fn solve_fringe_upper(&self, values: &[f64], x: &mut [f64]) {
        for (k, span) in self.fringe().rev() {
            // The nearest row comes last, since it may have only just been found.
            let below = self.rows[span.clone()].iter().zip(&values[span]).rev();
            x[k] = below.fold(x[k], |sum, (&i, l)| sum - l * x[i as usize]);
        }
    }
}
