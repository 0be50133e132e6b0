//! What "solved" means. Everything here is computed from the user's own data.

use pls_core::norm;
use pls_linalg::internal::for_each_share;

use crate::{Form, Operator, Problem, Real};

/// A residual entry within this many roundings of the terms that it sums cannot be told from zero.
pub(crate) const ROUNDINGS: f64 = 16.0;

/// What a route knows about a point, besides its residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Finish {
    /// Nothing: the tolerance must be met.
    None,
    /// It solves its linear piece as well as rounding allows, but the piece may be singular.
    Exact,
    /// It does, and the piece could be factored.
    Regular,
    /// It does, and the piece is known to determine it: it is large, if so, because the solution is.
    Determined,
}

/// The measures of one point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Residuals<T> {
    /// ‖F‖₂.
    pub(crate) plain: T,
    /// The same with z put into the units of w, wherever that makes it larger.
    pub(crate) scaled: T,
}

/// Measures points. It is kept between solves, for its memory and for what it knows of the matrix.
#[derive(Clone, Debug, Default)]
pub(crate) struct Judge<T> {
    /// F or w at the point last measured.
    pub(crate) slack: Vec<T>,
    /// For least squares, Az − y at that point.
    pub(crate) scratch: Vec<T>,
    /// The size of the terms in each entry of `slack`, after [`Judge::weigh`].
    pub(crate) sizes: Vec<T>,
    /// The measures of that point.
    pub(crate) residuals: Residuals<T>,
    spare: Vec<T>,
    matrix_size: Option<T>,
    rows_are_alike: Option<bool>,
    column_lengths: Vec<T>,
}

impl<T: Real> Judge<T> {
    pub(crate) fn measure(&mut self, problem: &Problem<'_, T>, point: &[T]) -> Residuals<T> {
        if self.slack.len() != point.len() {
            self.slack = vec![T::zero(); point.len()];
        }
        if problem.evaluate(point, &mut self.slack, &mut self.scratch).is_err() {
            self.slack.fill(T::nan());
        }
        self.residuals = self.sum_up(problem, point);
        self.residuals
    }

    /// Takes `point` to be zero in a least squares problem whose gradient there is `q`.
    pub(crate) fn assume_zero(
        &mut self,
        problem: &Problem<'_, T>,
        point: &[T],
        q: &[T],
    ) -> Residuals<T> {
        q.clone_into(&mut self.slack);
        self.scratch.clear();
        self.scratch.extend(problem.rhs().iter().map(|&y| -y));
        self.residuals = self.sum_up(problem, point);
        self.residuals
    }

    pub(super) fn sum_up(&self, problem: &Problem<'_, T>, point: &[T]) -> Residuals<T> {
        if problem.form().is_equation() {
            let plain = norm(&self.slack);
            return Residuals { plain, scaled: plain };
        }
        let (bounds, slack) = (problem.bounds(), &self.slack);
        let plain = norm_of(point.len(), |i| bounds.residual(i, point[i], slack[i], T::one()));
        if problem.form().is_least_squares() {
            return Residuals { plain, scaled: plain };
        }
        let rows = &problem.matrix().profile().rows;
        let scaled = norm_of(point.len(), |i| {
            bounds.residual(i, point[i], slack[i], rows[i].size.max(T::one()))
        });
        Residuals { plain, scaled }
    }

    pub(crate) fn know_columns(&mut self, lengths: &[T]) {
        if self.column_lengths.is_empty() {
            self.column_lengths.extend_from_slice(lengths);
        }
    }

    /// For least squares, the residual of the point last measured as if A's columns had length 1.
    pub(crate) fn scaled_gradient(&self, problem: &Problem<'_, T>, point: &[T]) -> T {
        norm_of(point.len(), |j| match self.column_lengths[j] {
            length if length.is_zero() => length,
            length => problem.bounds().residual(j, point[j], self.slack[j] / length, length),
        })
    }

    /// Fills `sizes` with the magnitudes of the terms that make up F or w at `point`.
    pub(crate) fn weigh(&mut self, problem: &Problem<'_, T>, point: &[T]) {
        let (matrix, sizes) = (problem.matrix(), &mut self.sizes);
        sizes.clear();
        sizes.extend(problem.rhs().iter().map(|b| b.abs()));
        matrix.add_magnitudes(false, point, sizes);
        match (problem.form(), problem.second_matrix()) {
            (_, Some(second)) => second.add_magnitudes(false, point, sizes),
            (Form::Pls, _) => {
                sizes.iter_mut().zip(point).for_each(|(size, x)| *size += x.max(T::zero()))
            }
            (Form::Ave, _) => sizes.iter_mut().zip(point).for_each(|(size, x)| *size += x.abs()),
            (Form::Qp, _) => matrix.add_magnitudes(true, point, sizes),
            (Form::Nnls | Form::Cone, _) => {
                // Orthogonal transformations spread the rounding of every row over all of them.
                self.spare.clear();
                self.spare.resize(sizes.len(), norm(sizes));
                sizes.clear();
                sizes.resize(point.len(), T::zero());
                matrix.add_magnitudes(true, &self.spare, sizes);
            }
            _ => {}
        }
    }

    /// Whether the point last measured has no residual beyond rounding and `tolerance`.
    pub(crate) fn is_at_floor(
        &mut self,
        problem: &Problem<'_, T>,
        point: &[T],
        tolerance: T,
    ) -> bool {
        self.weigh(problem, point);
        let (bounds, unit) = (problem.bounds(), T::epsilon() * T::of(ROUNDINGS));
        let excess = norm_of(point.len(), |i| {
            let violation = match problem.form().is_equation() {
                true => self.slack[i],
                // No scale on z: off its bounds, all of w must be rounding.
                false => bounds.residual(i, point[i], self.slack[i], T::max_value()),
            };
            if violation.abs() <= unit * self.sizes[i] { T::zero() } else { violation }
        });
        excess <= tolerance
    }

    /// Whether the entries of z that pass for being at a bound can be moved there without changing w by much more
    /// than `tolerance`. A small row says nothing of the units of its z if the column is large.
    pub(crate) fn is_seated(
        &mut self,
        problem: &Problem<'_, T>,
        point: &[T],
        tolerance: T,
    ) -> bool {
        let (bounds, rows, slack) =
            (problem.bounds(), &problem.matrix().profile().rows, &self.slack);
        let rows_are_alike = *self.rows_are_alike.get_or_insert_with(|| {
            let (least, most) =
                rows.iter().fold((T::infinity(), T::zero()), |(least, most), row| {
                    (least.min(row.size), most.max(row.size))
                });
            most <= T::of(10.0) * least.max(T::one())
        });
        if rows_are_alike {
            return true;
        }
        let gap = |i: usize| match slack[i] {
            w if w.abs() <= tolerance => T::zero(),
            w => {
                let gap = point[i] - if w > T::zero() { bounds.lower(i) } else { bounds.upper(i) };
                if gap.abs() * rows[i].size.max(T::one()) < w.abs() { gap } else { T::zero() }
            }
        };
        let (n, allowed) = (point.len(), T::of(10.0) * tolerance);
        let moved = norm_of(n, gap);
        if moved.is_zero() || rows.iter().all(|row| row.size * moved <= allowed) {
            return true;
        }
        self.spare.clear();
        self.spare.extend((0..n).map(gap));
        self.sizes.resize(n, T::zero());
        problem.matrix().apply(&self.spare, &mut self.sizes);
        norm(&self.sizes) <= allowed
    }

    /// Whether rounding in the residual is small beside the data. It is not for an iterate that has
    /// run off toward infinity, whose residual then proves nothing.
    pub(crate) fn is_anchored(
        &mut self,
        problem: &Problem<'_, T>,
        point: &[T],
        rhs_norm: T,
        share: T,
    ) -> bool {
        let size_of = |matrix: &crate::Matrix<'_, T>| {
            let rows = &matrix.profile().rows;
            norm_of(rows.len(), |i| rows[i].size)
        };
        let matrix_size = *self.matrix_size.get_or_insert_with(|| {
            let identity = if problem.form().is_equation() { T::one() } else { T::zero() };
            size_of(problem.matrix()) + problem.second_matrix().map_or(identity, size_of)
        });
        let small = |size: T, beside: T| T::epsilon() * size <= share * beside;
        if problem.form().is_least_squares() || small(matrix_size * norm(point), rhs_norm) {
            return true;
        }
        // Finite bounds are data too: the terms that they put into w count beside q.
        let bounds = problem.bounds();
        let mut pinned = std::mem::take(&mut self.spare);
        pinned.clear();
        pinned.extend(point.iter().enumerate().map(|(i, &z)| {
            let toward = if z > T::zero() { bounds.upper(i) } else { bounds.lower(i) };
            match problem.form().is_equation() {
                true => T::zero(),
                false if toward.is_finite() => z,
                false => bounds.clamp(i, T::zero()),
            }
        }));
        self.weigh(problem, &pinned);
        self.spare = pinned;
        let data = norm(&self.sizes);
        self.weigh(problem, point);
        small(norm(&self.sizes), data)
    }
}

/// The Euclidean norm of `entry(0..n)`, without storing it.
pub(crate) fn norm_of<T: Real>(n: usize, entry: impl Fn(usize) -> T + Sync) -> T {
    let squares = |scale: f64| {
        for_each_share(n, &mut vec![(); n], |range, _| {
            range.map(|i| (entry(i).widen() * scale).powi(2)).sum()
        })
    };
    let plain = squares(1.0);
    let scale = if plain > 1e280 {
        1e-200
    } else if plain < 1e-280 {
        1e200
    } else {
        return T::of(plain.sqrt());
    };
    T::of(squares(scale).sqrt().abs() / scale)
}
