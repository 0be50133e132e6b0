//! A generated problem, with what is known about it.

use pls_core::{Cone, Form, Problem};
use pls_linalg::Matrix;

use crate::assemble::product;
use crate::error::{Error, Result};

type Owned = Matrix<'static, f64>;

/// A generated problem that owns its data.
///
/// The solution and the start are in the form's own unknown: x for an equation, z otherwise.
#[derive(Debug)]
pub struct Instance {
    form: Form,
    matrices: Vec<Owned>,
    rhs: Vec<f64>,
    lower: Option<Vec<f64>>,
    cones: Option<Vec<Cone>>,
    solution: Option<Vec<f64>>,
    slack: Option<Vec<f64>>,
    start: Option<Vec<f64>>,
}

impl Instance {
    /// The problem, bounds or cones included, ready for a solver.
    pub fn problem(&self) -> Problem<'_, f64, Matrix<'static, f64>> {
        self.try_problem().expect("the data were checked when the instance was made")
    }

    /// The form.
    pub fn form(&self) -> Form {
        self.form
    }

    /// T, A, M or Q.
    pub fn matrix(&self) -> &Matrix<'static, f64> {
        &self.matrices[0]
    }

    /// b or q.
    pub fn rhs(&self) -> &[f64] {
        &self.rhs
    }

    /// A solution, if one is known. It is exact but for the rounding of the right-hand side.
    pub fn solution(&self) -> Option<&[f64]> {
        self.solution.as_deref()
    }

    /// The slack w = Mz + q that was planted with the solution of an `lcp` or a `qp`.
    pub fn slack(&self) -> Option<&[f64]> {
        self.slack.as_deref()
    }

    /// The start that the paper prescribes, if it has one.
    pub fn start(&self) -> Option<&[f64]> {
        self.start.as_deref()
    }

    /// The matrices with their symbols, in the order of [`Form::symbols`].
    pub fn matrices(&self) -> impl Iterator<Item = (&'static str, &Matrix<'static, f64>)> {
        self.form.symbols().iter().copied().zip(&self.matrices)
    }

    /// The vectors with their names: the right-hand side under its symbol, then `lower`, `x0` and
    /// `solution` where the instance has them.
    pub fn vectors(&self) -> impl Iterator<Item = (&'static str, &[f64])> {
        let vectors = [
            (self.form.symbols()[self.matrices.len()], Some(self.rhs())),
            ("lower", self.lower.as_deref()),
            ("x0", self.start()),
            ("solution", self.solution()),
        ];
        vectors.into_iter().filter_map(|(name, vector)| Some((name, vector?)))
    }

    fn try_problem(&self) -> std::result::Result<Problem<'_, f64, Owned>, pls_core::Error> {
        let problem = Problem::new(self.form, self.matrix(), self.matrices.get(1), &self.rhs)?;
        match &self.lower {
            Some(lower) => problem.with_bounds(lower, f64::INFINITY),
            None => self.cones.as_ref().map_or(Ok(problem), |cones| problem.with_cones(cones)),
        }
    }

    pub(crate) fn new(form: Form, matrices: Vec<Owned>, rhs: Vec<f64>) -> Result<Self> {
        let instance = Self {
            form,
            matrices,
            rhs,
            lower: None,
            cones: None,
            solution: None,
            slack: None,
            start: None,
        };
        // The shapes are right by construction, which leaves only the entries to be refused.
        instance.try_problem().map_err(|_| Error::Overflow)?;
        Ok(instance)
    }

    /// The system x⁺ + Tx = b that `x` solves.
    pub(crate) fn planted_pls(t: Owned, x: Vec<f64>) -> Result<Self> {
        let b = product_plus(&t, &x, x.iter().map(|x| x.max(0.0)));
        Ok(Self::new(Form::Pls, vec![t], b)?.with_solution(x))
    }

    /// The equation Ax − |x| = b that `x` solves.
    pub(crate) fn planted_ave(a: Owned, x: Vec<f64>) -> Result<Self> {
        let b = product_plus(&a, &x, x.iter().map(|x| -x.abs()));
        Ok(Self::new(Form::Ave, vec![a], b)?.with_solution(x))
    }

    /// The LCP or QP that z = x⁺ solves with the slack w = x⁻.
    pub(crate) fn planted_complementarity(form: Form, m: Owned, x: &[f64]) -> Result<Self> {
        let z: Vec<f64> = x.iter().map(|x| x.max(0.0)).collect();
        let w: Vec<f64> = z.iter().zip(x).map(|(z, x)| z - x).collect();
        let q = w.iter().zip(product(&m, &z)).map(|(w, mz)| w - mz).collect();
        Ok(Self { slack: Some(w), ..Self::new(form, vec![m], q)?.with_solution(z) })
    }

    pub(crate) fn with_lower(self, lower: Vec<f64>) -> Self {
        Self { lower: Some(lower), ..self }
    }

    pub(crate) fn with_cones(self, cones: Vec<Cone>) -> Self {
        Self { cones: Some(cones), ..self }
    }

    pub(crate) fn with_solution(self, solution: Vec<f64>) -> Self {
        Self { solution: Some(solution), ..self }
    }

    pub(crate) fn with_start(self, start: Vec<f64>) -> Self {
        Self { start: Some(start), ..self }
    }
}

fn product_plus(matrix: &Owned, x: &[f64], terms: impl Iterator<Item = f64>) -> Vec<f64> {
    product(matrix, x).into_iter().zip(terms).map(|(product, term)| product + term).collect()
}

/// (`first`, `second`, `first`, `second`, …), of length `n`.
pub(crate) fn alternating(n: usize, first: f64, second: f64) -> Vec<f64> {
    [first, second].into_iter().cycle().take(n).collect()
}
