//! The reason why a program is infeasible.
//!
//! A deletion filter tries the program without each member in turn (Chinneck and Dravnieks, "Locating minimal infeasible
//! constraint sets in linear programs"), and each certificate on the way drops all that it does not use. A large set is
//! first cut down to a vertex among the certificates (Gleeson and Ryan, "Identifying minimally infeasible subsystems of
//! inequalities").

mod search;
mod set;

use std::time::Instant;

use search::{Search, Trial};
pub use set::Conflict;
use set::Part;

use crate::{Error, Method, Options, Problem, Real};

/// Up to this many rows, a solve for each costs little.
const FEW_ROWS: usize = 100;

/// Finds a conflict from which nothing can be dropped, or `None` if the constraints and bounds were not proved
/// infeasible. Other conflicts may remain once it is resolved. The time limit in `options` is for the whole search.
///
/// ```
/// use pls_methods::{Matrix, Options, Problem, conflict};
///
/// let (zero, c) = (Matrix::from_triplets(2, 2, &[])?, Matrix::from_rows(2, 2, &[1.0, -1.0, 1.0, 1.0])?);
/// let problem = Problem::qp(&zero, &[0.0, 0.0])?.with_constraints(&c, f64::NEG_INFINITY, &[5.0, -1.0])?;
/// let found = conflict(&problem, &Options::new())?.unwrap();
/// assert_eq!((found.rows, found.lower), (vec![1], vec![0, 1]));
/// # Ok::<(), pls_methods::Error>(())
/// ```
pub fn conflict<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<'_, T>,
) -> Result<Option<Conflict>, Error> {
    let Some((matrix, _)) = problem.constraints() else { return Ok(None) };
    if problem.cones().is_some() {
        let (reason, alternatives) =
            ("a conflict is among rows and bounds, and not cones", Vec::new());
        return Err(Error::NotApplicable { method: Method::Auto, reason, alternatives });
    }
    let search = Search { problem, matrix: matrix.to_sparse()?, options, began: Instant::now() };
    let finite = |end: &dyn Fn(usize) -> T| {
        Vec::from_iter((0..problem.order()).filter(|&j| end(j).is_finite()))
    };
    let lower = finite(&|j| problem.bounds().lower(j));
    let upper = finite(&|j| problem.bounds().upper(j));
    let mut set = Conflict { rows: (0..matrix.nrows()).collect(), lower, upper, is_minimal: true };
    let Trial::Infeasible(mut y) = search.try_out(&set)? else { return Ok(None) };
    if search.support(&set, &y, Part::Rows).rows.len() > FEW_ROWS
        && let Some(vertex) = search.vertex(&set)?
        && let Trial::Infeasible(weights) = search.try_out(&vertex)?
    {
        (set, y) = (vertex, weights);
    }
    // Rows go first, with every bound in force, so that none of them is there only for want of a bound.
    for part in [Part::Rows, Part::Lower, Part::Upper] {
        let (mut needed, mut is_new) = (0, true);
        while needed < part.of(&mut set).len() {
            let mut smaller = if is_new { search.support(&set, &y, part) } else { set.clone() };
            if !is_new {
                part.of(&mut smaller).remove(needed);
            }
            match (smaller != set).then(|| search.try_out(&smaller)).transpose()? {
                Some(Trial::Infeasible(weights)) => (set, y, is_new) = (smaller, weights, true),
                Some(Trial::Stopped) => return Ok(Some(Conflict { is_minimal: false, ..set })),
                None if (part != Part::Rows || set.rows.len() > FEW_ROWS)
                    && search.is_irreducible(&set, &y)? =>
                {
                    return Ok(Some(set));
                }
                _ if is_new => is_new = false,
                trial => {
                    (needed, set.is_minimal) =
                        (needed + 1, set.is_minimal && trial == Some(Trial::Feasible))
                }
            }
        }
    }
    Ok(Some(set))
}
