//! Everything that is measured on a problem, before any theorem is applied.

use super::report::{Count, Evidence, Finding, Value};
use super::square::{Definiteness, Quantity, Square, Stored};
use super::structure::{self, Dominance};
use crate::published::defaults;
use crate::{Error, Form, Matrix, Operator, Problem, Real};

type Line = (Value, Evidence);

const UNKNOWN: Line = (Value::Unknown, Evidence::Unknown);

/// K is the form's own matrix: T, A, M, (Q + Qᵀ)/2 or AᵀA. A and B are those of Ax − B|x| = b.
pub(super) struct Facts {
    pub(super) form: Form,
    pub(super) order: usize,
    /// Whether no entry has an upper bound.
    pub(super) is_one_sided: bool,
    /// Whether every bound is finite.
    pub(super) is_compact: bool,
    /// Of the user's matrix.
    pub(super) symmetric: Line,
    /// Of K, as are the next four.
    pub(super) definiteness: Definiteness,
    pub(super) dominance: Option<Dominance>,
    pub(super) m_matrix: Line,
    pub(super) has_positive_diagonal: bool,
    pub(super) is_triangular: bool,
    /// See [`structure::count`].
    pub(super) count: Option<(Count, bool)>,
    pub(super) a: Quantity,
    pub(super) inverse: Quantity,
    pub(super) b: Quantity,
    /// ‖T⁻¹‖, for `pls`.
    pub(super) t_inverse: Option<Quantity>,
    /// The fixed-point method's default ν, and ‖I − νA‖.
    pub(super) nu: f64,
    pub(super) damped: Quantity,
}

/// The entries in `f64`, which holds those of either precision exactly.
fn widened<T: Real>(matrix: &Matrix<'_, T>) -> Option<Matrix<'static, f64>> {
    matrix.cast().ok()
}

impl Facts {
    pub(super) fn gather<T: Real>(problem: &Problem<'_, T>) -> Result<Self, Error> {
        let (form, order, equation) = (problem.form(), problem.order(), problem.equation());
        let exact = |matrix| Stored::new(matrix, 0.0, false);
        let stored = match (form, widened(problem.matrix())) {
            (_, None) => None,
            (Form::Qp, Some(matrix)) => Some(exact(matrix).symmetric_part()?),
            (Form::Nnls | Form::Cone, Some(matrix)) => Stored::gram(&matrix),
            (_, Some(matrix)) => Some(exact(matrix)),
        };
        let restated = problem.convert(if form.is_equation() { form } else { Form::Lcp })?;
        let own = Square::new(restated.problem().matrix(), stored);
        // The signs and sizes of AᵀA's entries are lost to rounding, and no theorem needs those of `gave`.
        let entries = own.stored.as_ref().filter(|_| reads_entries(form));
        let has = |test: fn(&Matrix<'_, f64>) -> bool| entries.is_some_and(|own| test(&own.matrix));

        let (lazy_a, lazy_b) = (equation.a(), equation.b());
        let a = own.shifted(1.0, lazy_a.shift().widen())?;
        let b = match problem.second_matrix() {
            Some(second) => Square::new(second, widened(second).map(exact)).norm(),
            None if form.is_equation() => lazy_b.shift().widen().abs().into(),
            None => own.shifted(1.0, lazy_b.shift().widen())?.norm(),
        };
        let nu = T::of(defaults::nu(lazy_a, lazy_b)).widen();
        let (bounds, matrix) = (problem.bounds(), problem.matrix());
        Ok(Self {
            form,
            order,
            is_one_sided: (0..order).all(|i| bounds.upper(i).is_infinite()),
            is_compact: (0..order)
                .all(|i| bounds.lower(i).is_finite() && bounds.upper(i).is_finite()),
            symmetric: match (matrix.is_matrix_free(), matrix.is_symmetric()) {
                (false, holds) => (Value::Holds(holds), Evidence::Proved),
                (true, true) => (Value::Holds(true), Evidence::Estimated),
                (true, false) => UNKNOWN,
            },
            definiteness: own.definiteness()?,
            dominance: entries.map(|own| Dominance::new(form, &own.matrix)).transpose()?,
            m_matrix: entries.map_or(UNKNOWN, structure::m_matrix),
            has_positive_diagonal: has(structure::has_positive_diagonal),
            is_triangular: has(|own| {
                structure::has_shape(own, |i, j| i <= j) || structure::has_shape(own, |i, j| i >= j)
            }),
            count: structure::count(problem),
            a: a.norm(),
            inverse: a.inverse_norm(),
            b,
            t_inverse: (form == Form::Pls).then(|| own.inverse_norm()),
            nu,
            damped: a.shifted(-nu, 1.0)?.norm(),
        })
    }

    pub(super) fn findings(&self) -> Vec<Finding> {
        let (form, definiteness) = (self.form, &self.definiteness);
        let mut findings = Vec::new();
        let mut add = |key, label, line, reason| {
            findings.push(Finding::new(key, label, line).because(reason));
        };
        let (of, semidefinite) = if form.is_least_squares() {
            ("of AᵀA", (Value::Holds(true), Evidence::Proved))
        } else {
            add("symmetric", "symmetric", self.symmetric, "");
            let is_plain = self.symmetric.0 == Value::Holds(true);
            (if is_plain { "" } else { "of the symmetric part" }, definiteness.line(false))
        };
        add("positive_definite", "positive definite", definiteness.line(true), of);
        add("positive_semidefinite", "positive semidefinite", semidefinite, of);
        add("least_eigenvalue", "least eigenvalue", definiteness.least.line(), of);
        if reads_entries(form) {
            let dominant = self.dominance.map_or(UNKNOWN, Dominance::line);
            if form.is_equation() {
                let of = if form == Form::Ave { "of T = (±A − I)/2" } else { "" };
                add("strongly_dominant", "strongly diagonally dominant", dominant, of);
                let beta = self.dominance.map(|own| own.beta).filter(|beta| beta.is_finite());
                let beta = beta.map(|beta| (Value::AtMost(beta), Evidence::Proved));
                add("sassenfeld_beta", "Sassenfeld β", beta.unwrap_or(UNKNOWN), of);
            } else {
                add("diagonally_dominant", "strictly diagonally dominant", dominant, "");
            }
            add("m_matrix", "nonsingular M-matrix", self.m_matrix, "");
        }
        if let Some(norm) = self.t_inverse {
            add("inverse_norm_t", "‖T⁻¹‖", norm.line(), "");
        }
        let [a, b] = match form {
            Form::Pls => ["A = T + I/2", "B = −I/2"],
            Form::Ave => ["", "B = I"],
            Form::Gave => ["", ""],
            Form::Lcp => ["A = M + I", "B = M − I"],
            Form::Qp => ["A = Q + I", "B = Q − I"],
            _ => ["with AᵀA + I as A", "B = AᵀA − I"],
        };
        add("norm_a", "‖A‖", self.a.line(), a);
        add("inverse_norm_a", "‖A⁻¹‖", self.inverse.line(), a);
        add("norm_b", "‖B‖", self.b.line(), b);
        add("norm_i_minus_nu_a", "‖I − νA‖", self.damped.line(), "with the default ν");
        findings
    }
}

fn reads_entries(form: Form) -> bool {
    matches!(form, Form::Pls | Form::Ave | Form::Lcp | Form::Qp)
}
