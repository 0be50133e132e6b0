//! Bounds on the norms and eigenvalues of a square matrix.
//!
//! Lanczos's method gives an estimate. A bound is proved from the sums of the rows and columns or, if
//! the matrix is small enough, by a Cholesky factorization of it shifted to just beyond the estimate.

use pls_linalg::Factorization;
use pls_linalg::internal::{Block, Budget, Lanczos, Pencil};

use super::report::{Evidence, Value};
use crate::published::defaults::Shifted;
use crate::{Error, Matrix, Operator, Real};

/// What one factorization or Gram matrix may cost: a dense matrix of order about 2900.
pub(super) const BUDGET: Budget = Budget { bytes: 64 << 20, flops: 1e10 };

/// How far beyond an estimate a proof is tried, in turn.
const GAPS: [f64; 3] = [1e-6, 1e-4, 4e-3];

const EPSILON: f64 = f64::EPSILON;

/// A number of which only one side matters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quantity {
    /// A proved bound, perhaps infinite.
    bound: f64,
    estimate: Option<f64>,
    /// 1 if the bound is an upper one, −1 if it is a lower one.
    side: f64,
}

impl Quantity {
    fn upper(bound: f64, estimate: Option<f64>) -> Self {
        let bound = if bound.is_nan() { f64::INFINITY } else { bound };
        Self { bound, estimate: estimate.filter(|value| !value.is_nan()), side: 1.0 }
    }

    fn negated(self) -> Self {
        Self { bound: -self.bound, estimate: self.estimate.map(|value| -value), side: -self.side }
    }

    /// The proved bound or, on an estimate's evidence, the estimate with a margin for its error.
    pub(super) fn on(self, evidence: Evidence) -> f64 {
        match self.estimate.filter(|_| evidence == Evidence::Estimated) {
            Some(value) => {
                self.side * (self.side * self.bound).min(self.side * value + 2e-3 * value.abs())
            }
            None => self.bound,
        }
    }

    /// The proved bound if it is within 1% of the estimate or there is no estimate.
    pub(super) fn line(self) -> (Value, Evidence) {
        let is_close = |value: f64| (self.bound - value).abs() <= 0.01 * value.abs();
        match self.estimate {
            Some(value) if value == self.bound && value.is_finite() => {
                (Value::Number(value), Evidence::Proved)
            }
            Some(value) if !(value.is_finite() && is_close(value)) => {
                (Value::Number(value), Evidence::Estimated)
            }
            _ if self.bound.is_infinite() => (Value::Unknown, Evidence::Unknown),
            _ if self.side > 0.0 => (Value::AtMost(self.bound), Evidence::Proved),
            _ => (Value::AtLeast(self.bound), Evidence::Proved),
        }
    }
}

/// A matrix's entries, no further than `error` in the 2-norm from those of the matrix that is meant.
pub(super) struct Stored {
    pub(super) matrix: Matrix<'static, f64>,
    error: f64,
    /// aᵢᵢ, and the sums of |aᵢⱼ| along row i and column i without it, rounded up.
    lines: Vec<[f64; 3]>,
}

impl Stored {
    /// `rounded` says whether each entry has been through one rounding, besides `error`.
    pub(super) fn new(matrix: Matrix<'static, f64>, error: f64, rounded: bool) -> Self {
        let mut lines = vec![[0.0; 3]; matrix.nrows()];
        matrix.for_each_entry(|i, j, value| {
            if i == j {
                lines[i][0] = value;
            } else {
                lines[i][1] += value.abs();
                lines[j][2] += value.abs();
            }
        });
        let up = 1.0 + (lines.len() + 8) as f64 * EPSILON;
        lines.iter_mut().flat_map(|line| &mut line[1..]).for_each(|sum| *sum *= up);
        let mut stored = Self { matrix, error, lines };
        // The allowance also covers the few operations that combine the sums into a bound.
        stored.error += stored.size() * EPSILON * if rounded { 5.0 } else { 4.0 };
        stored
    }

    /// √(‖·‖₁‖·‖∞), which is at least the 2-norm.
    fn size(&self) -> f64 {
        let most =
            |k: usize| self.lines.iter().map(|line| line[0].abs() + line[k]).fold(0.0, f64::max);
        most(1).sqrt() * most(2).sqrt()
    }

    /// Gershgorin's bound on λ_min of the symmetric part or, with `pivot` = |·|, Johnson's on σ_min.
    fn margin(&self, pivot: fn(f64) -> f64) -> f64 {
        let margins =
            self.lines.iter().map(|&[own, row, column]| pivot(own) - row.midpoint(column));
        margins.fold(f64::MAX, f64::min) - self.error
    }

    pub(super) fn shifted(&self, scale: f64, shift: f64) -> Result<Self, Error> {
        let n = self.lines.len();
        let mut block = Block::default();
        let (scales, shifts, all) = (vec![scale; n], vec![shift; n], Vec::from_iter(0..n));
        block.assemble(&self.pencil(&scales, &shifts), &all, None)?;
        Ok(Self::new(block.matrix().clone(), scale.abs() * self.error, true))
    }

    fn pencil<'s>(&'s self, scales: &'s [f64], shifts: &'s [f64]) -> Pencil<'s, f64> {
        Pencil { first_scale: Some(scales), diagonal: Some(shifts), ..Pencil::plain(&self.matrix) }
    }

    pub(super) fn symmetric_part(&self) -> Result<Self, Error> {
        Ok(Self::new(self.matrix.symmetric_part()?.into_owned(), self.error, true))
    }

    /// AᵀA, if it is within the budget.
    pub(super) fn gram(matrix: &Matrix<'_, f64>) -> Option<Self> {
        let (rows, entries) = (matrix.nrows() as f64, matrix.stored_entries() as f64);
        BUDGET.admit::<f64>(0.0, entries * entries / rows.max(1.0) / 4.0).ok()?;
        let gram = matrix.gram(BUDGET.bytes).ok()?;
        let trace: f64 = (0..gram.nrows()).filter_map(|i| gram.get(i, i)).sum();
        let underflow = entries * f64::MIN_POSITIVE;
        (trace < 1e280).then(|| Self::new(gram, (rows + 2.0) * EPSILON * trace + underflow, false))
    }

    /// Whether even the analysis of a factorization is worth its time.
    pub(super) fn is_small(&self) -> bool {
        let copies = if self.matrix.is_sparse() { 4.0 } else { 1.0 };
        BUDGET.admit::<f64>(copies * self.matrix.stored_entries() as f64, 0.0).is_ok()
    }

    /// Cholesky's factors of `sign`·S − `level`·I, for this symmetric S, with the diagonal cut by `share`.
    fn cholesky(&self, sign: f64, level: f64, share: f64) -> Option<Factorization<f64>> {
        if !self.is_small() {
            return None;
        }
        let (n, mut factors) = (self.lines.len(), Factorization::new());
        let cut = |line: &[f64; 3]| -level - share * (line[0].abs() + level.abs());
        let (scales, shifts) = (vec![sign; n], Vec::from_iter(self.lines.iter().map(cut)));
        let outcome =
            factors.factor_definite(&self.pencil(&scales, &shifts), &Vec::from_iter(0..n), BUDGET);
        outcome.ok().map(|()| factors)
    }

    /// Whether λ_min(`sign`·S) > `level` is proved. A Cholesky factorization that runs to its end is
    /// exact for a matrix within (n + 1)ε√(sᵢᵢsⱼⱼ) of each entry (Demmel), and cutting the diagonal by n
    /// times that share makes up for it.
    fn is_above(&self, sign: f64, level: f64) -> bool {
        let n = self.lines.len() as f64;
        self.cholesky(sign, level + self.error, (n + 4.0) * n * EPSILON).is_some()
    }

    /// 1/‖S⁻¹‖ if `sign`·S has Cholesky factors. Lanczos settles quickly on the inverse.
    fn least_by_inverse(&self, sign: f64) -> Option<f64> {
        let mut factors = self.cholesky(sign, 0.0, 0.0)?;
        let largest = self.lanczos().largest_eigenvalue(self.lines.len(), &mut |x, y| {
            y.copy_from_slice(x);
            factors.solve(y).unwrap_or_else(|_| y.fill(f64::NAN));
        });
        Some(largest.value.recip())
    }

    fn lanczos(&self) -> Lanczos {
        let steps = 300_000_000 / (self.matrix.stored_entries() + 4 * self.lines.len()).max(1);
        Lanczos { steps: steps.clamp(60, 500), tolerance: 1e-7 }
    }
}

/// Raises the lower `bound` toward `estimate`, as far as `proves` allows.
fn tighten(bound: f64, estimate: Option<f64>, proves: impl Fn(f64) -> bool) -> f64 {
    let levels = estimate.into_iter().flat_map(|value| GAPS.map(|gap| value - gap * value.abs()));
    levels.take_while(|&level| level > bound).find(|&level| proves(level)).unwrap_or(bound)
}

/// A square matrix: its products always, and its entries if they can be had.
pub(super) struct Square<'a, T> {
    products: Shifted<'a, T>,
    pub(super) stored: Option<Stored>,
}

impl<'a, T: Real> Square<'a, T> {
    pub(super) fn new(operator: &'a dyn Operator<T>, stored: Option<Stored>) -> Self {
        Self { products: Shifted { a: operator, scale: T::one(), shift: T::zero() }, stored }
    }

    /// `scale` times this matrix, plus `shift`·I.
    pub(super) fn shifted(&self, scale: f64, shift: f64) -> Result<Square<'_, T>, Error> {
        let products = Shifted { a: &self.products, scale: T::of(scale), shift: T::of(shift) };
        let stored = self.stored.as_ref().map(|stored| stored.shifted(scale, shift)).transpose()?;
        Ok(Square { products, stored })
    }

    /// For a value at the small end of a spectrum, which is of no use unless it settles.
    fn patient(&self) -> Lanczos {
        let steps = self.stored.as_ref().map_or(500, |stored| stored.lanczos().steps);
        Lanczos { steps: 6 * steps, tolerance: 1e-3 }
    }

    /// ‖·‖₂, from above.
    pub(super) fn norm(&self) -> Quantity {
        let Some(stored) = &self.stored else {
            let lanczos = Lanczos { tolerance: 1e-4, ..self.patient() };
            return Quantity::upper(f64::INFINITY, Some(lanczos.norm(&self.products).value));
        };
        let estimate = stored.lanczos().norm(&stored.matrix).value;
        let (cheap, gram) = (stored.size() + stored.error, std::cell::OnceCell::new());
        let bound = -tighten(-cheap, Some(-estimate), |level| {
            if stored.matrix.is_symmetric() {
                return stored.is_above(-1.0, level) && stored.is_above(1.0, level);
            }
            let gram = gram.get_or_init(|| Stored::gram(&stored.matrix));
            let room = (-level - stored.error).max(0.0);
            gram.as_ref().is_some_and(|gram| gram.is_above(-1.0, -room * room))
        });
        Quantity::upper(bound, Some(estimate))
    }

    /// The 2-norm of the inverse, from above.
    pub(super) fn inverse_norm(&self) -> Quantity {
        let (least, estimate) = self.stored.as_ref().map_or((0.0, None), least_singular_value);
        let estimate = estimate.or_else(|| {
            let found = self.patient().least_singular_value(&self.products);
            found.settled.then_some(found.value)
        });
        Quantity::upper((1.0 + EPSILON) / least.max(0.0).abs(), estimate.map(f64::recip))
    }

    /// λ_min of the symmetric part, and what it says of that part's definiteness.
    pub(super) fn definiteness(&self) -> Result<Definiteness, Error> {
        let part = self.stored.as_ref().map(Stored::symmetric_part).transpose()?;
        let (ritz, settled) = match part.as_ref().and_then(|part| part.least_by_inverse(1.0)) {
            Some(value) => (value, true),
            None => {
                // Products with a matrix that is mostly skew would bury its symmetric part in their rounding.
                let found = match &part {
                    Some(part) => self.patient().least_eigenvalue(&part.matrix),
                    None => self.patient().least_eigenvalue(&self.products),
                };
                (found.value, found.settled)
            }
        };
        let estimate = settled.then_some(ritz);
        let Some(part) = part else {
            let size = Lanczos { steps: 8, tolerance: 1.0 }.norm(&self.products).value;
            let least = Quantity::upper(f64::INFINITY, estimate.map(|value| -value)).negated();
            let noise = 100.0 * T::epsilon().widen() * size;
            return Ok(Definiteness { least, noise, indefinite: false, positive: false });
        };
        let bound = tighten(part.margin(|own| own), estimate, |level| part.is_above(1.0, level));
        let positive = bound > 0.0 || (ritz > 0.0 && part.is_above(1.0, 0.0));
        let bound = if positive { bound.max(0.0) } else { bound };
        // A Ritz value strays outside the spectrum by a modest multiple of rounding at most.
        let indefinite = ritz < -T::epsilon().widen().sqrt() * part.size() - part.error
            || part.lines.iter().any(|line| line[0] < -part.error);
        Ok(Definiteness {
            least: Quantity::upper(-bound, estimate.map(|value| -value)).negated(),
            noise: 100.0 * EPSILON * part.size() + part.error,
            indefinite,
            positive,
        })
    }
}

/// A proved lower bound on σ_min, and an estimate if a factorization gave one.
fn least_singular_value(stored: &Stored) -> (f64, Option<f64>) {
    let cheap = stored.margin(f64::abs);
    let sign = stored.lines.first().map_or(1.0, |line| line[0].signum());
    if stored.matrix.is_symmetric()
        && let estimate @ Some(_) = stored.least_by_inverse(sign)
    {
        return (tighten(cheap, estimate, |level| stored.is_above(sign, level)), estimate);
    }
    let Some(gram) = Stored::gram(&stored.matrix) else { return (cheap, None) };
    let estimate = gram.least_by_inverse(1.0).map(f64::sqrt);
    let proves = |level: f64| gram.is_above(1.0, (level + stored.error).powi(2));
    (tighten(cheap, estimate, proves), estimate)
}

/// A number known exactly.
impl From<f64> for Quantity {
    fn from(value: f64) -> Self {
        Self::upper(value, Some(value))
    }
}

/// What is known of λ_min of a symmetric matrix.
pub(super) struct Definiteness {
    pub(super) least: Quantity,
    /// An estimate no larger than this cannot be told from zero.
    noise: f64,
    /// Whether λ_min < 0 is proved.
    indefinite: bool,
    /// Whether λ_min > 0 is proved.
    positive: bool,
}

impl Definiteness {
    /// Whether λ_min > 0, or λ_min ≥ 0 if not `strictly`.
    pub(super) fn line(&self, strictly: bool) -> (Value, Evidence) {
        let threshold = if strictly { self.noise } else { -self.noise };
        match self.least.estimate {
            _ if self.positive || self.indefinite => {
                (Value::Holds(self.positive), Evidence::Proved)
            }
            Some(value) if strictly => (Value::Holds(value > threshold), Evidence::Estimated),
            Some(value) => (Value::Holds(value >= threshold), Evidence::Estimated),
            None => (Value::Unknown, Evidence::Unknown),
        }
    }
}
