//! Proofs that there is no solution. Each holds exactly once the entries of the matrices may move by a few roundings,
//! and its contradiction exceeds the tolerance on the data that it combines.

use pls_core::norm;

use super::evidence::{Tolerance, rounding};
use crate::model::{Model, Piecewise, Side};
use crate::{Matrix, Operator, Real};

/// Computed vectors have rounding where exact ones have zeros. These are the levels tried for
/// removing it, as powers of the machine epsilon.
const CUTOFFS: [f64; 3] = [0.85, 0.6, 0.4];

/// How far each entry of a matrix may be moved, relative to itself, for a certificate to be exact.
/// It is least for the rows that weigh most in y.
fn allowance<T: Real>(entry: T, largest: T) -> T {
    let roundings = if size_of::<T>() < 8 { 8.0 } else { 256.0 };
    let amplified = entry.abs() * T::epsilon().powf(T::of(-0.2));
    T::of(roundings) * T::epsilon() * amplified.min(largest)
}

/// The largest value of `slope`·v for v in [`lower`, `upper`], where a slope within `error` of 0 counts as 0.
fn supremum<T: Real>(slope: T, error: T, (lower, upper): (T, T)) -> T {
    let end = match slope {
        _ if slope.abs() <= error => T::zero().max(lower).min(upper),
        _ if slope > T::zero() => upper,
        _ => lower,
    };
    if end.is_finite() && !slope.is_nan() { slope * end + error * end.abs() } else { T::infinity() }
}

/// `candidate`, cleaned of rounding, if it then passes `test`. That is also given the allowance for each entry.
/// `scale` makes the entries comparable.
fn cleaned<T: Real>(
    candidate: &[T],
    scale: &dyn Fn(usize) -> T,
    test: impl Fn(&[T], &[T]) -> bool,
) -> Option<Vec<T>> {
    let peak = candidate.iter().fold(T::zero(), |most, y| most.max(y.abs()));
    peak.is_normal().then_some(())?;
    let mut y: Vec<T> = candidate.iter().map(|&y| y / peak + T::zero()).collect();
    let largest = (0..y.len()).fold(T::zero(), |most, i| most.max(y[i].abs() / scale(i)));
    let cutoffs = CUTOFFS.map(|power| largest * T::epsilon().powf(T::of(power)));
    let passes = cutoffs.into_iter().chain([T::zero()]).any(|cutoff| {
        let kept = |i: usize| Some(candidate[i] / peak).filter(|y| y.abs() > cutoff * scale(i));
        (0..y.len()).for_each(|i| y[i] = kept(i).unwrap_or_default());
        let errors = (0..y.len()).map(|i| allowance(y[i] / scale(i), largest) * scale(i));
        test(&y, &Vec::from_iter(errors))
    });
    passes.then_some(y)
}

/// A y for which yᵀ(Pz − Nw + c) < 0 for every admissible z and w, on the pieces that are `decided`.
pub(crate) fn farkas_vector<T: Real>(
    (system, decided): (&Piecewise<T>, &[Option<Side>]),
    (candidate, scale): (&[T], &dyn Fn(usize) -> T),
    tolerance: Tolerance<T>,
) -> Option<Vec<T>> {
    cleaned(candidate, scale, |y, errors| {
        let mut columns = vec![[T::zero(); 4]; y.len()];
        system.for_each_term(|i, j, p, n| {
            let [along_z, z_error, along_w, w_error] = &mut columns[j];
            (*along_z, *z_error) = (*along_z + p * y[i], *z_error + p.abs() * errors[i]);
            (*along_w, *w_error) = (*along_w - n * y[i], *w_error + n.abs() * errors[i]);
        });
        let most = columns.iter().enumerate().map(|(j, &[along_z, z_error, along_w, w_error])| {
            let [z, w] = system.ranges(j, decided.get(j).copied().flatten());
            supremum(along_z, z_error, z)
                + supremum(along_w, w_error, w)
                + supremum(y[j], errors[j], (system.constant(j), system.constant(j)))
        });
        exceeds(-most.sum::<T>(), (y, system.rhs), tolerance)
    })
}

/// Whether a contradiction exceeds the tolerance on the `data` that y combines.
fn exceeds<T: Real>(margin: T, (y, data): (&[T], &[T]), tolerance: Tolerance<T>) -> bool {
    let terms: T = y.iter().zip(data).map(|(&y, &datum)| (y * datum).abs()).sum();
    margin > tolerance.absolute * norm(y) + tolerance.relative * terms
}

/// Av or Aᵀv, each entry with the error that the `errors` in v allow it.
fn product<T: Real>(a: &Matrix<'_, T>, transpose: bool, (v, errors): (&[T], &[T])) -> Vec<(T, T)> {
    let length = if transpose { a.ncols() } else { a.nrows() };
    let (mut values, mut sizes) = (vec![T::zero(); length], vec![T::zero(); length]);
    if transpose {
        a.apply_transpose(v, &mut values)
    } else {
        a.apply(v, &mut values)
    }
    a.add_magnitudes(transpose, errors, &mut sizes);
    values.into_iter().zip(sizes).collect()
}

/// How far each unknown may be from 0 for the rounding in data that should be 0, as in the test of a point.
fn noise_in_zeros<T: Real>(model: &Model<T>) -> Vec<T> {
    let (n, scales) = (model.order(), model.program_scales());
    let scaled = |i: usize| {
        <[T; 2]>::from(model.ends(i))
            .map(|end| end.widen().abs() * if i < n { scales[i].recip() } else { scales[i] })
    };
    let size = (0..model.size()).flat_map(scaled).filter(|end| end.is_finite()).fold(0.0, f64::max);
    scales[..n].iter().map(|scale| rounding::<T>() * T::of((scale * size).min(1.0))).collect()
}

/// Multipliers y for which the limits make yᵀCx larger than any x within the bounds can.
pub(crate) fn infeasibility<T: Real>(
    model: &Model<T>,
    candidate: &[T],
    tolerance: Tolerance<T>,
) -> Option<Vec<T>> {
    let (n, constraints) = (model.order(), model.constraints?);
    let limit =
        |i: usize| if candidate[i] > T::zero() { model.ends(n + i).0 } else { model.ends(n + i).1 };
    let usable =
        |i: usize| if limit(i).is_finite() { (candidate[i], limit(i)) } else { Default::default() };
    let (candidate, limits): (Vec<T>, Vec<T>) = (0..candidate.len()).map(usable).unzip();
    let mut noise = vec![T::zero(); limits.len()];
    constraints.matrix.add_magnitudes(false, &noise_in_zeros(model), &mut noise);
    cleaned(&candidate, &|i| T::of(model.program_scales()[n + i]), |y, errors| {
        let least: T = (0..y.len())
            .map(|i| y[i] * limits[i] - errors[i] * limits[i].abs() - y[i].abs() * noise[i])
            .sum();
        let slopes = product(constraints.matrix, true, (y, errors)).into_iter().enumerate();
        let most: T = slopes.map(|(j, (slope, error))| supremum(slope, error, model.ends(j))).sum();
        exceeds(least - most, (y, &limits), tolerance)
    })
}

/// A direction d that no bound and no limit stops, and along which a quadratic falls without end from `point`: either
/// dᵀQd < 0, or dᵀQd = 0 and (Q·point + q)ᵀd < 0. For a convex Q the latter means Qd = 0 and qᵀd < 0.
pub(crate) fn ray<T: Real>(
    model: &Model<T>,
    (point, candidate): (&[T], &[T]),
    tolerance: Tolerance<T>,
) -> Option<Vec<T>> {
    // A sum of squares is bounded below.
    let (n, quadratic) = (model.order(), (!model.is_fit()).then(|| model.stored().matrix)?);
    let is_stopped =
        |i: usize, (change, error): (T, T)| change.abs() > error && model.is_stopped(i, change);
    let open =
        |j: usize| if is_stopped(j, (candidate[j], T::zero())) { T::zero() } else { candidate[j] };
    cleaned(
        &Vec::from_iter((0..n).map(open)),
        &|j| T::of(model.program_scales()[j]),
        |d, errors| {
            let changes = model
                .constraints
                .map(|constraints| product(constraints.matrix, false, (d, errors)));
            let [mut curvature, mut doubt, mut slope] = [T::zero(); 3];
            for (j, (bend, error)) in product(quadratic, false, (d, errors)).into_iter().enumerate()
            {
                (curvature, doubt) = (curvature + d[j] * bend, doubt + d[j].abs() * error);
                slope += model.rhs[j] * d[j] + model.rhs[j].abs() * errors[j];
                if bend.abs() > error {
                    // Rounding beside a convex Q makes no slope: the curvature must then be 0 to the same order.
                    let is_indefinite = d[j].is_zero() && bend.abs() > error / T::epsilon().sqrt();
                    slope += if is_indefinite { bend * point[j] } else { T::infinity() };
                }
            }
            let is_flat = curvature <= doubt / T::of(64.0);
            !changes.into_iter().flatten().enumerate().any(|(i, change)| is_stopped(n + i, change))
                && (curvature < -doubt || (is_flat && exceeds(-slope, (d, model.rhs), tolerance)))
        },
    )
}
