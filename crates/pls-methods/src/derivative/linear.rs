//! The linear system of a derivative. It is a problem of the same kind with the active set held, so wherever its matrices
//! are the solver's own, the solver's engine takes it with the analysis and the factors that it has.

use pls_linalg::internal::Budget;

use super::face::{Face, Side, Stationarity, largest, negligible};
use crate::engine::Engine;
use crate::limits::Limits;
use crate::restate::{Fit, with_unweighted};
use crate::{Error, Form, Matrix, Operator, Options, Problem, Real, Solution, Status, conic};

/// A solution, with what found it.
pub(crate) struct Linearization<'s, 'e, 'a, T: Real> {
    pub(crate) problem: Problem<'s, T>,
    pub(crate) solution: &'s Solution<T>,
    pub(crate) engine: &'e mut Engine<'a, T>,
    pub(crate) options: Options<'a, T>,
}

/// The change of x, and that of the multipliers.
type Step<T> = (Vec<T>, Vec<T>);

impl<T: Real> Linearization<'_, '_, '_, T> {
    /// Solves G′d + `force` = Cᵀη and Cd = `limits` on the face, where G′ may be `transposed`. If that has no solution, it
    /// gives 0.
    pub(super) fn solve(
        &mut self,
        face: &mut Face,
        transposed: bool,
        force: &[T],
        limits: &[T],
    ) -> Result<Step<T>, Error> {
        let (problem, x) = (self.problem, &self.solution.x);
        let step = match problem.form() {
            Form::Cone => {
                return Err(Error::NoDerivative("`cone` has none; state the problem as `nnls`"));
            }
            _ if problem.cones().is_some() => {
                let budget = Limits::start(&self.options).budget();
                let (step, has_kink) =
                    with_unweighted(&Fit::new(&problem, &self.options)?, &problem, |plain| {
                        conic::linearized(
                            plain,
                            x,
                            self.engine.cone_memory(),
                            (transposed, force, limits),
                            budget,
                        )
                    })?;
                face.has_kink = has_kink;
                step
            }
            Form::Nnls => self.fit(face, force, limits)?,
            form if form.is_equation() => {
                face.has_kink = x.iter().map(|x| x.abs()).fold(T::infinity(), T::min)
                    <= negligible::<T>() * largest(x);
                let jacobian = jacobian(&problem, x)?;
                self.on_face(
                    Form::Lcp,
                    (&jacobian, transposed, false),
                    None,
                    (&vec![Side::Neither; x.len()], &[]),
                    force,
                    limits,
                )?
            }
            form => {
                let rows = problem.constraints().map(|rows| rows.0);
                self.on_face(
                    form,
                    (problem.matrix(), transposed && form == Form::Lcp, true),
                    rows,
                    (&face.bounds, &face.rows),
                    force,
                    limits,
                )?
            }
        };
        face.is_regular = step.is_some();
        Ok(step.unwrap_or_else(|| (vec![T::zero(); force.len()], vec![T::zero(); limits.len()])))
    }

    /// The `matrix` may be `transposed`, and is perhaps the solver's `own`.
    fn on_face(
        &mut self,
        form: Form,
        (matrix, transposed, own): (&Matrix<'_, T>, bool, bool),
        rows: Option<&Matrix<'_, T>>,
        sides: (&[Side], &[Side]),
        force: &[T],
        limits: &[T],
    ) -> Result<Option<Step<T>>, Error> {
        let ends = |sides: &[Side], held: &dyn Fn(usize) -> T| {
            [T::neg_infinity(), T::infinity()].map(|far| {
                Vec::from_iter(
                    (0..sides.len()).map(|i| if sides[i] == Side::Neither { far } else { held(i) }),
                )
            })
        };
        let ([lower, upper], [at_least, at_most]) =
            (ends(sides.0, &|_| T::zero()), ends(sides.1, &|i| limits[i]));
        let turned = (transposed && !matrix.is_symmetric())
            .then(|| matrix.transposed().ok_or(pls_linalg::Error::MatrixFree))
            .transpose()?;
        let mut system = Problem::new(form, turned.as_ref().unwrap_or(matrix), None, force)?
            .with_bounds(&lower[..], &upper[..])?;
        if let Some(rows) = rows {
            system = system.with_constraints(rows, &at_least[..], &at_most[..])?;
        }
        let (mut fresh, start) = (Engine::default(), vec![T::zero(); force.len() + limits.len()]);
        let engine = if own && turned.is_none() { &mut *self.engine } else { &mut fresh };
        let found = engine.solve_by_plan(&system, &self.options, &start)?;
        match found.status {
            Status::Solved | Status::AlmostSolved => Ok(Some((found.x, found.multipliers))),
            Status::NoSolution | Status::Stalled => Ok(None),
            _ => {
                Err(Error::NoDerivative("its linear system was interrupted, or ran out of memory"))
            }
        }
    }

    /// A fit becomes a program in its free unknowns.
    fn fit(&mut self, face: &Face, force: &[T], limits: &[T]) -> Result<Option<Step<T>>, Error> {
        let (problem, n) = (self.problem, force.len());
        let free = Vec::from_iter((0..n).filter(|&j| face.bounds[j] == Side::Neither));
        if free.is_empty() {
            return Ok(Some((vec![T::zero(); n], vec![T::zero(); limits.len()])));
        }
        let roots = Vec::from_iter(
            Stationarity(&problem)
                .weighted(vec![T::one(); problem.rhs().len()])
                .into_iter()
                .map(T::sqrt),
        );
        let mut gram =
            columns(problem.matrix(), &free, &|i| roots[i])?.gram(self.options.memory_limit)?;
        if !problem.ridge().is_zero() {
            gram = with_diagonal(&gram, &|_| problem.ridge())?;
        }
        let rows =
            problem.constraints().map(|rows| columns(rows.0, &free, &|_| T::one())).transpose()?;
        let (own, sides) =
            (Vec::from_iter(free.iter().map(|&j| force[j])), vec![Side::Neither; free.len()]);
        let step = self.on_face(
            Form::Qp,
            (&gram, false, false),
            rows.as_ref(),
            (&sides, &face.rows),
            &own,
            limits,
        )?;
        Ok(step.map(|(short, multipliers)| {
            let mut whole = vec![T::zero(); n];
            free.iter().zip(short).for_each(|(&j, entry)| whole[j] = entry);
            (whole, multipliers)
        }))
    }
}

/// The `kept` columns, with each row times its `factor`.
fn columns<T: Real>(
    matrix: &Matrix<'_, T>,
    kept: &[usize],
    factor: &dyn Fn(usize) -> T,
) -> Result<Matrix<'static, T>, Error> {
    let (m, mut places) = (matrix.nrows(), vec![None; matrix.ncols()]);
    kept.iter().enumerate().for_each(|(k, &j)| places[j] = Some(k));
    if matrix.is_matrix_free() {
        return columns(
            &Matrix::from_columns(m, matrix.ncols(), matrix.to_columns()?)?,
            kept,
            factor,
        );
    } else if matrix.is_sparse() {
        let mut entries = Vec::new();
        matrix.for_each_entry(|i, j, value| {
            entries.extend(places[j].map(|k| (i, k, factor(i) * value)))
        });
        return Ok(Matrix::from_triplets(m, kept.len(), &entries)?);
    }
    let mut entries = Vec::with_capacity(m * kept.len());
    for i in 0..m {
        let factor = factor(i);
        entries.extend(kept.iter().map(|&j| factor * matrix.get(i, j).unwrap_or_default()));
    }
    Ok(Matrix::from_rows(m, kept.len(), entries)?)
}

fn with_diagonal<T: Real>(
    matrix: &Matrix<'_, T>,
    shift: &dyn Fn(usize) -> T,
) -> Result<Matrix<'static, T>, Error> {
    if !matrix.is_sparse() {
        return Ok(matrix.map(|i, j, value| if i == j { value + shift(i) } else { value })?);
    }
    let mut entries = Vec::from_iter((0..matrix.nrows()).map(|i| (i, i, shift(i))));
    matrix.for_each_entry(|i, j, value| entries.push((i, j, value)));
    Ok(Matrix::from_triplets(matrix.nrows(), matrix.nrows(), &entries)?)
}

/// That of an equation, on the piece where an entry of 0 is negative.
fn jacobian<T: Real>(problem: &Problem<'_, T>, x: &[T]) -> Result<Matrix<'static, T>, Error> {
    let (a, sign) =
        (problem.matrix(), |j: usize| if x[j] > T::zero() { T::one() } else { -T::one() });
    if a.is_matrix_free() || problem.second_matrix().is_some_and(Matrix::is_matrix_free) {
        return Err(pls_linalg::Error::MatrixFree.into());
    }
    let Some(b) = problem.second_matrix() else {
        return with_diagonal(a, &|j| {
            if problem.form() == Form::Pls { sign(j).max(T::zero()) } else { -sign(j) }
        });
    };
    if !a.is_sparse() {
        return Ok(a.map(|i, j, value| value - sign(j) * b.get(i, j).unwrap_or_default())?);
    }
    Budget::UNLIMITED.admit::<T>(6.0 * (a.stored_entries() + b.stored_entries()) as f64, 0.0)?;
    let mut entries = Vec::new();
    a.for_each_entry(|i, j, value| entries.push((i, j, value)));
    b.for_each_entry(|i, j, value| entries.push((i, j, -sign(j) * value)));
    Ok(Matrix::from_triplets(x.len(), x.len(), &entries)?)
}
