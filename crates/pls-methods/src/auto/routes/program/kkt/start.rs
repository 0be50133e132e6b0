//! The first interior point (Mehrotra, "On the implementation of a primal-dual interior point method").
//!
//! A bound that is huge beside the data takes no part in it, and gets the multiplier μ/s. That is too small to bear on
//! any step, unless the path comes near the bound after all. A huge cost is treated the other way round.

use pls_linalg::internal::exponent;

use super::system::{Parts, System, larger, peak};
use crate::interior::InteriorPoint;

/// A slack or a multiplier this many times larger than the next below it is huge.
const FAR: f64 = 1e6;
/// The stiffness that holds a value with no bounds near 0. That of the others is 1.
const LOOSE: f64 = 1e-6;

/// Returns the least sizes that x and y are taken to have. The start is `inflation` times further from the bounds than usual.
pub(super) fn start(path: &mut InteriorPoint, system: &mut System, inflation: f64) -> Parts {
    let (n, order) = (system.columns, system.order());
    path.reset(system.lower.iter().copied().zip(system.upper.iter().copied()));
    // Springs tie each value to the point of its range that is nearest to 0.
    let (mut u, mut errors) = (vec![0.0; order], vec![0.0; order]);
    (0..order).for_each(|i| path.values[i] = system.clamp(i, 0.0));
    let values = &mut path.values;
    let mut evaluate = |system: &System, values: &[f64], errors: &mut [f64]| {
        u[..n].copy_from_slice(&values[..n]);
        system.kkt.matrix().apply(&u, errors);
        (0..order).for_each(|i| errors[i] += if i < n { system.cost[i] } else { -values[i] });
    };
    evaluate(system, values, &mut errors);
    let unexcused = |i: usize| match i < n {
        true => values[i] - system.clamp(i, values[i] - errors[i]),
        false => errors[i] + values[i] - system.clamp(i, errors[i] + values[i]),
    };
    let mut step = Vec::from_iter((0..order).map(unexcused));
    let [dual, primal] = system.peaks(&step);
    // Where the origin is feasible, the nearest bound shows the size of x.
    let distances =
        (0..order).flat_map(|i| [values[i] - system.lower[i], system.upper[i] - values[i]]);

    // Curvature ties the units of x and y together. Those of a linear program have nothing to do with each other.
    let is_linear = !system.is_fit && peak(&system.kkt.matrix().diagonal) == 0.0;
    let driving = if is_linear {
        let costs = system.cost.iter().map(|cost| cost.abs());
        [beyond_noise(primal, distances.clone()), beyond_noise(dual, costs)]
            .map(|size| if size > 0.0 { size } else { 1.0 })
    } else {
        [primal, dual]
    };
    let tied = |sizes: Parts| {
        if is_linear {
            sizes
        } else {
            [larger(larger(sizes[0], sizes[1]), f64::MIN_POSITIVE.powf(0.25)); 2]
        }
    };
    let far = huge_from(tied(driving)[0], distances);
    let dear = huge_from(tied(driving)[1], errors[..n].iter().copied());
    let stiffness = Vec::from_iter((0..order).map(|i| match (system.lower[i], system.upper[i]) {
        (lower, upper) if lower == upper || (i < n && errors[i].abs() > dear && step[i] == 0.0) => {
            f64::INFINITY
        }
        (lower, upper) if values[i] - lower <= far || upper - values[i] <= far => 1.0,
        _ if i < n => LOOSE,
        _ => 0.0,
    }));
    let theta = |i: usize, shift: f64| {
        if i < n { stiffness[i] + shift } else { stiffness[i].recip() + LOOSE }
    };
    [0.0, 1.0, 1e3].into_iter().any(|shift| system.kkt.factor(|i| theta(i, shift)));

    // x comes from the rows alone and y from the columns alone, so that neither takes on the other's units.
    (0..order).for_each(|i| step[i] = if i >= n && stiffness[i] > 0.0 { -errors[i] } else { 0.0 });
    system.kkt.solve(&mut step);
    let mut spill = [0.0, peak(&step[n..])];
    (0..n).for_each(|j| values[j] += step[j]);
    evaluate(system, values, &mut errors);
    (n..order).filter(|&i| stiffness[i].is_finite()).for_each(|i| values[i] += errors[i]);
    (0..order)
        .for_each(|i| step[i] = if i < n && stiffness[i].is_finite() { errors[i] } else { 0.0 });
    system.kkt.solve(&mut step);
    spill[0] = peak(&step[..n]);
    (0..order).for_each(|i| {
        path.multipliers[i] = if i < n && stiffness[i].is_infinite() { errors[i] } else { step[i] }
    });

    let peaks = [peak(&path.values[..n]), peak(&step[n..])];
    let spill = if is_linear { [0.0; 2] } else { spill };
    let sizes = [0, 1].map(|part| larger(larger(peaks[part], driving[part]), 1e-3 * spill[part]));
    let overall = tied(sizes);
    let least = [0, 1].map(|part| {
        larger(
            1e-3 * spill[part],
            1e-2 * if sizes[part] > 0.0 { sizes[part] } else { 1e-5 * overall[part] },
        )
    });
    let lifts = lift(path, system, least, (overall, inflation));
    [0, 1].map(|part| larger(driving[part], 1e-3 * lifts[part]))
}

/// `size`, or the least moderate one of the `others` where it is 0 or looks like the rounding in a 0.
fn beyond_noise(size: f64, others: impl Iterator<Item = f64>) -> f64 {
    let moderate = others.filter(|other| (1e-10..1e15).contains(other));
    if size > 1e-13 { size } else { moderate.reduce(f64::min).unwrap_or(size) }
}

/// The level from which `values` are huge: the end of the first gap above `size` that spans the factor `FAR`.
fn huge_from(size: f64, values: impl Iterator<Item = f64>) -> f64 {
    let (mut is_met, place) =
        ([false; 2048], |value: f64| (exponent(value.abs()) + 1023.0) as usize);
    values.filter(|value| value.is_finite()).for_each(|value| is_met[place(value)] = true);
    let (mut top, width) = (place(size), FAR.log2() as usize);
    while let Some(next) = (top + 1..(top + width).min(is_met.len())).rfind(|&k| is_met[k]) {
        top = next;
    }
    ((top + width) as f64 - 1023.0).exp2()
}

/// Makes all slacks and multipliers positive, by at `least` so much, and their products alike, for data of these `sizes`.
/// Returns by how much each were raised for the latter.
fn lift(
    path: &mut InteriorPoint,
    system: &System,
    least: Parts,
    (sizes, inflation): (Parts, f64),
) -> Parts {
    let slacks = path
        .barriers
        .iter()
        .map(|barrier| path.values[barrier.index] - system.pressed(barrier.index, barrier.sign));
    let far = huge_from(sizes[0], slacks);
    let dear = huge_from(sizes[1], path.multipliers.iter().copied());
    let (mut lifts, (s, z)) = (least, (&mut path.point.s, &mut path.point.z));
    for (k, barrier) in path.barriers.iter().enumerate() {
        let (i, sign) = (barrier.index, barrier.sign);
        let share = if system.upper[i] - system.lower[i] < far { 0.5 } else { 1.0 };
        (s[k], z[k]) =
            (sign * (path.values[i] - system.pressed(i, sign)), share * sign * path.multipliers[i]);
        path.offsets[k] = s[k];
        if s[k] < far && z[k].abs() < dear {
            lifts = [larger(-1.5 * s[k], lifts[0]), larger(-1.5 * z[k], lifts[1])];
        }
    }
    let (mut gap, mut sums, mut near) = (0.0, [0.0; 2], 0.0);
    for (s, z) in s.iter_mut().zip(z.iter_mut()) {
        (*s, *z) = (larger(*s + lifts[0], least[0]), larger(*z + lifts[1], least[1]));
        if *s < far && *z < dear {
            (gap, sums, near) = (gap + *s * *z, [sums[0] + *s, sums[1] + *z], near + 1.0);
        }
    }
    let (lifts, mu) = match near > 0.0 {
        true => ([0, 1].map(|part| 0.5 * gap / sums[1 - part]), 2.0 * gap / near),
        false => (sizes, sizes[0] * sizes[1]),
    };
    let (lifts, mu) = (lifts.map(|lift| lift * inflation), mu * inflation * inflation);
    for ((s, z), offset) in s.iter_mut().zip(z).zip(&mut path.offsets) {
        (*s, *z) = match (*s >= far, *z >= dear) {
            (true, _) => (*s, mu / *s),
            (_, true) => (mu / *z, *z),
            _ => (*s + lifts[0], *z + lifts[1]),
        };
        *offset -= *s;
    }
    lifts
}
