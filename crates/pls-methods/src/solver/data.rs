//! A kept solver's data. Each part is borrowed until it is replaced.

use std::borrow::Cow;

use pls_core::{Bounds, Terms};

use crate::{Bound, Cone, Error, Form, Matrix, Problem, Real};

/// The parts of a [`Problem`]. Only values that have passed its checks are stored.
pub(super) struct Data<'a, T: Real> {
    form: Form,
    pub(super) matrix: Held<'a, T>,
    pub(super) second_matrix: Option<Held<'a, T>>,
    pub(super) rhs: Cow<'a, [T]>,
    pub(super) bounds: Ends<'a, T>,
    pub(super) constraints: Option<(Held<'a, T>, Ends<'a, T>)>,
    pub(super) weights: Option<Cow<'a, [T]>>,
    pub(super) ridge: T,
    cones: Option<Cow<'a, [Cone]>>,
    pub(super) cone_constraints: Option<(Held<'a, T>, Cow<'a, [T]>)>,
}

impl<'a, T: Real> Data<'a, T> {
    pub(super) fn borrowing(problem: &Problem<'a, T>) -> Self {
        let constraints = problem.constraints();
        Self {
            form: problem.form(),
            matrix: Cow::Borrowed(problem.matrix()),
            second_matrix: problem.second_matrix().map(Cow::Borrowed),
            rhs: problem.rhs().into(),
            bounds: Ends::borrowing(problem.bounds()),
            constraints: constraints.map(|(c, sides)| (Cow::Borrowed(c), Ends::borrowing(sides))),
            weights: problem.weights().map(Cow::Borrowed),
            cones: problem.cones().map(Cow::Borrowed),
            cone_constraints: problem.cone_constraints().map(|(a, b)| (Cow::Borrowed(a), b.into())),
            ridge: problem.ridge(),
        }
    }

    pub(super) fn copying(problem: &Problem<'_, T>) -> Result<Self, Error> {
        let copy = |matrix: &Matrix<'_, T>| matrix.cast().map(Cow::<Matrix<'a, T>>::Owned);
        let constraints = problem.constraints();
        Ok(Self {
            form: problem.form(),
            matrix: copy(problem.matrix())?,
            second_matrix: problem.second_matrix().map(copy).transpose()?,
            rhs: problem.rhs().to_vec().into(),
            bounds: Ends::copying(problem.bounds()),
            constraints: constraints
                .map(|(c, sides)| copy(c).map(|c| (c, Ends::copying(sides))))
                .transpose()?,
            weights: problem.weights().map(|weights| weights.to_vec().into()),
            cones: problem.cones().map(|cones| cones.to_vec().into()),
            cone_constraints: problem
                .cone_constraints()
                .map(|(a, b)| copy(a).map(|a| (a, b.to_vec().into())))
                .transpose()?,
            ridge: problem.ridge(),
        })
    }

    pub(super) fn problem(&self) -> Problem<'_, T> {
        self.problem_with(&self.matrix, self.second_matrix.as_deref())
    }

    /// The problem with other matrices, which must have passed the checks.
    pub(super) fn problem_with<'p>(
        &'p self,
        matrix: &'p Matrix<'p, T>,
        second_matrix: Option<&'p Matrix<'p, T>>,
    ) -> Problem<'p, T> {
        let constraints = self.constraints.as_ref().map(|(c, sides)| (&**c, sides.view()));
        let terms = Terms {
            constraints,
            weights: self.weights.as_deref(),
            ridge: self.ridge,
            cones: self.cones.as_deref(),
            cone_constraints: self.cone_constraints.as_ref().map(|(a, b)| (&**a, &**b)),
        };
        let bounds = self.bounds.view();
        Problem::from_checked(self.form, (matrix, second_matrix), &self.rhs, bounds, terms)
    }
}

/// Replaces `ours` by a copy of `theirs`, in the memory that it has.
pub(super) fn assign<T: Real>(ours: &mut Cow<'_, [T]>, theirs: &[T]) {
    match ours {
        Cow::Owned(ours) => theirs.clone_into(ours),
        Cow::Borrowed(_) => *ours = Cow::Owned(theirs.to_vec()),
    }
}

/// The same for a matrix. If it fails, `ours` is as it was.
pub(super) fn assign_matrix<'a, T: Real>(
    ours: &mut Cow<'a, Matrix<'a, T>>,
    theirs: &Matrix<'_, T>,
) -> Result<(), Error> {
    match ours {
        Cow::Owned(ours) => ours.assign(theirs)?,
        Cow::Borrowed(_) => *ours = Cow::Owned(theirs.cast()?),
    }
    Ok(())
}

/// The lower and the upper end of a box.
pub(super) struct Ends<'a, T: Real>([End<'a, T>; 2]);

enum End<'a, T: Real> {
    Uniform(T),
    Each(Cow<'a, [T]>),
}

impl<'a, T: Real> Ends<'a, T> {
    fn borrowing(bounds: Bounds<'a, T>) -> Self {
        Self([0, 1].map(|end| match bounds.ends()[end] {
            Bound::Each(values) => End::Each(values.into()),
            _ => End::Uniform(if end == 0 { bounds.lower(0) } else { bounds.upper(0) }),
        }))
    }

    pub(super) fn copying(bounds: Bounds<'_, T>) -> Self {
        let mut ends = Self::borrowing(Bounds::default());
        ends.assign(bounds);
        ends
    }

    pub(super) fn assign(&mut self, bounds: Bounds<'_, T>) {
        for (ours, theirs) in self.0.iter_mut().zip(Ends::borrowing(bounds).0) {
            match (ours, theirs) {
                (End::Each(ours), End::Each(theirs)) => assign(ours, &theirs),
                (ours, End::Each(theirs)) => *ours = End::Each(theirs.into_owned().into()),
                (ours, End::Uniform(value)) => *ours = End::Uniform(value),
            }
        }
    }

    fn view(&self) -> Bounds<'_, T> {
        let [lower, upper] = self.0.each_ref().map(|end| match end {
            End::Uniform(value) => Bound::Uniform(*value),
            End::Each(values) => Bound::Each(values),
        });
        Bounds::new(lower, upper)
    }
}

type Held<'a, T> = Cow<'a, Matrix<'a, T>>;
