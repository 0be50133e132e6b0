//! Complementary pivoting along one path.

use std::collections::HashSet;

use pls_linalg::internal::scatter_value;

use super::standard::{Pair, Standard};
use super::tableau::Tableau;
use crate::auto::route::*;
use crate::auto::tools::Pivoting;
use crate::model::Piecewise;

/// Follows the paths numbered `attempts`. Path 0 is Lemke's own, 1 is Lemke and Howson's for games,
/// and 2 has another covering vector; the rest also start from other pieces. A path gets a modest number of
/// pivots, and as many more as `flops` pay for. Returns whether one was cut short.
pub(super) fn follow<T: Real>(
    system: &Piecewise<T>,
    monitor: &mut Monitor<T>,
    pivoting: &mut Pivoting<T>,
    attempts: std::ops::Range<usize>,
    flops: f64,
) -> Flow<bool> {
    let standard = Standard::new(system);
    let (m, mut point) = (standard.pairs.len(), vec![T::zero(); system.order()]);
    let (stretch, mut cut_short) = (1000 + 30 * m, false);
    let most = stretch + (flops / (4 * m * m + 1000) as f64) as usize;
    for attempt in attempts.filter(|_| m > 0) {
        monitor.permit_step()?;
        let draw = |k: usize| scatter_value::<T>(attempt * m + k);
        let Some(mut tableau) =
            Tableau::new(&standard, |k| attempt == 3 || (attempt > 3 && draw(k) > T::zero()))
        else {
            continue;
        };
        let (artificial, width) = (2 * m, tableau.width());
        for row in 0..m {
            // Leaving a finite range uncovered keeps the path inside it, where no ray exists.
            let is_range =
                attempt < 3 && matches!(standard.pairs[tableau.basis[row] % m], Pair::Cap { .. });
            let cover = if attempt == 0 { T::one() } else { draw(row).powi(4) };
            tableau.rows[row * width + artificial] = if is_range { T::zero() } else { -cover };
        }
        let mut entering = if attempt == 1 { 0 } else { artificial };
        let ends = |variable: usize| {
            if attempt == 1 { variable.is_multiple_of(m) } else { variable == artificial }
        };
        let mut feasible = tableau.is_feasible();
        let first_rows = (most > stretch).then(|| tableau.rows.clone());
        let mut seen = HashSet::new();
        for count in 0..if feasible { 0 } else { most } {
            monitor.permit_step()?;
            if let Some(rows) = first_rows.as_ref().filter(|_| count % stretch == stretch - 1) {
                // Only rounding can bring a basis back.
                if !tableau.renew(rows) || !seen.insert(tableau.sorted_basis()) {
                    break;
                }
            }
            let sense = if feasible { T::one() } else { -T::one() };
            let Some(row) =
                tableau.ratio_test(entering, sense, |variable| feasible && ends(variable))
            else {
                break;
            };
            let leaving = tableau.pivot(row, entering);
            feasible = feasible || attempt != 1 || tableau.is_feasible();
            if monitor.is_watched() {
                let position = standard.position(system, tableau.basics());
                system.unknown(&position.z, &position.w, &mut point);
            }
            monitor.count_measured_step(&point)?;
            if ends(leaving) || (!feasible && count > 0) {
                break;
            }
            entering = tableau.complement(leaving);
            cut_short |= count + 1 == most;
        }
        // On a ray too: the artificial variable may be zero there but for rounding.
        let position = standard.position(system, tableau.basics());
        system.unknown(&position.z, &position.w, &mut point);
        monitor.offer(&point, Evidence::None)?;
        pivoting.polish(
            system,
            monitor,
            &position,
            &[T::zero(), T::epsilon().powf(T::of(0.65))],
            3,
        )?;
    }
    Ok(cut_short)
}
