//! The linear system of a derivative, for a problem with cones.

use pls_linalg::internal::{Budget, cast, peak};
use pls_linalg::{Error, Factorization};

use super::Memory;
use super::statement;
use crate::model::cones::Blocks;
use crate::{Problem, Real};

/// An eigenvalue below this share of the largest entry lies at a kink of the projection.
const NEGLIGIBLE: f64 = 1e-7;

/// The changes of x and of the multipliers, unless the system is singular, and whether x is at a kink.
type Linearized<T> = (Option<(Vec<T>, Vec<T>)>, bool);

/// Solves the system of the module `derivative` at the solution x.
pub(crate) fn linearized<T: Real>(
    problem: &Problem<T>,
    x: &[T],
    memory: &mut Memory,
    (transposed, force, limits): (bool, &[T], &[T]),
    budget: Budget,
) -> Result<Linearized<T>, Error> {
    let (n, mut step) = (x.len(), Vec::from_iter(force.iter().map(|entry| -entry.widen())));
    if problem.constraints().is_some() || problem.cone_constraints().is_some() {
        let (program, mut origins) = statement::program(problem, budget)?;
        if problem.cone_constraints().is_some() {
            origins = (0..limits.len()).map(|i| (i, 1.0)).collect();
        }
        step.extend(origins.iter().map(|&(i, sign)| -sign * limits[i].widen()));
        step.resize(n + program.b.len(), 0.0);
        let (is_regular, has_kink) = program.solve_linearized(memory, &mut step, budget)?;
        let mut multipliers = vec![0.0; limits.len()];
        origins.iter().zip(&step[n..]).for_each(|(&(i, sign), y)| multipliers[i] += sign * y);
        return Ok((is_regular.then(|| (cast(&step[..n]), cast(&multipliers))), has_kink));
    }
    let equation = statement::horizontal(problem, true, budget)?;
    let (point, mut factors) = (equation.locate(&cast(x)), Factorization::new());
    let has_kink = equation.cones.least_eigenvalue(&point) <= NEGLIGIBLE * peak(&point);
    let jacobian = equation.jacobian(&point, (0.0, false), budget)?;
    match factors.factor_within(&jacobian, budget) {
        Err(Error::Singular) => return Ok((None, true)),
        outcome => outcome?,
    }
    // The unknown of an LCP is the projection of the equation's.
    let mut projection = Blocks::default();
    equation.cones.add_derivative(&point, (0.0, 1.0), projection.reset(n));
    let project = |vector: Vec<f64>, applies: bool| {
        if applies && equation.slopes.is_some() { projection.apply(&vector) } else { vector }
    };
    step = project(step, transposed);
    step.resize(jacobian.nrows(), 0.0);
    if transposed { factors.solve_transpose(&mut step) } else { factors.solve(&mut step) }?;
    step.truncate(n);
    Ok((Some((cast(&project(step, !transposed)), Vec::new())), has_kink))
}
