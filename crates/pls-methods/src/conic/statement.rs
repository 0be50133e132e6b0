//! From a user's problem with cones to the two shapes that are solved, in double precision.

use pls_linalg::Error;
use pls_linalg::internal::{Budget, cast};

use crate::model::cones::{Horizontal, Product, Program};
use crate::{Cone, Form, Matrix, Operator, Problem, Real};

/// A copy of the matrix, whose entries an operator gives by its products.
fn copied<T: Real>(matrix: &Matrix<T>, budget: Budget) -> Result<Matrix<'static, f64>, Error> {
    let (m, n) = (matrix.nrows(), matrix.ncols());
    if !matrix.is_matrix_free() {
        return matrix.cast();
    }
    budget.admit::<f64>(2.0 * m as f64 * n as f64, 0.0)?;
    Matrix::from_columns(m, n, cast(&matrix.to_columns()?))
}

/// The M and q of a form that is no equation.
fn objective<T: Real>(
    problem: &Problem<T>,
    budget: Budget,
) -> Result<(Matrix<'static, f64>, Vec<f64>), Error> {
    let (matrix, rhs) = (copied(problem.matrix(), budget)?, cast(problem.rhs()));
    Ok(match problem.form() {
        Form::Nnls => {
            let q = matrix.transpose_times(&Vec::from_iter(rhs.iter().map(|y: &f64| -y)));
            (matrix.gram(budget.bytes)?, q)
        }
        Form::Qp if !matrix.is_symmetric() => (matrix.symmetrized()?, rhs),
        _ => (matrix, rhs),
    })
}

fn product<T: Real>(problem: &Problem<T>) -> Product {
    problem.cones().unwrap_or_default().iter().copied().collect()
}

/// Adds the entries of `matrix`, times `factor`, from this `first` row on.
fn extend(
    entries: &mut Vec<(usize, usize, f64)>,
    matrix: &Matrix<f64>,
    (first, factor): (usize, f64),
) {
    matrix.for_each_entry(|i, j, value| {
        entries.extend((value != 0.0).then_some((first + i, j, factor * value)))
    });
}

/// For a problem with no constraints. Unless an LCP is `balanced`, its w keeps its units.
pub(super) fn horizontal<T: Real>(
    problem: &Problem<T>,
    balanced: bool,
    budget: Budget,
) -> Result<Horizontal, Error> {
    if !problem.form().is_equation() {
        let (matrix, q) = objective(problem, budget)?;
        return Horizontal::lcp(matrix, &q, product(problem), balanced);
    }
    let (n, a) = (problem.order(), copied(problem.matrix(), budget)?);
    let b = problem.second_matrix().map(|b| copied(b, budget)).transpose()?;
    let side = |sign: f64| {
        budget.admit::<f64>(6.0 * a.stored_entries() as f64, 0.0)?;
        let shift = if problem.form() == Form::Pls { 0.5 - 0.5 * sign } else { sign };
        let mut entries = Vec::new();
        extend(&mut entries, &a, (0, 1.0));
        match &b {
            Some(b) => extend(&mut entries, b, (0, sign)),
            None => entries.extend((0..n).map(|i| (i, i, shift))),
        }
        Matrix::from_triplets(n, n, &entries)
    };
    Ok(Horizontal {
        u: side(-1.0)?,
        v: side(1.0)?,
        b: cast(problem.rhs()),
        cones: product(problem),
        slopes: None,
    })
}

/// The user's constraint behind each of a program's first rows, and the sign of its multiplier there.
pub(super) type Origins = Vec<(usize, f64)>;

/// For a `qp` or an `nnls`. The cones of the unknown come last among the rows.
pub(super) fn program<T: Real>(
    problem: &Problem<T>,
    budget: Budget,
) -> Result<(Program, Origins), Error> {
    let ((quadratic, q), own_cones) = (objective(problem, budget)?, product(problem));
    if let Some((a, b)) = problem.cone_constraints() {
        let (a, b) = (copied(a, budget)?, cast(b));
        return Ok((
            Program { quadratic, q, a, b, cones: own_cones, own_cones: Product::default() },
            Vec::new(),
        ));
    }
    let (mut entries, mut b, mut cones, mut origins) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    if let Some((rows, limits)) = problem.constraints() {
        let rows = copied(rows, budget)?;
        for i in 0..rows.nrows() {
            let (lower, upper) = (limits.lower(i).widen(), limits.upper(i).widen());
            for (sign, limit) in [(1.0, lower), (-1.0, upper)]
                .into_iter()
                .take(1 + usize::from(lower < upper))
                .filter(|end| end.1.is_finite())
            {
                rows.for_each_in_row(i, |j, value| entries.push((b.len(), j, -sign * value)));
                b.push(-sign * limit);
                cones.push(if lower < upper { Cone::Nonnegative(1) } else { Cone::Zero(1) });
                origins.push((i, sign));
            }
        }
    }
    Ok((with_own_cones((quadratic, q), (entries, b, cones), own_cones)?, origins))
}

/// The program that asks for z in the cones with Mz + q in their duals.
pub(super) fn feasibility(lcp: &Horizontal) -> Result<Program, Error> {
    let (n, mut entries) = (lcp.b.len(), Vec::new());
    extend(&mut entries, &lcp.u, (0, -1.0));
    let rows = (
        entries,
        lcp.b.iter().map(|b| -b).collect(),
        lcp.cones.dual().iter().map(|part| part.0).collect(),
    );
    with_own_cones((Matrix::from_triplets(n, n, &[])?, vec![0.0; n]), rows, lcp.cones.clone())
}

type Rows = (Vec<(usize, usize, f64)>, Vec<f64>, Vec<Cone>);

fn with_own_cones(
    (quadratic, q): (Matrix<'static, f64>, Vec<f64>),
    (mut entries, mut b, cones): Rows,
    own_cones: Product,
) -> Result<Program, Error> {
    entries.extend((0..q.len()).map(|j| (b.len() + j, j, -1.0)));
    b.resize(b.len() + q.len(), 0.0);
    let cones = cones.into_iter().chain(own_cones.iter().map(|part| part.0)).collect();
    Ok(Program {
        quadratic,
        a: Matrix::from_triplets(b.len(), q.len(), &entries)?,
        q,
        b,
        cones,
        own_cones,
    })
}
