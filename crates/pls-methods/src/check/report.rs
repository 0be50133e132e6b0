//! What [`check`](super::check) reports.

use std::fmt;

use crate::{Leg, Method};

/// What is known of a problem before it is solved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Properties and norms of the matrices.
    pub properties: Vec<Finding>,
    /// What follows for the solutions: `exists`, `unique` and, where they apply, `count` and
    /// `error_bound`.
    pub solutions: Vec<Finding>,
    /// One entry for each published method that can run on the problem.
    pub methods: Vec<Guarantee>,
    /// The structure from which [`Method::Auto`] makes its plan.
    pub structure: Vec<Finding>,
    /// The routes that it would try, in order, and those that it would skip.
    pub plan: Vec<Leg>,
}

impl Report {
    /// The finding with this [`key`](Finding::key), if the problem has one.
    pub fn finding(&self, key: &str) -> Option<&Finding> {
        self.properties.iter().chain(&self.solutions).find(|finding| finding.key == key)
    }
}

/// How far a line of the report can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Evidence {
    /// It follows from the entries, with an allowance for every rounding error.
    Proved,
    /// It rests on a Lanczos estimate, or on a comparison that rounding could tip.
    Estimated,
    /// Nothing was established either way.
    Unknown,
}

impl Evidence {
    /// The name in the command line's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Evidence::Proved => "proved",
            Evidence::Estimated => "estimated",
            Evidence::Unknown => "unknown",
        }
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One line of the report.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// A lasting name for programs, such as `inverse_norm_a`.
    pub key: &'static str,
    /// The same for people, such as `‖A⁻¹‖`.
    pub label: &'static str,
    /// What was found.
    pub value: Value,
    /// How it is known.
    pub evidence: Evidence,
    /// Why it holds, for people. It may be empty.
    pub reason: &'static str,
}

impl Finding {
    pub(super) fn new(
        key: &'static str,
        label: &'static str,
        (value, evidence): (Value, Evidence),
    ) -> Self {
        Self { key, label, value, evidence, reason: "" }
    }

    pub(super) fn because(self, reason: &'static str) -> Self {
        Self { reason, ..self }
    }
}

/// The answer on one line. It displays numbers to five digits, with bounds rounded outward.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Yes or no.
    Holds(bool),
    /// An estimate, or an exact number if proved.
    Number(f64),
    /// An upper bound.
    AtMost(f64),
    /// A lower bound.
    AtLeast(f64),
    /// A number of solutions.
    Count(Count),
    /// No answer.
    Unknown,
}

impl Value {
    /// The number or the bound, if this is one.
    pub fn number(self) -> Option<f64> {
        match self {
            Value::Number(number) | Value::AtMost(number) | Value::AtLeast(number) => Some(number),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match *self {
            Value::Holds(true) => "yes".to_owned(),
            Value::Holds(false) => "no".to_owned(),
            Value::Number(number) => five_digits(number, f64::round),
            Value::AtMost(bound) => format!("≤ {}", five_digits(bound, f64::ceil)),
            Value::AtLeast(bound) => format!("≥ {}", five_digits(bound, f64::floor)),
            Value::Count(count) => count.to_string(),
            Value::Unknown => "?".to_owned(),
        })
    }
}

fn five_digits(number: f64, round: fn(f64) -> f64) -> String {
    let exponent = number.abs().log10().floor();
    if !(-300.0..=300.0).contains(&exponent) {
        return if number == 0.0 { "0".to_owned() } else { format!("{number:e}") };
    }
    let (exponent, digits) = (exponent as i32, round(number / 10_f64.powf(exponent - 4.0)));
    match exponent {
        -3..=4 => format!("{}", digits / 10_f64.powi(4 - exponent)),
        _ => format!("{}e{exponent}", digits / 1e4),
    }
}

/// The number of solutions of an equation whose matrices are diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Count {
    /// None.
    Zero,
    /// 2ʳ for this r.
    PowerOfTwo(usize),
    /// A continuum.
    Infinite,
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match *self {
            Count::Zero => "0".to_owned(),
            Count::PowerOfTwo(r @ ..53) => (1_u64 << r).to_string(),
            Count::PowerOfTwo(r) => format!("2^{r}"),
            Count::Infinite => "infinitely many".to_owned(),
        })
    }
}

/// Whether a method converges from every start, in exact arithmetic.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// The method.
    pub method: Method,
    /// [`Evidence::Unknown`] if it has no guarantee here. It may converge all the same.
    pub evidence: Evidence,
    /// For people: the condition that holds, or the one that would be needed.
    pub condition: &'static str,
    /// The parameter, `omega` or `nu`, for which it holds. Any other has its default.
    pub parameter: Option<(&'static str, f64)>,
    /// Each step multiplies the error in the x of Ax − B|x| = b by at most this: in the ∞-norm for
    /// Jacobi-Newton and Gauss-Seidel-Newton, else in the 2-norm. For an inexact method it is the
    /// factor at θ = 0, which rises linearly to 1 at `theta_limit`.
    pub factor: Option<f64>,
    /// Every θ below this is admissible.
    pub theta_limit: Option<f64>,
}
