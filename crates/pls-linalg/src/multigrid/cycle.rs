//! A symmetric V-cycle on the free set of a matrix. A coarse point is free if its fine point is, so a new free
//! set needs no new hierarchy.

use std::array::from_fn;

use super::grid::{Grid, LANES, Packed, Slice, Transfer};
use super::hierarchy::Hierarchy;
use crate::vector::threads::{for_each_share, simd, split};
use crate::{Matrix, Operator, Real};

/// The pairs of sweeps that stand in for a solve on the coarsest grid.
const COARSEST_SWEEPS: usize = 8;

#[derive(Debug, Default)]
struct Vectors {
    /// 1/aᵢᵢ on the free set, and 0 off it.
    inverse_diagonal: Vec<Slice>,
    rhs: Vec<Slice>,
    x: Vec<Slice>,
    spare: Vec<Slice>,
}

#[derive(Debug, Default)]
pub(crate) struct Cycle {
    /// The grid on which the cycle starts.
    depth: usize,
    vectors: Vec<Vectors>,
}

impl Cycle {
    /// Prepares for the free set of `matrix`, which is grid number `depth`, with `shift` added to its diagonal.
    pub(crate) fn restrict_to<T: Real>(
        &mut self,
        (hierarchy, depth): (&Hierarchy<T>, usize),
        matrix: &Matrix<'_, T>,
        is_free: &[bool],
        shift: Option<&[T]>,
    ) {
        self.depth = depth;
        self.vectors.resize_with(hierarchy.grids.len(), Default::default);
        let (mut matrix, mut is_free, mut shift) = (matrix, is_free, shift);
        let (mut coarse_free, mut coarse_shift): (Vec<bool>, Vec<T>);
        for (number, own) in self.vectors.iter_mut().enumerate().skip(depth) {
            let (grid, rows) = (&hierarchy.grids[number], &matrix.profile().rows);
            for vector in [&mut own.inverse_diagonal, &mut own.rhs, &mut own.x, &mut own.spare] {
                vector.resize(grid.slices, [0.0; LANES]);
            }
            gather(grid, &mut own.inverse_diagonal, |i| {
                let diagonal = rows[i].diagonal + shift.map_or(T::zero(), |shift| shift[i]);
                // The coarsest level of a singular matrix can be all rounding.
                let is_usable = is_free[i] & (diagonal > T::of(1e-6) * rows[i].size);
                if is_usable { ((diagonal * hierarchy.scale).widen() as f32).recip() } else { 0.0 }
            });
            let Some(level) = hierarchy.levels.get(number) else { break };
            let next_free = level.points.iter().map(|&i| is_free[i as usize]).collect();
            coarse_free = next_free;
            if let Some(fine) = shift {
                // The coarse shift is Pᵀ·diag(shift)·P with each row gathered onto the diagonal.
                let mut next = vec![T::zero(); level.points.len()];
                level.interpolation.apply_transpose(fine, &mut next);
                coarse_shift = next;
                shift = Some(&coarse_shift);
            }
            (matrix, is_free) = (&level.matrix, &coarse_free);
        }
    }

    /// Overwrites `x` with about A⁻¹`rhs` on the free set, and 0 off it.
    pub(crate) fn apply<T: Real>(&mut self, hierarchy: &Hierarchy<T>, rhs: &[T], x: &mut [T]) {
        let (grids, vectors) = (&hierarchy.grids[self.depth..], &mut self.vectors[self.depth..]);
        gather(&grids[0], &mut vectors[0].rhs, |i| rhs[i].widen() as f32);
        descend(grids, &hierarchy.transfers[self.depth..], vectors);
        let (slices, found) = (grids[0].slices, &vectors[0].x);
        for_each_share(x.len(), x, |rows, x| {
            let (mut lane, mut k) = (rows.start / slices, rows.start % slices);
            for x in x {
                *x = T::of(f64::from(found[k][lane])) * hierarchy.scale;
                (lane, k) = if k + 1 == slices { (lane + 1, 0) } else { (lane, k + 1) };
            }
            0.0
        });
    }
}

fn gather(grid: &Grid, out: &mut [Slice], entry: impl Fn(usize) -> f32 + Sync) {
    for_each_share(2 * grid.order, out, |slices, out| {
        for (k, out) in slices.zip(out) {
            grid.rows_of(k).for_each(|(lane, i)| out[lane] = entry(i));
        }
        0.0
    });
}

/// Runs `job(part, first slice, its share of out)` on each part of a grid.
#[inline(always)]
fn each_part(grid: &Grid, out: &mut [Slice], job: impl Fn(usize, usize, &mut [Slice]) + Sync) {
    let count = grid.parts.len();
    split(0..count, out, &|part| grid.share(part), &|slices, out| {
        let part = (0..count).find(|&part| grid.share(part) == slices).unwrap_or_default();
        simd(
            #[inline(always)]
            || job(part, slices.start, out),
        );
        0.0
    });
}

#[inline(always)]
fn minus(a: Slice, b: Slice) -> Slice {
    from_fn(|lane| a[lane] - b[lane])
}

#[inline(always)]
fn times(a: Slice, b: Slice) -> Slice {
    from_fn(|lane| a[lane] * b[lane])
}

/// `values` on the free set, and 0 off it.
#[inline(always)]
fn on_free_set(values: Slice, inverse_diagonal: Slice) -> Slice {
    from_fn(|lane| if inverse_diagonal[lane] > 0.0 { values[lane] } else { 0.0 })
}

/// Solves roughly on the first grid, for its `rhs` and into its `x`.
fn descend(grids: &[Grid], transfers: &[Transfer], vectors: &mut [Vectors]) {
    let (Some((own, coarser)), grid) = (vectors.split_first_mut(), &grids[0]) else { return };
    let Vectors { inverse_diagonal, rhs, x, spare } = own;
    // From zero, a sweep needs only the entries behind it, and leaves the residual to the others.
    sweep::<false>(grid, inverse_diagonal, rhs, x);
    let Some(transfer) = transfers.first() else {
        for _ in 1..COARSEST_SWEEPS {
            smooth::<true>(grid, own);
            smooth::<false>(grid, own);
        }
        return smooth::<true>(grid, own);
    };
    each_part(
        grid,
        spare,
        #[inline(always)]
        |part, first, residual| {
            let (part, local) = (&grid.parts[part], &x[first..][..residual.len()]);
            for (k, residual) in residual.iter_mut().enumerate() {
                let left = minus(
                    minus([0.0; LANES], part.ahead.product(k, local)),
                    part.outside.product(k, x),
                );
                *residual = on_free_set(left, inverse_diagonal[first + k]);
            }
        },
    );
    each_part(
        &grids[1],
        &mut coarser[0].rhs,
        #[inline(always)]
        |part, _, rhs| {
            rhs.iter_mut()
                .enumerate()
                .for_each(|(k, rhs)| *rhs = transfer.down[part].product(k, spare));
        },
    );
    descend(&grids[1..], &transfers[1..], coarser);
    each_part(
        grid,
        x,
        #[inline(always)]
        |part, first, x| {
            for (k, x) in x.iter_mut().enumerate() {
                let change = on_free_set(
                    transfer.up[part].product(k, &coarser[0].x),
                    inverse_diagonal[first + k],
                );
                *x = from_fn(|lane| x[lane] + change[lane]);
            }
        },
    );
    smooth::<true>(grid, own);
}

/// One sweep from the present x.
fn smooth<const BACKWARD: bool>(
    grid: &Grid,
    Vectors { inverse_diagonal, rhs, x, spare }: &mut Vectors,
) {
    each_part(
        grid,
        spare,
        #[inline(always)]
        |part, first, goal| {
            let (part, local) = (&grid.parts[part], &x[first..][..goal.len()]);
            let unswept: &Packed = if BACKWARD { &part.behind } else { &part.ahead };
            for (k, goal) in goal.iter_mut().enumerate() {
                *goal = minus(
                    minus(rhs[first + k], unswept.product(k, local)),
                    part.outside.product(k, x),
                );
            }
        },
    );
    sweep::<BACKWARD>(grid, inverse_diagonal, spare, x);
}

/// Solves with the diagonal and the entries that a sweep has already passed.
fn sweep<const BACKWARD: bool>(
    grid: &Grid,
    inverse_diagonal: &[Slice],
    goal: &[Slice],
    x: &mut [Slice],
) {
    each_part(
        grid,
        x,
        #[inline(always)]
        |part, first, x| {
            let swept = if BACKWARD { &grid.parts[part].ahead } else { &grid.parts[part].behind };
            for step in 0..x.len() {
                let k = if BACKWARD { x.len() - 1 - step } else { step };
                x[k] =
                    times(minus(goal[first + k], swept.product(k, x)), inverse_diagonal[first + k]);
            }
        },
    );
}
