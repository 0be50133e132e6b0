//! One Gauss-Seidel sweep that solves each scalar equation exactly.

use pls_linalg::internal::prefetch;

use crate::auto::prelude::*;
use crate::model::System;

/// Sweeps `vectors.0`, and returns an estimate of the residual before the sweep. `earlier` counts the
/// sweeps since either vector was last changed.
pub(crate) fn sweep<T: Real>(
    system: &System<'_, T>,
    earlier: usize,
    vectors: (&mut Vec<T>, &mut Vec<T>),
) -> T {
    let (System { kind, rhs, bounds, .. }, (first, second)) = (*system, system.rows());
    let squares = match kind.is_equation() {
        false => system.matrix.sweep(
            None,
            earlier,
            vectors,
            #[inline(always)]
            |i, sum, z| {
                prefetch(&first[i]);
                prefetch(&rhs[i]);
                let (diagonal, inverse) = (first[i].diagonal, first[i].diagonal.recip());
                let next = bounds.clamp(i, (z - rhs[i] * inverse) - sum * inverse);
                (next, (next - z) * diagonal)
            },
        ),
        true => system.matrix.sweep(
            system.second,
            earlier,
            vectors,
            #[inline(always)]
            |i, sum, x| {
                prefetch(&first[i]);
                prefetch(&rhs[i]);
                second.get(i).inspect(|&row| prefetch(row));
                let (up, down) = kind.diagonal_slopes(first, second, i);
                let positive = |value: T| if value < T::zero() { T::zero() } else { value };
                let in_sum = first[i].diagonal * x
                    - second.get(i).map_or(T::zero(), |row| row.diagonal * x.abs());
                let goal = (rhs[i] + in_sum) - sum;
                let next = positive(goal * up.recip()) - positive(-goal * down.recip());
                (next, up * positive(x) - down * positive(-x) - goal)
            },
        ),
    };
    T::of(squares.sqrt())
}
