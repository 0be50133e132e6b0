//! What can be known of a problem before it is solved.

mod conclusions;
mod facts;
mod plan;
mod report;
mod square;
mod structure;

use facts::Facts;
pub use report::{Count, Evidence, Finding, Guarantee, Report, Value};

use crate::published::require_applicable;
use crate::restate::{Fit, with_unweighted};
use crate::{Error, Method, Options, Problem, Real};

/// Measures a problem's matrices, and from that says whether a solution exists and is unique, and
/// which published methods are sure to converge. Each line says how it is known.
///
/// The conditions are sufficient, not necessary. A large sparse matrix is never made dense: what its
/// row and column sums do not prove is estimated from products. Whether any point meets the
/// constraints is not examined: that takes a solve.
///
/// ```
/// use pls_methods::{Evidence, Matrix, Method, Problem, Value, check};
///
/// let a = Matrix::from_rows(2, 2, &[8.0, -1.0, -1.0, 8.0])?;
/// let report = check(&Problem::ave(&a, &[1.0, 2.0])?)?;
/// let unique = report.finding("unique").expect("every report has this line");
/// assert_eq!((unique.value, unique.evidence), (Value::Holds(true), Evidence::Proved));
/// let mut proved = report.methods.iter().filter(|line| line.evidence == Evidence::Proved);
/// assert!(proved.any(|line| line.method == Method::Newton));
/// # Ok::<(), pls_methods::Error>(())
/// ```
pub fn check<T: Real>(problem: &Problem<'_, T>) -> Result<Report, Error> {
    if problem.cones().is_some() {
        return Err(pls_core::Error::WithCones("a check of the problem").into());
    }
    let (facts, (structure, plan)) =
        with_unweighted(&Fit::new(problem, &Options::new())?, problem, |plain| {
            let matrices = (plain.matrix(), plain.second_matrix());
            let alone = Problem::from_checked(
                plain.form(),
                matrices,
                plain.rhs(),
                plain.bounds(),
                Default::default(),
            );
            Ok::<_, Error>((Facts::gather(&alone)?, plan::structure_and_plan(plain)?))
        })?;
    let runs = |&method: &Method| {
        method != Method::Auto
            && require_applicable(problem, &Options::new().method(method)).is_ok()
    };
    let methods = Method::ALL.iter().copied().filter(runs);
    Ok(Report {
        properties: facts.findings(),
        solutions: match problem.constraints() {
            Some(_) => conclusions::constrained_solutions(&facts),
            None => conclusions::solutions(&facts),
        },
        methods: methods.map(|method| conclusions::guarantee(&facts, method)).collect(),
        structure,
        plan,
    })
}
