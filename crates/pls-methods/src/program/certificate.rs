//! From a proof that the optimality conditions have no solution to one that the program is infeasible
//! or unbounded, checked against the user's own data.

use pls_core::{Bounds, Terms};

use super::optimality::{System, stored};
use crate::engine::{Call, Engine};
use crate::limits::Limits;
use crate::verify::CUTOFFS;
use crate::{Certificate, Error, Form, Matrix, Options, Problem, Real, Solution, Status};

/// A sum counts as 0 within this many roundings of its terms.
const ROUNDINGS: f64 = 512.0;

/// Replaces the certificate in `solution`. If none holds in the user's terms, the verdict is withdrawn.
pub(super) fn translate<T: Real>(
    system: &System<T>,
    problem: &Problem<'_, T>,
    settings: (&Options<'_, T>, Limits<'_>),
    solution: &mut Solution<T>,
) {
    match find(system, problem, settings, solution) {
        Ok(Some(certificate)) => {
            solution.note = Some(match certificate {
                Certificate::Infeasible(_) => "no point within the bounds meets the constraints",
                _ => "the objective is unbounded below",
            });
            solution.certificate = Some(certificate);
        }
        _ => {
            solution.status = settings.1.expired().unwrap_or(Status::Stalled);
            solution.note = Some("the program seems to be infeasible or unbounded");
        }
    }
}

fn find<T: Real>(
    system: &System<T>,
    problem: &Problem<'_, T>,
    (options, limits): (&Options<'_, T>, Limits<'_>),
    solution: &mut Solution<T>,
) -> Result<Option<Certificate<T>>, Error> {
    let (found, n) = (solution.certificate.take(), problem.order());
    let (c, sides) = problem.constraints().ok_or(Error::NoConstraints)?;
    let (c, bounds) = (stored(c, options.memory_limit)?, problem.bounds());
    let infeasible = |system: &System<T>, found: &Option<Certificate<T>>| {
        let Some(Certificate::Farkas(vector)) = found else { return None };
        let mut y = Vec::new();
        system.multipliers(vector, &mut y);
        normalise(&mut y);
        if !is_contradiction(&c, sides, bounds, &y) {
            // The two multipliers of a row may have cancelled but for rounding.
            let noise = T::epsilon().powf(T::of(CUTOFFS[0]));
            y.iter_mut().filter(|y| y.abs() <= noise).for_each(|y| *y = T::zero());
        }
        is_contradiction(&c, sides, bounds, &y).then_some(Certificate::Infeasible(y))
    };
    if let Some(certificate) = infeasible(system, &found) {
        return Ok(Some(certificate));
    }

    // The feasible point nearest to 0 exists if any does.
    let diagonal: Vec<_> = (0..n).map(|j| (j, j, T::one())).collect();
    let (identity, zero) = (Matrix::from_triplets(n, n, &diagonal)?, vec![T::zero(); n]);
    let terms = Terms { constraints: Some((&*c, sides)), ..Terms::default() };
    let nearest = Problem::from_checked(Form::Qp, (&identity, None), &zero, bounds, terms);
    let (mut projection, mut rhs) = (System::new(&nearest, options.memory_limit)?, Vec::new());
    projection.set_bounds(&nearest);
    projection.extend_rhs(&nearest, &zero, &mut rhs);
    let (plain, mut point) = (projection.plain(&rhs), Solution::default());
    let call = Call { start: None, method: None, observer: None, limits };
    Engine::new(&plain, options)?.solve(&plain, options, call, &mut point)?;
    if !point.is_solved() || problem.form() == Form::Nnls {
        return Ok(infeasible(&projection, &point.certificate));
    }
    solution.x.fill(T::zero());
    solution.x[..n].copy_from_slice(&point.x[..n]);
    solution.slack.clear();
    let Some(Certificate::Farkas(mut direction)) = found else {
        // A feasible QP with no stationary point is unbounded (Frank and Wolfe).
        return Ok(found);
    };
    direction.truncate(n);
    normalise(&mut direction);
    let given = stored(problem.matrix(), options.memory_limit)?;
    let is_ray = recedes(bounds, direction.iter().map(|&d| Sum { value: d, size: T::zero() }))
        && recedes(sides, product(&c, false, &direction))
        && descends(&*given.symmetric_part()?, problem.rhs(), &point.x[..n], &direction);
    Ok(is_ray.then_some(Certificate::Unbounded(direction)))
}

fn normalise<T: Real>(vector: &mut [T]) {
    let peak = vector.iter().fold(T::min_positive_value(), |most, v| most.max(v.abs()));
    vector.iter_mut().for_each(|v| *v = *v / peak + T::zero());
}

/// A sum, with the size of its terms.
#[derive(Clone, Copy, Default)]
struct Sum<T> {
    value: T,
    size: T,
}

impl<T: Real> Sum<T> {
    fn add(&mut self, term: T) {
        self.value += term;
        self.size += term.abs();
    }

    /// Adds `factor`·`other`.
    fn add_multiple(&mut self, factor: T, other: Self) {
        self.value += factor * other.value;
        self.size += factor.abs() * other.size;
    }

    fn is_positive(self) -> bool {
        self.value > T::of(ROUNDINGS) * T::epsilon() * self.size
    }

    fn is_negative(self) -> bool {
        Self { value: -self.value, ..self }.is_positive()
    }
}

/// Av or Aᵀv. Each nonzero entry of v is taken to be as uncertain as its largest.
fn product<T: Real>(a: &Matrix<'_, T>, transpose: bool, v: &[T]) -> Vec<Sum<T>> {
    let mut sums = vec![Sum::default(); if transpose { a.ncols() } else { a.nrows() }];
    let amplification = T::epsilon().powf(T::of(-0.2));
    a.for_each_entry(|i, j, entry| {
        let (to, value) = if transpose { (j, v[i]) } else { (i, v[j]) };
        let size = (amplification * value.abs()).min(T::one());
        sums[to].add_multiple(entry, Sum { value, size });
    });
    sums
}

/// Whether the least of yᵀs over the sides exceeds the most of yᵀCz over the bounds.
fn is_contradiction<T: Real>(
    c: &Matrix<'_, T>,
    sides: Bounds<'_, T>,
    bounds: Bounds<'_, T>,
    y: &[T],
) -> bool {
    let mut margin = Sum::default();
    for (i, &y) in y.iter().enumerate().filter(|(_, y)| !y.is_zero()) {
        margin.add(y * if y > T::zero() { sides.lower(i) } else { sides.upper(i) });
    }
    for (j, slope) in product(c, true, y).into_iter().enumerate() {
        let end = if slope.value > T::zero() { bounds.upper(j) } else { bounds.lower(j) };
        if end.is_finite() {
            margin.add(-end * slope.value);
        } else if slope.is_positive() || slope.is_negative() {
            return false;
        }
    }
    margin.is_positive()
}

/// Whether moving by `change` never leaves the box.
fn recedes<T: Real>(ends: Bounds<'_, T>, change: impl IntoIterator<Item = Sum<T>>) -> bool {
    !change.into_iter().enumerate().any(|(i, change)| {
        (change.is_positive() && ends.upper(i).is_finite())
            || (change.is_negative() && ends.lower(i).is_finite())
    })
}

/// Whether the objective falls without end from `point` along `direction`.
fn descends<T: Real>(quadratic: &Matrix<'_, T>, q: &[T], point: &[T], direction: &[T]) -> bool {
    let (mut curvature, mut slope) = (Sum::default(), Sum::default());
    for (j, bend) in product(quadratic, false, direction).into_iter().enumerate() {
        curvature.add_multiple(direction[j], bend);
        slope.add(q[j] * direction[j]);
        if bend.is_positive() || bend.is_negative() {
            slope.add(bend.value * point[j]);
        }
    }
    curvature.is_negative() || (!curvature.is_positive() && slope.is_negative())
}
