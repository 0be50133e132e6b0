//! A large matrix with few negative eigenvalues.
//!
//! - Step: the nearest matrix with the diagonal of B is B + Y + Z, where −Z is the negative part of B + Y and
//!   Y = −diag Z. A block Davidson iteration follows that part while Y goes to its fixed point, so the other eigenvectors
//!   are never found.
//! - Guarantee: none of an end. An answer stands only if Cholesky's method shows that no negative eigenvalue was missed.
//! - Reference: Higham, "Computing the nearest correlation matrix", whose alternating projections this fixed point is.
//! - Storage: two more matrices at the end.

use std::ops::ControlFlow::{self, Continue};

use pls_core::norm;
use pls_linalg::internal::{Spectrum, Table, axpy, peak, scatter_value};

use crate::Status;
use crate::driver::Record;

/// The Ritz vectors that are followed beyond the negative ones.
const SPARE: usize = 8;
/// A random start needs this many steps before a negative eigenvalue can be expected to show.
const FIRST_STEPS: usize = 6;
/// The most negative eigenvalues, as a share of the order, and the most work, in units of its cube. Newton's method
/// takes about 40 of those.
const MOST_NEGATIVE: f64 = 0.03;
const MOST_WORK: f64 = 5.0;

/// An orthonormal basis Q, and BQ.
struct Subspace<'s> {
    base: &'s Table<f64>,
    basis: Table<f64>,
    image: Table<f64>,
}

impl Subspace<'_> {
    /// Adds what is new in the columns of `block`.
    fn expand(&mut self, mut block: Table<f64>) {
        block = block.scaled(0..block.columns(), |j| norm(block.column(j)).max(1e-150).recip());
        for _ in 0..2 {
            let known = self.basis.times(&self.basis.times(&block, [true, false]), [false; 2]);
            axpy(-1.0, &known.entries, &mut block.entries);
            let Spectrum { values, vectors } = Spectrum::of(block.times(&block, [true, false]));
            let kept = values.partition_point(|&value| value < 1e-10)..values.len();
            block = block.times(&vectors.scaled(kept, |j| values[j].sqrt().recip()), [false; 2]);
        }
        self.image.append(&self.base.times(&block, [false; 2]));
        self.basis.append(&block);
    }

    /// (B + Y)Q.
    fn shifted_image(&self, y: &[f64]) -> Table<f64> {
        Table::new(y.len(), self.basis.columns(), |i, j| {
            self.image[(i, j)] + y[i] * self.basis[(i, j)]
        })
    }
}

/// The nearest matrix, unless that is the given one, and its error.
pub(super) type Projection = (Option<Table<f64>>, f64);

/// The semidefinite matrix nearest to `base` that has its diagonal, if this method finds it within `goal`.
pub(super) fn project(
    base: &Table<f64>,
    goal: f64,
    record: &mut Record<f64>,
) -> ControlFlow<Status, Option<Projection>> {
    let (n, empty) = (base.columns(), Table::new(base.columns(), 0, |_, _| 0.0));
    let (mut space, mut y) = (Subspace { base, basis: empty.clone(), image: empty }, vec![0.0; n]);
    let (mut block, mut work) = (Table::new(n, SPARE, |i, j| scatter_value(j * n + i)), 0.0);
    let mut errors = Vec::new();
    for step in 1.. {
        record.permit_step()?;
        work += 2.0 * (n * n * block.columns()) as f64;
        space.expand(block);
        let (image, size) = (space.shifted_image(&y), space.basis.columns());
        let ritz = Spectrum::of(space.basis.times(&image, [true, false]));
        let (negative, lowest) =
            (ritz.nonpositive(), |count: usize| ritz.vectors.scaled(0..count.min(size), |_| 1.0));
        work += (6 * n * size * size + 20 * size.pow(3)) as f64;
        if negative as f64 > MOST_NEGATIVE * n as f64
            || work > MOST_WORK * (n as f64).powi(3)
            || size == 0
        {
            break;
        }
        let followed = lowest(negative + SPARE);
        let vectors = space.basis.times(&followed, [false; 2]);
        let images = image.times(&followed, [false; 2]);
        block = Table::new(n, followed.columns(), |i, j| {
            images[(i, j)] - ritz.values[j] * vectors[(i, j)]
        });
        let mut gradient = y.clone();
        for j in 0..negative {
            gradient
                .iter_mut()
                .zip(vectors.column(j))
                .for_each(|(sum, u)| *sum -= ritz.values[j] * u * u);
        }
        let error = peak(&gradient) + 2.0 * norm(&block.entries[..n * negative]);
        record.count_step(&[], if negative > 0 { error } else { norm(&block.entries) })?;
        errors.push(error);
        if step > 2 * FIRST_STEPS && error > goal.max(0.2 * errors[step - 1 - FIRST_STEPS]) {
            break;
        }
        if step >= FIRST_STEPS && error <= goal {
            record.solution.factorizations += 1;
            let [basis, image] =
                [&vectors, &images].map(|table| table.scaled(0..negative, |_| 1.0));
            let is_changed = negative > 0 || peak(&y) > 0.0;
            return Continue(
                deflate(base, &y, basis, image).map(|x| (is_changed.then_some(x), error)),
            );
        }
        axpy(-1.0, &gradient, &mut y);
        if size > 4 * (negative + SPARE) {
            let kept = lowest(2 * (negative + SPARE));
            [space.basis, space.image] =
                [&space.basis, &space.image].map(|table| table.times(&kept, [false; 2]));
        }
    }
    Continue(None)
}

/// (I − UUᵀ)(B + Y)(I − UUᵀ), if that is semidefinite. U is orthonormal, and (B + Y)U is its `image`.
pub(super) fn deflate(
    base: &Table<f64>,
    y: &[f64],
    u: Table<f64>,
    image: Table<f64>,
) -> Option<Table<f64>> {
    // That is B + Y − SUᵀ − USᵀ, with S = (I − UUᵀ/2)(B + Y)U.
    let (n, mut s) = (y.len(), image);
    axpy(-0.5, &u.times(&u.times(&s, [true, false]), [false; 2]).entries, &mut s.entries);
    let (mut left, mut right) = (s.clone(), u.clone());
    left.append(&u);
    right.append(&s);
    let mut x = left.times(&right, [false, true]);
    x.entries.iter_mut().zip(&base.entries).for_each(|(x, b)| *x = b - *x);
    (0..n).for_each(|i| x.entries[i * n + i] += y[i]);
    x.mirror();
    // U spans its null space, which is lifted out of the way.
    let lift = (0..n).map(|i| x[(i, i)]).fold(0.0, f64::max);
    let mut lifted = u.scaled(0..u.columns(), |_| lift).times(&u, [false, true]);
    axpy(1.0, &x.entries, &mut lifted.entries);
    lifted.is_definite().then_some(x)
}
