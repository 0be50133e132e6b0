//! The optimality conditions of a program as an LCP on a box, for a method that knows no constraints.
//!
//! Its unknowns are z, a multiplier y for each row, a second one for each row with two distinct finite limits, and
//! for least squares the residual r, so that AᵀA is never formed:
//!
//! ```text
//! qp:  [ Q  −Cᵀ ] [z] + [   q    ]     nnls:  [ 0  −Cᵀ  −Aᵀ ] [z]   [   0    ]
//!      [ C   0  ] [y]   [ −limit ]            [ C   0    0  ] [y] + [ −limit ]
//!                                             [ A   0    I  ] [r]   [ −data  ]
//! ```

use pls_core::Bounds;

use crate::model::Model;
use crate::{Form, Matrix, Problem, Real};

pub(crate) struct Conditions<T: Real> {
    matrix: Matrix<'static, T>,
    /// q, the lower bounds and the upper ones.
    vectors: [Vec<T>; 3],
    /// The row to which each multiplier belongs.
    rows: Vec<usize>,
}

impl<T: Real> Conditions<T> {
    pub(crate) fn new(model: &Model<T>) -> Result<Self, pls_linalg::Error> {
        let (n, zero, infinity) = (model.order(), T::zero(), T::infinity());
        let (mut entries, mut unknowns) = (Vec::new(), Vec::new());
        if !model.is_fit() {
            model.matrix.for_each_entry(|i, j, value| entries.push((i, j, value)));
        }
        unknowns.extend((0..n).map(|j| {
            [if model.is_fit() { zero } else { model.rhs[j] }, model.ends(j).0, model.ends(j).1]
        }));
        let is_range = |&i: &usize| {
            (model.ends(n + i).1 - model.ends(n + i).0).is_finite()
                && model.ends(n + i).0 < model.ends(n + i).1
        };
        let rows: Vec<usize> =
            (0..model.row_count()).chain((0..model.row_count()).filter(is_range)).collect();
        for (k, &i) in rows.iter().enumerate() {
            model.for_each_in_constraint(i, |j, value| {
                entries.extend([(n + k, j, value), (j, n + k, -value)])
            });
            unknowns.push(match model.ends(n + i) {
                (least, most) if least == most => [-least, -infinity, infinity],
                (least, _) if least.is_finite() && k == i => [-least, zero, infinity],
                (_, most) if most.is_finite() => [-most, -infinity, zero],
                _ => [zero; 3],
            });
        }
        for (i, &datum) in model.problem.rhs().iter().enumerate().filter(|_| model.is_fit()) {
            let k = unknowns.len();
            model
                .matrix
                .for_each_in_row(i, |j, value| entries.extend([(k, j, value), (j, k, -value)]));
            entries.push((k, k, T::one()));
            unknowns.push([-datum, -infinity, infinity]);
        }
        let matrix = Matrix::from_triplets(unknowns.len(), unknowns.len(), &entries)?;
        Ok(Self {
            matrix,
            vectors: [0, 1, 2].map(|part| unknowns.iter().map(|own| own[part]).collect()),
            rows,
        })
    }

    pub(crate) fn problem(&self) -> Problem<'_, T> {
        let [q, lower, upper] = &self.vectors;
        Problem::from_checked(
            Form::Lcp,
            (&self.matrix, None),
            q,
            Bounds::new(lower, upper),
            Default::default(),
        )
    }

    /// A value of all the unknowns, from z and any multipliers that follow it.
    pub(crate) fn restrict(&self, model: &Model<T>, point: &[T]) -> Vec<T> {
        let (z, y) = point.split_at(model.order());
        let mut all = z.to_vec();
        let clamped = |(k, &i): (usize, &usize)| {
            self.problem().bounds().clamp(z.len() + k, y.get(i).copied().unwrap_or_default())
        };
        all.extend(self.rows.iter().enumerate().map(clamped));
        if model.is_fit() {
            let pairs = model.problem.rhs().iter().zip(model.matrix.times(z));
            all.extend(pairs.map(|(&datum, fitted)| datum - fitted));
        }
        all
    }

    /// z and one multiplier for each row, from a value of all the unknowns.
    pub(crate) fn extend(&self, model: &Model<T>, all: &[T]) -> Vec<T> {
        let (n, mut point) = (model.order(), all[..model.order()].to_vec());
        point.resize(model.size(), T::zero());
        self.rows.iter().zip(&all[n..]).for_each(|(&i, &y)| point[n + i] += y);
        point
    }
}
