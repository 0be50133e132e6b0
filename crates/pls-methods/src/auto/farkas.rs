//! The search for a Farkas vector by least squares, which in exact arithmetic finds one whenever one exists.

use std::ops::ControlFlow::Continue;

use pls_core::norm;
use pls_linalg::internal::ActiveSet;

use super::certificate;
use super::piecewise::Piecewise;
use super::relaxation::Relaxation;
use crate::Real;
use crate::driver::{Driver, Flow};

pub(super) fn run<T: Real>(system: &Piecewise<'_, T>, driver: &mut Driver<'_, T>) -> Flow {
    let power = |power: f64| T::epsilon().powf(T::of(power));
    // Balancing magnifies a row that is small through cancellation, and its rounding with it.
    for balanced in [true, false] {
        driver.permit_step()?;
        let relaxation = Relaxation::with_rows(system, balanced);
        let mut root = relaxation.root();
        let floor = power(0.7) * root.distance();
        let clear = descend(&relaxation, &mut root, driver)?;
        if root.distance().max(root.noise()) <= floor {
            break;
        }
        let mut last = relaxation.residual(&root);
        drop(root);
        // Clearing the entries that are only rounding upsets the others, unless they are found again without those rows.
        let cutoff = power(0.6) * norm(&clear);
        descend(&relaxation, &mut relaxation.root_on(|i| clear[i].abs() > cutoff), driver)?;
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
        descend(&relaxation, &mut face, driver)?;
    }
    Continue(())
}

/// Minimises the residual of `node`, and offers it at the end and before any leap toward a huge point, which
/// only rounding may have made attractive. Returns the last residual that stood well above rounding.
fn descend<T: Real>(
    relaxation: &Relaxation<'_, T>,
    node: &mut ActiveSet<T>,
    driver: &mut Driver<'_, T>,
) -> Flow<Vec<T>> {
    let offer = |driver: &mut Driver<'_, T>, residual: &[T]| {
        certificate::offer(relaxation.system, driver, &relaxation.farkas_vector(residual))
    };
    let mut clear = relaxation.residual(node);
    for _ in 0..20 * node.z.len() {
        driver.limits.check()?;
        let noise = node.noise();
        if !node.step() {
            break;
        }
        if node.noise() > T::of(100.0) * noise {
            offer(driver, &clear)?;
        }
        if node.noise() <= T::epsilon().powf(T::of(0.3)) * node.distance() {
            clear = relaxation.residual(node);
        }
    }
    offer(driver, &relaxation.residual(node))?;
    Continue(clear)
}
