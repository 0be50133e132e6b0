//! Properties that are read off the entries: dominance, the M-matrix property and diagonal counts.

use pls_linalg::Krylov;
use pls_linalg::internal::PencilSolver;

use super::report::{Count, Evidence, Value};
use super::square::{BUDGET, Stored};
use crate::{Error, Form, Matrix, Operator, Problem, Real, SparseCholesky};

/// The factors by which a Jacobi and a Gauss-Seidel sweep contract, rounded up.
#[derive(Clone, Copy)]
pub(super) struct Dominance {
    /// maxᵢ (c + Σⱼ≠ᵢ|aᵢⱼ|)/pᵢ.
    pub(super) ratio: f64,
    /// Sassenfeld's β, in which the terms left of the diagonal are weighted by the earlier βⱼ.
    pub(super) beta: f64,
    /// The relative allowance for rounding that both contain.
    allowance: f64,
}

impl Dominance {
    /// For `pls`, c = 1 and pᵢ = |tᵢᵢ|. For `ave`, c = 2 and pᵢ = |aᵢᵢ| − 1, which is the same for the
    /// T = (±A − I)/2 that it converts to. For the other forms it is plain dominance, with c = 0.
    pub(super) fn new(form: Form, matrix: &Matrix<'_, f64>) -> Result<Self, Error> {
        let (own, loss) = match form {
            Form::Pls => (1.0, 0.0),
            Form::Ave => (2.0, 1.0),
            _ => (0.0, 0.0),
        };
        let rows = &matrix.profile().rows;
        let pivots: Vec<f64> = rows.iter().map(|row| row.diagonal.abs() - loss).collect();
        let allowance = (matrix.stored_entries() + 4 * rows.len()) as f64 * f64::EPSILON;
        if pivots.iter().any(|&pivot| pivot <= 0.0) {
            return Ok(Self { ratio: f64::INFINITY, beta: f64::INFINITY, allowance });
        }
        let (mut left, mut betas) = (vec![0.0; rows.len()], vec![own; rows.len()]);
        matrix.for_each_entry(|i, j, value| match j.cmp(&i) {
            std::cmp::Ordering::Less => left[i] += value.abs(),
            std::cmp::Ordering::Equal => {}
            std::cmp::Ordering::Greater => betas[i] += value.abs(),
        });
        let ratios = (0..rows.len()).map(|i| (left[i] + betas[i]) / pivots[i]);
        let ratio = ratios.fold(0.0, f64::max) * (1.0 + allowance);
        matrix.map(|_, _, value| -value.abs())?.solve_lower(&pivots, &mut betas)?;
        // An overflow, times a stored zero, leaves NaN.
        let most =
            |most: f64, beta: f64| if beta.is_nan() { f64::INFINITY } else { most.max(beta) };
        Ok(Self { ratio, beta: betas.into_iter().fold(0.0, most) * (1.0 + allowance), allowance })
    }

    /// Whether the ratio is below 1.
    pub(super) fn line(self) -> (Value, Evidence) {
        let is_clear = self.ratio < 1.0 || self.ratio * (1.0 - 2.0 * self.allowance) >= 1.0;
        (
            Value::Holds(self.ratio < 1.0),
            if is_clear { Evidence::Proved } else { Evidence::Estimated },
        )
    }
}

/// Whether this is a nonsingular M-matrix. With no positive entry off the diagonal, any v that has
/// Av > 0 settles it: A is one exactly if v > 0.
pub(super) fn m_matrix(stored: &Stored) -> (Value, Evidence) {
    let (matrix, n) = (&stored.matrix, stored.matrix.nrows());
    let mut signs_fit = has_positive_diagonal(matrix);
    matrix.for_each_entry(|i, j, value| signs_fit &= i == j || value <= 0.0);
    if !signs_fit {
        return (Value::Holds(false), Evidence::Proved);
    }
    let settles = |v: &[f64]| {
        let (mut image, mut sizes) = (vec![0.0; n], vec![0.0; n]);
        matrix.apply(v, &mut image);
        matrix.add_magnitudes(false, v, &mut sizes);
        let rounding = (n + 2) as f64 * f64::EPSILON;
        let is_positive = image.iter().zip(&sizes).all(|(&entry, &size)| entry > rounding * size);
        is_positive.then(|| (Value::Holds(v.iter().all(|&v| v > 0.0)), Evidence::Proved))
    };
    let (ones, mut v) = (vec![1.0; n], vec![1.0; n]);
    if let Some(line) = settles(&ones) {
        return line;
    }
    let mut solver = PencilSolver::new(n, SparseCholesky::default());
    match stored.is_small().then(|| solver.factor(matrix, None, BUDGET)) {
        Some(Ok(())) => solver.solve(matrix, &mut v),
        Some(Err(pls_linalg::Error::Singular)) => {
            return (Value::Holds(false), Evidence::Estimated);
        }
        _ => {
            let most = (BUDGET.flops as usize / matrix.stored_entries()).max(100);
            let done = |p: &pls_linalg::Progress<f64>| p.residual < 0.9 || p.iterations >= most;
            // Whatever the solver leaves in v is put to the same test.
            let _ = match matrix.is_symmetric() {
                true => Krylov::new().cg(matrix, &ones, &mut v, done),
                false => Krylov::new().lsqr(matrix, &ones, &mut v, done),
            };
        }
    }
    settles(&v).unwrap_or((Value::Unknown, Evidence::Unknown))
}

pub(super) fn has_positive_diagonal(matrix: &Matrix<'_, f64>) -> bool {
    matrix.profile().rows.iter().all(|row| row.diagonal > 0.0)
}

/// Whether every nonzero entry (i, j) has `allowed(i, j)`.
pub(super) fn has_shape<T: Real>(
    matrix: &Matrix<'_, T>,
    allowed: fn(usize, usize) -> bool,
) -> bool {
    let mut fits = !matrix.is_matrix_free();
    matrix.for_each_entry(|i, j, value| fits &= allowed(i, j) || value.is_zero());
    fits
}

/// The number of solutions of an equation whose matrices are diagonal, and whether one of its pieces
/// is flat. Each row has a solution on the half-line whose slope leads to bᵢ.
pub(super) fn count<T: Real>(problem: &Problem<'_, T>) -> Option<(Count, bool)> {
    let is_diagonal = |matrix| has_shape(matrix, |i, j| i == j);
    let (first, second) = (problem.matrix(), problem.second_matrix());
    if !(problem.form().is_equation() && is_diagonal(first) && second.is_none_or(is_diagonal)) {
        return None;
    }
    let (mut doubles, mut has_flat, mut has_continuum) = (0, false, false);
    for (i, &b) in problem.rhs().iter().enumerate() {
        let (a, other) = (first.get(i, i)?, second.map_or(Some(T::one()), |b| b.get(i, i))?);
        // The sign of a sum of two numbers is exact.
        let (right, left) =
            if problem.form() == Form::Pls { (a + other, a) } else { (a - other, a + other) };
        let is_flat = right.is_zero() || left.is_zero();
        has_flat |= is_flat;
        let reaches = |slope: T| pls_core::sign(slope) == pls_core::sign(b);
        match (reaches(right), reaches(-left)) {
            _ if b.is_zero() => has_continuum |= is_flat,
            (false, false) => return Some((Count::Zero, has_flat)),
            (right, left) => doubles += usize::from(right && left),
        }
    }
    Some((if has_continuum { Count::Infinite } else { Count::PowerOfTwo(doubles) }, has_flat))
}
