//! The theorems, applied first to what is proved and then to what is estimated.

use super::facts::Facts;
use super::report::{Count, Evidence, Finding, Guarantee, Value};
use crate::published::douglas_rachford::DEFAULT_GAMMA;
use crate::published::theorems::{Norms, banach_factor};
use crate::{Form, Method};

/// The first answer on the best evidence that gives one.
fn best<R>(facts: &Facts, ask: impl Fn(&Reading<'_>) -> Option<R>) -> Option<(R, Evidence)> {
    [Evidence::Proved, Evidence::Estimated].into_iter().find_map(|evidence| {
        let [a, inverse, b] = [facts.a, facts.inverse, facts.b].map(|norm| norm.on(evidence));
        Some((ask(&Reading { facts, evidence, norms: Norms { a, inverse, b } })?, evidence))
    })
}

fn first<R: Copy>(conditions: &[(bool, R)]) -> Option<R> {
    conditions.iter().find_map(|&(holds, result)| holds.then_some(result))
}

/// The facts, as far as one kind of evidence carries.
struct Reading<'a> {
    facts: &'a Facts,
    evidence: Evidence,
    norms: Norms,
}

/// A condition, and the factor that it gives.
type Ground = (&'static str, Option<f64>);

impl Reading<'_> {
    fn accepts(&self, (value, evidence): (Value, Evidence)) -> bool {
        value == Value::Holds(true) && (evidence == Evidence::Proved || evidence == self.evidence)
    }

    fn is_definite(&self) -> bool {
        self.accepts(self.facts.definiteness.line(true))
    }

    fn t_inverse(&self) -> f64 {
        self.facts.t_inverse.map_or(f64::INFINITY, |norm| norm.on(self.evidence))
    }

    /// Why Picard's map contracts, if it does.
    fn contraction(&self) -> Option<Ground> {
        let plain = self.norms.modified_factor(0.0);
        if self.facts.form.is_equation() || !self.is_definite() {
            return (plain < 1.0).then_some(("‖A⁻¹‖‖B‖ < 1", Some(plain)));
        }
        let least = self.facts.definiteness.least.on(self.evidence);
        let factor = plain.min(self.norms.cayley_factor(least));
        Some(("the matrix is positive definite", (factor < 1.0).then_some(factor)))
    }

    /// Why there is exactly one solution.
    fn uniqueness(&self) -> Option<&'static str> {
        let (facts, form) = (self.facts, self.facts.form);
        let (is_pls, is_lcp) = (form == Form::Pls, !form.is_equation());
        let is_sassenfeld = facts.dominance.is_some_and(|dominance| dominance.beta < 1.0);
        let has_p_diagonal = is_lcp && facts.has_positive_diagonal;
        first(&[
            ((is_pls || is_lcp) && self.is_definite(), "the matrix is positive definite"),
            (self.t_inverse() < 1.0, "‖T⁻¹‖ < 1"),
            (self.contraction().is_some(), "σ_min(A) > ‖B‖"),
            (!is_lcp && is_sassenfeld, "the strong Sassenfeld condition holds"),
            ((is_pls || is_lcp) && self.accepts(facts.m_matrix), "the matrix is an M-matrix"),
            (has_p_diagonal && is_sassenfeld, "the diagonal is positive and dominant: a P-matrix"),
            (has_p_diagonal && facts.is_triangular, "a triangular P-matrix"),
            (self.fixed_point_factor() < 1.0, "‖I − νA‖ < 1 − ν‖B‖"),
        ])
    }

    /// Why there is a solution.
    fn existence(&self) -> Option<&'static str> {
        let (facts, form) = (self.facts, self.facts.form);
        let other = first(&[
            (facts.count.is_some_and(|(count, _)| count != Count::Zero), DIAGONAL),
            (form.is_least_squares(), "a least squares problem always has one"),
            (!form.is_equation() && facts.is_compact, "every bound is finite"),
        ]);
        self.uniqueness().or(other)
    }

    fn fixed_point_factor(&self) -> f64 {
        self.facts.damped.on(self.evidence) + self.facts.nu * self.norms.b
    }

    fn newton(&self) -> Option<Ground> {
        let (facts, form) = (self.facts, self.facts.form);
        let (is_pls, is_lcp) = (form == Form::Pls, !form.is_equation());
        // For `pls` the first follows from ‖T⁻¹‖ < 1/2, and its factor is never the larger.
        let factors = [
            ("‖A⁻¹‖‖B‖ < 1/3", self.norms.newton_factor()),
            ("‖B‖ < 1/2", if is_lcp { banach_factor(self.norms.b) } else { f64::INFINITY }),
        ];
        let least =
            factors.into_iter().filter(|ground| ground.1 < 1.0).min_by(|a, b| a.1.total_cmp(&b.1));
        let is_monotone =
            (is_pls || (is_lcp && facts.is_one_sided)) && self.accepts(facts.m_matrix);
        let is_small = facts.order <= 2 && self.accepts(facts.symmetric) && self.is_definite();
        let is_diagonal = matches!(facts.count, Some((Count::PowerOfTwo(_), false)));
        least.map(|(condition, factor)| (condition, Some(factor))).or(first(&[
            (is_monotone, ("the matrix is an M-matrix", None)),
            (is_pls && is_small, ("T is symmetric positive definite and n ≤ 2", None)),
            (is_pls && is_diagonal, ("T is diagonal and a solution exists", None)),
        ]))
    }

    fn sweep(&self, method: Method) -> Option<Ground> {
        let facts = self.facts;
        let applies =
            facts.form == Form::Ave || (facts.form == Form::Pls && facts.has_positive_diagonal);
        let dominance = facts.dominance.filter(|_| applies)?;
        let factor = if method == Method::JacobiNewton { dominance.ratio } else { dominance.beta };
        (factor < 1.0).then_some((needed(method), Some(factor)))
    }

    /// Douglas-Rachford averages Picard's map with the identity, so the map need only not expand.
    fn averaged(&self) -> Option<Ground> {
        if let Some((condition, factor)) = self.contraction() {
            return Some((
                condition,
                factor.map(|factor| 1.0 - 0.5 * DEFAULT_GAMMA * (1.0 - factor)),
            ));
        }
        let facts = self.facts;
        let is_semidefinite = facts.form.is_least_squares()
            || (!facts.form.is_equation() && self.accepts(facts.definiteness.line(false)));
        // A norm of exactly 1 cannot be proved, as every bound has an allowance for rounding.
        let most = if self.evidence == Evidence::Proved { 1.0 } else { 1.0 + 1e-12 };
        self.existence().and(first(&[
            (is_semidefinite, ("the matrix is positive semidefinite and a solution exists", None)),
            (self.norms.modified_factor(0.0) <= most, (needed(Method::DouglasRachford), None)),
        ]))
    }

    fn guarantee(&self, method: Method) -> Option<Guarantee> {
        use Method::*;

        let below_one = |factor: f64| (factor < 1.0).then_some((needed(method), Some(factor)));
        let (condition, factor) = match method {
            Newton => self.newton(),
            InexactNewton => below_one(self.norms.newton_factor()),
            JacobiNewton | GaussSeidelNewton | SorNewton => self.sweep(method),
            Picard | ModifiedNewton | SorLike => self.contraction(),
            InexactModifiedNewton => below_one(self.norms.modified_factor(0.0)),
            DouglasRachford => self.averaged(),
            InexactDouglasRachford => self.averaged().map(|(condition, _)| (condition, None)),
            FixedPoint => below_one(self.fixed_point_factor()),
            Auto | ShiftedNewton => None,
        }?;
        let parameter = match method {
            ModifiedNewton | InexactModifiedNewton => Some(("omega", 0.0)),
            SorNewton | SorLike => Some(("omega", 1.0)),
            FixedPoint => Some(("nu", self.facts.nu)),
            _ => None,
        };
        let theta_limit = match method {
            InexactNewton => Some(self.norms.newton_theta()),
            Picard | InexactModifiedNewton => Some(self.norms.modified_theta(0.0)),
            _ => None,
        };
        let theta_limit = theta_limit.filter(|&limit| limit > 0.0).map(|limit| limit.min(1.0));
        Some(Guarantee {
            method,
            evidence: self.evidence,
            condition,
            parameter,
            factor,
            theta_limit,
        })
    }
}

const DIAGONAL: &str = "the matrices are diagonal";

/// The published condition for a method.
fn needed(method: Method) -> &'static str {
    use Method::*;

    match method {
        Newton => "‖A⁻¹‖‖B‖ < 1/3, or an M-matrix",
        InexactNewton => "‖A⁻¹‖‖B‖ < 1/3",
        JacobiNewton => "T is strongly dominant, with a positive diagonal",
        GaussSeidelNewton | SorNewton => "T has Sassenfeld β < 1, with a positive diagonal",
        Picard | ModifiedNewton | InexactModifiedNewton | SorLike => "‖A⁻¹‖‖B‖ < 1",
        DouglasRachford | InexactDouglasRachford => "‖A⁻¹‖‖B‖ ≤ 1 and a solution exists",
        FixedPoint => "‖I − νA‖ < 1 − ν‖B‖",
        Auto | ShiftedNewton => "no condition is known",
    }
}

pub(super) fn guarantee(facts: &Facts, method: Method) -> Guarantee {
    let (condition, evidence) = (needed(method), Evidence::Unknown);
    let none =
        Guarantee { method, evidence, condition, parameter: None, factor: None, theta_limit: None };
    best(facts, |reading| reading.guarantee(method)).map_or(none, |(guarantee, _)| guarantee)
}

/// What holds for a program, of which it is not known whether any point is feasible.
pub(super) fn constrained_solutions(facts: &Facts) -> Vec<Finding> {
    let is_definite = best(facts, |reading| reading.is_definite().then_some(())).is_some();
    let (exists, unique) = (
        "one does if any point meets the constraints",
        "so it is if any point meets the constraints",
    );
    let finding = |key, label, holds: bool, reason| {
        Finding::new(key, label, (Value::Unknown, Evidence::Unknown)).because(if holds {
            reason
        } else {
            "no sufficient condition was met"
        })
    };
    let is_bounded = is_definite || facts.is_compact || facts.form.is_least_squares();
    vec![
        finding("exists", "a solution exists", is_bounded, exists),
        finding("unique", "exactly one", is_definite, unique),
    ]
}

pub(super) fn solutions(facts: &Facts) -> Vec<Finding> {
    let count = facts.count.map(|(count, _)| count);
    let finding = |key, label, counted: Option<bool>, found: Option<(&'static str, Evidence)>| {
        let (value, evidence, reason) = match (counted, found) {
            (Some(holds), _) => (Value::Holds(holds), Evidence::Proved, DIAGONAL),
            (None, Some((reason, evidence))) => (Value::Holds(true), evidence, reason),
            (None, None) => (Value::Unknown, Evidence::Unknown, "no sufficient condition was met"),
        };
        Finding::new(key, label, (value, evidence)).because(reason)
    };
    let exists = best(facts, |reading| reading.existence());
    let unique = match facts.form {
        Form::Cone => Some(("a convex set has one nearest point", Evidence::Proved)),
        _ => best(facts, |reading| reading.uniqueness()),
    };
    let mut findings = vec![
        finding("exists", "a solution exists", count.map(|count| count != Count::Zero), exists),
        finding("unique", "exactly one", count.map(|count| count == Count::PowerOfTwo(0)), unique),
    ];
    findings.extend(count.map(|count| {
        let line = (Value::Count(count), Evidence::Proved);
        Finding::new("count", "number of solutions", line).because(DIAGONAL)
    }));
    let bound =
        best(facts, |reading| reading.norms.error_bound()).filter(|_| facts.form.is_equation());
    findings.extend(bound.map(|(bound, evidence)| {
        let line = (Value::AtMost(bound), evidence);
        Finding::new("error_bound", "‖x − x*‖/‖F(x)‖", line).because("1/(σ_min(A) − ‖B‖)")
    }));
    findings
}
