//! Units for the rows and the unknowns in which a matrix's entries are of one size.

use pls_linalg::internal::{axpy, dot};

use super::kind::System;
use crate::{Matrix, Operator, Real};

/// Powers of two for which diag(`rows`)·M·diag(`columns`) is equilibrated.
#[derive(Debug)]
pub(crate) struct Scaling<T> {
    pub(crate) rows: Vec<T>,
    pub(crate) columns: Vec<T>,
}

/// The ratio of the largest of `sizes` to the least that is not zero.
pub(super) fn spread<T: Real>(sizes: impl Iterator<Item = T>) -> f64 {
    let (least, most) = sizes.fold((T::infinity(), T::zero()), |(least, most), size| {
        (if size < least && size > T::zero() { size } else { least }, most.max(size))
    });
    (most.widen() / least.widen()).max(1.0)
}

impl<T: Real> Scaling<T> {
    /// The ratio of the largest unit to the least, among the rows or among the unknowns.
    pub(crate) fn spread(&self) -> f64 {
        spread(self.rows.iter().copied()).max(spread(self.columns.iter().copied()))
    }

    /// A diagonal of about 1, where the form allows that.
    pub(super) fn by_diagonal(system: &System<'_, T>, symmetric: bool) -> Self {
        let (rows, second) = system.rows();
        let ones = vec![T::one(); rows.len()];
        if system.kind.is_equation() && second.is_empty() {
            return Self { rows: ones.clone(), columns: ones };
        }
        let scale = |i: usize| {
            let (up, down) = system.kind.diagonal_slopes(rows, second, i);
            let inverse = up.abs().max(down.abs()).widen().recip();
            power_of_two(if symmetric { inverse.sqrt() } else { inverse })
        };
        let rows: Vec<T> = (0..rows.len()).map(scale).collect();
        Self { columns: if symmetric { rows.clone() } else { ones }, rows }
    }

    /// Rows and columns get a 1-norm of about 1 (Knight, Ruiz and Uçar, "A symmetry preserving algorithm for
    /// matrix scaling"). That alone undoes wild units slowly, so if they are `uneven` it starts from
    /// geometric means (Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination").
    pub(super) fn equilibrate(system: &System<'_, T>, uneven: bool) -> Self {
        let n = system.rhs.len();
        let has_identity = system.kind.is_equation() && system.second.is_none();
        let each_entry = |visit: Visit<'_>| {
            for matrix in [Some(system.matrix), system.second].into_iter().flatten() {
                matrix.for_each_entry(|i, j, value| {
                    if !value.is_zero() {
                        visit(i, j, value.abs().widen())
                    }
                });
            }
            (0..if has_identity { n } else { 0 }).for_each(|i| visit(i, i, 1.0));
        };
        let (mut scales, mut sums) = ([vec![0.0; n], vec![0.0; n]], [vec![0.0; n], vec![0.0; n]]);
        let symmetric = system.second.is_none() && system.matrix.is_symmetric();
        if uneven && !symmetric {
            // A chain of unknowns takes a pass for each link, which only a small matrix can afford.
            let passes = (2_000_000 / system.matrix.stored_entries().max(1)).clamp(30, 500);
            let mut exponents = geometric_exponents(n, &each_entry, passes);
            scales = [exponents.drain(..n).collect(), exponents];
        }
        scales.iter_mut().flatten().for_each(|scale| *scale = f64::exp2(*scale));
        for _ in 0..if uneven { 24 } else { 2 } {
            sums.iter_mut().for_each(|sum| sum.fill(0.0));
            each_entry(&mut |i, j, size| {
                let size = size * scales[0][i] * scales[1][j];
                sums[0][i] += size;
                sums[1][j] += size;
            });
            let mut settled = true;
            for (scale, &sum) in scales.iter_mut().flatten().zip(sums.iter().flatten()) {
                if f64::is_normal(sum) {
                    settled &= (0.7..1.4).contains(&sum);
                    *scale /= f64::sqrt(sum);
                }
            }
            if settled {
                break;
            }
        }
        let [rows, columns] = &mut scales;
        if has_identity {
            // The term in x alone keeps its form only if row i has the unit of xᵢ.
            (0..n).for_each(|i| columns[i] = (columns[i] / rows[i]).sqrt());
        }
        let [rows, columns] =
            scales.map(|side| side.iter().map(|s| power_of_two(*s)).collect::<Vec<T>>());
        Self {
            rows: if has_identity { columns.iter().map(|c| c.recip()).collect() } else { rows },
            columns,
        }
    }
}

type Visit<'v> = &'v mut dyn FnMut(usize, usize, f64);

/// The exponents of the rows' units and then the columns' that bring the entries' logarithms nearest to 0, by
/// conjugate gradients on the normal equations.
fn geometric_exponents(n: usize, each_entry: &dyn Fn(Visit<'_>), passes: usize) -> Vec<f64> {
    let [mut x, mut counts, mut residual, mut direction, mut product] =
        std::array::from_fn(|_| vec![0.0_f64; 2 * n]);
    each_entry(&mut |i, j, size| {
        for k in [i, n + j] {
            (counts[k], residual[k]) = (counts[k] + 1.0, residual[k] - exponent(size));
        }
    });
    let mut last = f64::INFINITY;
    for _ in 0..passes {
        let mean = |k: usize| residual[k] / counts[k].max(1.0);
        let energy: f64 = (0..2 * n).map(|k| residual[k] * mean(k)).sum();
        if (0..2 * n).all(|k| mean(k).abs() < 1e-3) {
            break;
        }
        (0..2 * n).for_each(|k| direction[k] = mean(k) + energy / last * direction[k]);
        product.fill(0.0);
        each_entry(&mut |i, j, _| {
            let sum = direction[i] + direction[n + j];
            product[i] += sum;
            product[n + j] += sum;
        });
        let length = energy / dot(&direction, &product);
        axpy(length, &direction, &mut x);
        axpy(-length, &product, &mut residual);
        last = energy;
    }
    x
}

fn power_of_two<T: Real>(scale: f64) -> T {
    let power = f64::from_bits((scale * 1.4).to_bits() & f64::INFINITY.to_bits());
    Some(T::of(power)).filter(|power| power.is_normal()).unwrap_or(T::one())
}

/// ⌊log₂ `size`⌋, from its bits.
fn exponent(size: f64) -> f64 {
    ((size.to_bits() >> 52) as i64 - 1023) as f64
}

/// An s for which the entries mᵢⱼ/√(sᵢsⱼ) reach about 1 in each row or column (Ruiz, "A scaling
/// algorithm to equilibrate both rows and columns norms in matrices").
pub(super) fn balance<T: Real>(matrix: &Matrix<'_, T>) -> Vec<T> {
    let n = matrix.nrows();
    let (mut scale, mut largest) = (vec![T::one(); n], vec![T::zero(); n]);
    for _ in 0..12 {
        largest.fill(T::zero());
        matrix.for_each_entry(|i, j, value| {
            let size = (value * scale[i] * scale[j]).abs();
            for k in [i, j] {
                largest[k] = if size > largest[k] { size } else { largest[k] };
            }
        });
        // An empty row and column has no size of its own, and follows the matrix as a whole.
        let overall = largest.iter().fold(T::min_positive_value(), |most, &size| most.max(size));
        if overall == T::min_positive_value() {
            break;
        }
        let mut balanced = true;
        for (scale, &size) in scale.iter_mut().zip(&largest) {
            let size = if size.is_zero() { overall } else { size };
            balanced &= size > T::of(0.25) && size < T::of(4.0);
            *scale /= size.sqrt();
        }
        if balanced {
            break;
        }
    }
    scale.into_iter().map(|scale| (scale * scale).recip()).collect()
}
