//! The settings of a solve.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::error::require;
use crate::{Error, Inner, Matrix, Method, Real, SparseCholesky};

/// The settings of a [`Solver`](crate::Solver), which checks them when it is built. A parameter
/// that the method does not use is refused.
///
/// ```
/// use pls_methods::{Method, Options};
///
/// let options = Options::<f64>::new().method(Method::DouglasRachford).gamma(1.5).rtol(1e-8);
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Options<'a, T: Real> {
    pub(crate) method: Method,
    pub(crate) atol: f64,
    pub(crate) rtol: f64,
    /// Whether `rtol` is the caller's own.
    pub(crate) has_rtol: bool,
    pub(crate) max_iterations: Option<usize>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) memory_limit: usize,
    pub(crate) interrupt: Option<&'a AtomicBool>,
    pub(crate) poll: Option<fn() -> bool>,
    pub(crate) history: bool,
    pub(crate) slack: bool,
    pub(crate) sparse_cholesky: SparseCholesky,
    pub(crate) omega: Option<f64>,
    pub(crate) gamma: Option<f64>,
    pub(crate) theta: Option<f64>,
    pub(crate) guaranteed_theta: bool,
    pub(crate) nu: Option<f64>,
    pub(crate) inner: Option<Inner>,
    pub(crate) omega_matrix: Option<&'a Matrix<'a, T>>,
    pub(crate) metric: Option<&'a Matrix<'a, T>>,
}

impl<T: Real> Default for Options<'_, T> {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            atol: 0.0,
            rtol: T::DEFAULT_RTOL,
            has_rtol: false,
            max_iterations: None,
            time_limit: None,
            memory_limit: usize::try_from(4_u64 << 30).unwrap_or(usize::MAX),
            interrupt: None,
            poll: None,
            history: false,
            slack: false,
            sparse_cholesky: SparseCholesky::default(),
            omega: None,
            gamma: None,
            theta: None,
            guaranteed_theta: false,
            nu: None,
            inner: None,
            omega_matrix: None,
            metric: None,
        }
    }
}

impl<'a, T: Real> Options<'a, T> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method. The default is [`Method::Auto`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The absolute part of the test ‖F‖₂ ≤ atol + rtol·‖b‖₂. The default is 0.
    pub fn atol(self, atol: f64) -> Self {
        Self { atol, ..self }
    }

    /// The relative part of that test. The default is 1e-10 in `f64` and 1e-5 in `f32`. With cones, friction or a
    /// correlation matrix it is 1e-8 in `f64`.
    pub fn rtol(self, rtol: f64) -> Self {
        Self { rtol, has_rtol: true, ..self }
    }

    /// The most steps in one solve. The default is 10 000, except for [`Method::Auto`], whose routes
    /// end by themselves.
    pub fn max_iterations(self, steps: usize) -> Self {
        Self { max_iterations: Some(steps), ..self }
    }

    /// The time for one call. It is looked at between steps and inner iterations, and a
    /// factorization that clearly would not end in time is not begun.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The most bytes for one factorization or dense copy. The default is 4 GiB.
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// A flag that another thread or a signal handler sets to end the solve with its best iterate.
    pub fn interrupt(self, flag: &'a AtomicBool) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// A function that is asked wherever the interrupt is, from any thread, and ends the solve by returning true.
    #[doc(hidden)]
    pub fn poll(self, should_stop: fn() -> bool) -> Self {
        Self { poll: Some(should_stop), ..self }
    }

    /// Whether to fill [`Solution::history`](crate::Solution::history). The default is not to.
    pub fn history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    /// Whether to fill [`Solution::slack`](crate::Solution::slack) with w. The default is not to.
    pub fn slack(self, slack: bool) -> Self {
        Self { slack, ..self }
    }

    /// The code for sparse Cholesky factorizations.
    pub fn sparse_cholesky(self, sparse_cholesky: SparseCholesky) -> Self {
        Self { sparse_cholesky, ..self }
    }

    /// ω: the SOR methods' relaxation in (0, 2) (default 1), or Ω = ωI in the modified Newton methods
    /// (by default chosen from norm estimates).
    pub fn omega(self, omega: f64) -> Self {
        Self { omega: Some(omega), ..self }
    }

    /// γ in (0, 2) for the Douglas-Rachford methods. The default is 1.98.
    pub fn gamma(self, gamma: f64) -> Self {
        Self { gamma: Some(gamma), ..self }
    }

    /// A fixed forcing term θ in [0, 1) for the inexact methods, in place of min(½, 1/max(1, k − 10)).
    pub fn theta(self, theta: f64) -> Self {
        Self { theta: Some(theta), ..self }
    }

    /// Whether θ is to be 0.9999 of the largest for which the method is known to converge from any
    /// start. Building the solver then estimates ‖A‖, ‖A⁻¹‖ and ‖B‖, and fails if no θ qualifies.
    pub fn guaranteed_theta(self, guaranteed_theta: bool) -> Self {
        Self { guaranteed_theta, ..self }
    }

    /// The step ν > 0 of the fixed-point method. By default it is chosen from norm estimates.
    pub fn nu(self, nu: f64) -> Self {
        Self { nu: Some(nu), ..self }
    }

    /// The inner solver of the inexact methods. The default is CG where the matrix is symmetric
    /// positive definite, and LSQR elsewhere.
    pub fn inner(self, inner: Inner) -> Self {
        Self { inner: Some(inner), ..self }
    }

    /// A positive semidefinite Ω for the modified Newton methods, in place of ωI.
    pub fn omega_matrix(self, omega: &'a Matrix<'a, T>) -> Self {
        Self { omega_matrix: Some(omega), ..self }
    }

    /// A symmetric positive definite G for the Douglas-Rachford methods, in place of I.
    pub fn metric(self, g: &'a Matrix<'a, T>) -> Self {
        Self { metric: Some(g), ..self }
    }

    /// Checks options for a problem that no published method takes, which is the `reason` to refuse one.
    pub(crate) fn require_plain(&self, reason: &'static str) -> Result<(), Error> {
        let has_parameter =
            [self.omega, self.gamma, self.theta, self.nu].iter().any(Option::is_some)
                || self.inner.is_some();
        if self.method != Method::Auto || has_parameter {
            return Err(Error::NotApplicable {
                method: self.method,
                reason,
                alternatives: vec![Method::Auto],
            });
        }
        self.validate()
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (name, value) in
            [("atol", Some(self.atol)), ("rtol", Some(self.rtol)), ("omega", self.omega)]
        {
            value.map_or(Ok(()), |v| {
                require(name, v, v >= 0.0 && v.is_finite(), "finite and at least 0")
            })?;
        }
        self.gamma.map_or(Ok(()), |v| require("gamma", v, v > 0.0 && v < 2.0, "in (0, 2)"))?;
        self.theta.map_or(Ok(()), |v| require("theta", v, (0.0..1.0).contains(&v), "in [0, 1)"))?;
        self.nu.map_or(Ok(()), |v| require("nu", v, v > 0.0 && v.is_finite(), "finite and above 0"))
    }
}
