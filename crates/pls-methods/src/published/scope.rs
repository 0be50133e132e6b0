//! Which parameters each method takes, and which methods need a matrix's entries.

use crate::error::require;
use crate::{Error, Matrix, Method, Options, Problem, Real};

/// Refuses a method that cannot run on this problem, or that would ignore one of the options.
pub(crate) fn require_applicable<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<'_, T>,
) -> Result<(), Error> {
    objection(options.method, problem, options)
        .map_or(Ok(()), |reason| Err(refusal(reason, problem, options)))
}

/// The error for a method that does not apply. It names the methods that take these very options or,
/// if none does, those that run on the problem at all.
pub(super) fn refusal<T: Real>(
    reason: &'static str,
    problem: &Problem<'_, T>,
    options: &Options<'_, T>,
) -> Error {
    let method = options.method;
    let others = |options: &Options<'_, T>| -> Vec<Method> {
        let applies = |&other: &Method| objection(other, problem, options).is_none();
        Method::ALL.iter().copied().filter(|&other| other != method).filter(applies).collect()
    };
    let mut alternatives = others(options);
    if alternatives.is_empty() {
        alternatives = others(&Options::new());
    }
    Error::NotApplicable { method, reason, alternatives }
}

fn objection<T: Real>(
    method: Method,
    problem: &Problem<'_, T>,
    options: &Options<'_, T>,
) -> Option<&'static str> {
    use Method::*;

    let has_theta = options.theta.is_some() || options.guaranteed_theta;
    let modified = matches!(method, ModifiedNewton | InexactModifiedNewton);
    let takes = |parameter| method.parameters().contains(&parameter);
    let (reflects, forced) = (takes("gamma"), takes("theta"));
    let inexact = takes("inner") && (method != Picard || has_theta);
    let matrix_free = [Some(problem.matrix()), problem.second_matrix(), options.omega_matrix]
        .map(|matrix| matrix.is_some_and(Matrix::is_matrix_free));
    // A method that solves with a fixed matrix only multiplies by B.
    let reads_b = !(modified || reflects || matches!(method, Picard | SorLike));
    let lacks_entries = matrix_free[0] || (matrix_free[1] && reads_b) || matrix_free[2];
    let has_cones = problem.cones().is_some();
    let has_terms = problem.constraints().is_some()
        || problem.cone_constraints().is_some()
        || problem.is_weighted();
    let runs_over_cones = matches!(
        method,
        Auto | Newton | InexactNewton | JacobiNewton | GaussSeidelNewton | Picard | DouglasRachford
    );
    let objections = [
        (method != Auto && has_terms, "it takes no constraints, weights or ridge"),
        (has_cones && !runs_over_cones, "it is not defined over cones"),
        (
            has_cones
                && (options.metric.is_some()
                    || options.guaranteed_theta
                    || options.inner == Some(crate::Inner::Cg)
                    || (has_theta && method == Picard)),
            "over cones it takes only gamma, or theta for an inexact Newton step",
        ),
        (options.omega.is_some() && !takes("omega"), "it has no parameter omega"),
        (options.omega_matrix.is_some() && !modified, "it takes no matrix Ω"),
        (options.gamma.is_some() && !reflects, "it has no parameter gamma"),
        (options.metric.is_some() && !reflects, "it takes no matrix G"),
        (has_theta && !forced, "it has no parameter theta"),
        (options.nu.is_some() && !takes("nu"), "it has no parameter nu"),
        (
            options.inner.is_some() && !inexact,
            if forced { "it has no inner solver without theta" } else { "it has no inner solver" },
        ),
        (
            lacks_entries && !(inexact || matches!(method, Auto | FixedPoint)),
            "it needs the entries of a matrix that is given by its products only",
        ),
    ];
    objections.into_iter().find_map(|(holds, reason)| holds.then_some(reason))
}

/// The ω of the SOR methods. Outside (0, 2) they converge on no linear system.
pub(super) fn relaxation<T: Real>(options: &Options<'_, T>) -> Result<f64, Error> {
    let omega = options.omega.unwrap_or(1.0);
    require("omega", omega, omega > 0.0 && omega < 2.0, "in (0, 2)").map(|()| omega)
}

/// Checks that a matrix among the options is finite and has the problem's order.
pub(super) fn require_square<T: Real>(
    matrix: &Matrix<'_, T>,
    order: usize,
    complaint: &'static str,
) -> Result<(), Error> {
    let fits = (matrix.nrows(), matrix.ncols()) == (order, order)
        && crate::Operator::find_non_finite(matrix).is_none();
    if fits { Ok(()) } else { Err(pls_linalg::Error::Invalid(complaint).into()) }
}
