//! The linear system of a derivative. It is a problem of the same kind with the active set held, so wherever its matrices
//! are the solver's own, the solver's engine takes it with the analysis and the factors that it has.

use pls_linalg::internal::{Block, Pencil};

use super::face::{Face, Side, largest, negligible};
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
                    (jacobian.matrix(), transposed, false),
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
        let [lower, upper] = ends(sides.0, &|_| T::zero());
        let [at_least, at_most] = ends(sides.1, &|i| limits[i]);
        let turned = (transposed && !matrix.is_symmetric())
            .then(|| matrix.transposed().ok_or(pls_linalg::Error::MatrixFree))
            .transpose()?;
        let mut system = Problem::new(form, turned.as_ref().unwrap_or(matrix), None, force)?
            .with_bounds(&lower[..], &upper[..])?;
        if let Some(rows) = rows {
            system = system.with_constraints(rows, &at_least[..], &at_most[..])?;
        }
        let mut fresh = Engine::default();
        let engine = if own && turned.is_none() { &mut *self.engine } else { &mut fresh };
        let found = engine.solve_by_plan(&system, &self.options)?;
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
        let mut a = columns(problem.matrix(), &free)?;
        if let Some(weights) = problem.weights() {
            a = a.map(|i, _, value| weights[i].sqrt() * value)?;
        }
        let (gram, ridge) = (a.gram(self.options.memory_limit)?, vec![problem.ridge(); free.len()]);
        let hessian = assembled(&Pencil { diagonal: Some(&ridge), ..Pencil::plain(&gram) })?;
        let rows = problem.constraints().map(|rows| columns(rows.0, &free)).transpose()?;
        let own = Vec::from_iter(free.iter().map(|&j| force[j]));
        let sides = vec![Side::Neither; free.len()];
        let step = self.on_face(
            Form::Qp,
            (hessian.matrix(), false, false),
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

/// The `kept` columns, which are dense unless the matrix is sparse.
fn columns<T: Real>(matrix: &Matrix<'_, T>, kept: &[usize]) -> Result<Matrix<'static, T>, Error> {
    let (m, n) = (matrix.nrows(), matrix.ncols());
    if matrix.is_matrix_free() {
        return columns(&Matrix::from_columns(m, n, matrix.to_columns()?)?, kept);
    } else if matrix.is_sparse() {
        return Ok(matrix.select_columns(kept)?);
    }
    let (mut entries, mut row) = (Vec::with_capacity(m * kept.len()), vec![T::zero(); n]);
    for i in 0..m {
        matrix.copy_row(i, &mut row);
        entries.extend(kept.iter().map(|&j| row[j]));
    }
    Ok(Matrix::from_rows(m, kept.len(), entries)?)
}

fn assembled<T: Real>(pencil: &Pencil<'_, T>) -> Result<Block<T>, Error> {
    let mut block = Block::default();
    block.assemble(pencil, &Vec::from_iter(0..pencil.first.nrows()), None)?;
    Ok(block)
}

/// That of an equation, on the piece where an entry of 0 is negative.
fn jacobian<T: Real>(problem: &Problem<'_, T>, x: &[T]) -> Result<Block<T>, Error> {
    let (up, down) = if problem.form() == Form::Pls { (1.0, 0.0) } else { (-1.0, 1.0) };
    let slopes = Vec::from_iter(x.iter().map(|&x| T::of(if x > T::zero() { up } else { down })));
    let second = problem.second_matrix().map(|b| (b, &slopes[..]));
    let diagonal = second.is_none().then_some(&slopes[..]);
    assembled(&Pencil { second, diagonal, ..Pencil::plain(problem.matrix()) })
}
