//! The bounds and rows that are active at a solution, and the terms of its optimality conditions.

use pls_linalg::internal::{axpy, cast};

use crate::model::cones::Product;
use crate::{Form, Matrix, Operator, Problem, Real, Solution};

pub(super) fn times<T: Real>(matrix: &Matrix<'_, T>, transposed: bool, vector: &[T]) -> Vec<T> {
    if transposed { matrix.transpose_times(vector) } else { matrix.times(vector) }
}

/// The matrix of the rows, and the sign that makes it C.
pub(super) fn rows<'p, T: Real>(problem: &Problem<'p, T>) -> Option<(&'p Matrix<'p, T>, T)> {
    let of_cones = problem.cone_constraints().map(|(a, _)| (a, -T::one()));
    problem.constraints().map(|(c, _)| (c, T::one())).or(of_cones)
}

/// Takes Cᵀy from `gradient`.
pub(super) fn subtract_pull<T: Real>(problem: &Problem<'_, T>, y: &[T], gradient: &mut [T]) {
    rows(problem).inspect(|(matrix, sign)| axpy(-*sign, &times(matrix, true, y), gradient));
}

pub(super) fn has_bounds<T: Real>(problem: &Problem<'_, T>) -> bool {
    !problem.form().is_equation() && problem.cones().is_none()
}

pub(super) fn largest<T: Real>(vector: &[T]) -> T {
    vector.iter().fold(T::min_positive_value(), |most, entry| most.max(entry.abs()))
}

/// G, and its parts.
pub(super) struct Stationarity<'p, T: Real>(pub(super) &'p Problem<'p, T>);

impl<T: Real> Stationarity<'_, T> {
    /// Ax − y.
    pub(super) fn misfit(&self, x: &[T]) -> Vec<T> {
        let mut misfit = times(self.0.matrix(), false, x);
        axpy(-T::one(), self.0.rhs(), &mut misfit);
        misfit
    }

    pub(super) fn weighted(&self, mut vector: Vec<T>) -> Vec<T> {
        vector
            .iter_mut()
            .zip(self.0.weights().unwrap_or_default())
            .for_each(|(entry, &weight)| *entry *= weight);
        vector
    }

    pub(super) fn absolute(&self, x: &[T]) -> Vec<T> {
        let Some(cones) = self.0.cones() else { return x.iter().map(|x| x.abs()).collect() };
        let nearest = Product::from_iter(cones.iter().copied()).projected(&cast(x));
        nearest.iter().zip(x).map(|(&nearest, &x)| T::of(2.0 * nearest) - x).collect()
    }

    /// G′·d, or the same with the transpose, for a form that is no equation.
    pub(super) fn linear(&self, transposed: bool, d: &[T]) -> Vec<T> {
        let matrix = self.0.matrix();
        let (mut image, other) = match self.0.form() {
            Form::Nnls => (times(matrix, true, &self.weighted(times(matrix, false, d))), None),
            Form::Qp if !matrix.is_symmetric() => {
                (times(matrix, false, d), Some(times(matrix, true, d)))
            }
            _ => (times(matrix, transposed && !matrix.is_symmetric(), d), None),
        };
        image
            .iter_mut()
            .zip(other.unwrap_or_default())
            .for_each(|(entry, other)| *entry = T::of(0.5) * (*entry + other));
        axpy(self.0.ridge(), d, &mut image);
        image
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
    Neither,
}

#[derive(Default)]
pub(super) struct Face {
    pub(super) bounds: Vec<Side>,
    pub(super) rows: Vec<Side>,
    pub(super) has_kink: bool,
    /// Whether the linear system had a solution.
    pub(super) is_regular: bool,
}

/// A gap or a multiplier below this share of its scale counts as 0.
pub(super) fn negligible<T: Real>() -> T {
    T::of(0.1) * T::epsilon().sqrt()
}

impl Face {
    pub(super) fn new<T: Real>(problem: &Problem<'_, T>, solution: &Solution<T>) -> Self {
        let (x, y, mut face) = (&solution.x, &solution.multipliers, Self::default());
        if problem.form().is_equation() || problem.cone_constraints().is_some() {
            return face;
        }
        let terms = Stationarity(problem);
        let constant = match problem.form() {
            Form::Nnls => times(
                problem.matrix(),
                true,
                &terms.weighted(problem.rhs().iter().map(|&y| -y).collect()),
            ),
            _ => problem.rhs().to_vec(),
        };
        let mut w = terms.linear(false, x);
        let (size, force) = (largest(x), largest(&w).max(largest(&constant)));
        axpy(T::one(), &constant, &mut w);
        subtract_pull(problem, y, &mut w);
        let mut has_kink = false;
        // Each gap and multiplier comes as a share of its scale.
        let mut side = |gaps: [T; 2], multiplier: T, is_bound: bool| {
            let (gap, is_pressed) = (gaps[0].min(gaps[1]), multiplier.abs() > negligible());
            let is_equality = gaps[0] + gaps[1] <= T::zero();
            has_kink |= !is_equality && !is_pressed && gap <= negligible();
            match is_equality
                || (is_bound && gap <= T::zero())
                || (is_pressed && gap <= multiplier.abs())
            {
                true if is_equality && multiplier < T::zero()
                    || !is_equality && gaps[1] < gaps[0] =>
                {
                    Side::Upper
                }
                true => Side::Lower,
                false => Side::Neither,
            }
        };
        if has_bounds(problem) {
            let gaps = |j: usize| {
                [x[j] - problem.bounds().lower(j), problem.bounds().upper(j) - x[j]]
                    .map(|gap| gap / size)
            };
            face.bounds = (0..x.len()).map(|j| side(gaps(j), w[j] / force, true)).collect();
        }
        if let Some((matrix, limits)) = problem.constraints() {
            let activity = times(matrix, false, x);
            let mut lengths = vec![T::min_positive_value(); y.len()];
            matrix.for_each_entry(|i, _, value| lengths[i] = lengths[i].max(value.abs()));
            let gaps = |i: usize| {
                [activity[i] - limits.lower(i), limits.upper(i) - activity[i]]
                    .map(|gap| gap / lengths[i] / size)
            };
            face.rows =
                (0..y.len()).map(|i| side(gaps(i), y[i] * lengths[i] / force, false)).collect();
        }
        let free = x.len() - face.bounds.iter().filter(|&&side| side != Side::Neither).count();
        face.has_kink =
            has_kink || face.rows.iter().filter(|&&side| side != Side::Neither).count() > free;
        face
    }

    pub(super) fn is_differentiable(&self) -> bool {
        self.is_regular && !self.has_kink
    }
}
