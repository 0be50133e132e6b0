//! A problem that has no feasible point.
//!
//! - Step: least squares on the problem without complementarity, whose residual is a Farkas vector.
//! - Guarantee: in exact arithmetic it finds such a vector whenever one exists.
//! - Reference: Dax, "An elementary proof of Farkas' lemma".
//! - Storage: 7n² numbers.

use pls_core::norm;
use pls_linalg::internal::ActiveSet;

use crate::auto::route::*;
use crate::auto::tools::Relaxation;
use crate::model::Piecewise;

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    work.with_factors(monitor, |system, monitor, _| search(system, monitor))
}

fn search<T: Real>(system: &Piecewise<T>, monitor: &mut Monitor<T>) -> Flow {
    let power = |power: f64| T::epsilon().powf(T::of(power));
    // Balancing magnifies a row that is small through cancellation, and its rounding with it.
    for balanced in [true, false] {
        monitor.permit_step()?;
        let relaxation = Relaxation::with_rows(system, balanced);
        let mut root = relaxation.root();
        let floor = power(0.7) * root.distance();
        let clear = descend(&relaxation, &mut root, monitor)?;
        if root.distance().max(root.noise()) <= floor {
            break;
        }
        let mut last = relaxation.residual(&root);
        drop(root);
        // Clearing the entries that are only rounding upsets the others, unless they are found again without those rows.
        let cutoff = power(0.6) * norm(&clear);
        descend(&relaxation, &mut relaxation.root_on(|i| clear[i].abs() > cutoff), monitor)?;
        // Inequalities that nearly hold with equality are made equalities, which can pin down a delicate vector.
        let cutoff = power(0.35) * norm(&last);
        last.iter_mut().filter(|entry| entry.abs() <= cutoff).for_each(|entry| *entry = T::zero());
        let mut face = relaxation.root_on(|i| !last[i].is_zero());
        for j in 0..face.z.len() {
            let terms = || relaxation.column(j).iter().zip(&last).map(|(&entry, &y)| entry * y);
            let is_tight = terms().sum::<T>().abs() <= power(0.2) * terms().map(T::abs).sum();
            if is_tight && (face.upper[j] - face.lower[j]).is_infinite() {
                (face.lower[j], face.upper[j]) = (T::neg_infinity(), T::infinity());
            }
        }
        descend(&relaxation, &mut face, monitor)?;
    }
    Err(Exit::Other("it found none"))
}

/// Minimises the residual of `node`, and offers it at the end and before any leap toward a huge point, which
/// only rounding may have made attractive. Returns the last residual that stood well above rounding.
fn descend<T: Real>(
    relaxation: &Relaxation<'_, T>,
    node: &mut ActiveSet<T>,
    monitor: &mut Monitor<T>,
) -> Flow<Vec<T>> {
    let offer = |monitor: &mut Monitor<T>, residual: &[T]| {
        monitor.offer_farkas_vector(&relaxation.farkas_vector(residual))
    };
    let mut clear = relaxation.residual(node);
    for _ in 0..20 * node.z.len() {
        monitor.check_limits()?;
        let noise = node.noise();
        if !node.step() {
            break;
        }
        if node.noise() > T::of(100.0) * noise {
            offer(monitor, &clear)?;
        }
        if node.noise() <= T::epsilon().powf(T::of(0.3)) * node.distance() {
            clear = relaxation.residual(node);
        }
    }
    offer(monitor, &relaxation.residual(node))?;
    Ok(clear)
}
