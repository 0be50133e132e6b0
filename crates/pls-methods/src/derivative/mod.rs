//! Derivatives of a solution with respect to the data, by the implicit function theorem.
//!
//! Let G be Mx + q, the gradient of the objective, or the left side less the right of an equation, and let y be the
//! multipliers of the rows Cx. With the active bounds and rows held, a change of data moves the solution by
//!
//! ```text
//! G′·dx − Cᵀdy = −dG + dCᵀy   on the free unknowns          C·dx = d(limit) − dC·x   on the active rows
//! ```
//!
//! The gradient of gᵀx takes one solve with the transpose. A cone program has C = −A, and the limits −b.

mod face;
mod linear;

use pls_core::Error as DataError;
use pls_linalg::internal::{axpy, dot};

use self::face::{Face, Side, Stationarity};
pub(crate) use self::linear::Linearization;
use crate::{Error, Form, Input, Matrix, Operator, Problem, Real};

/// The rate at which a solution changes along a change of the data. See [`Solver::derivative`](crate::Solver::derivative).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Derivative<T> {
    /// The rate of each entry.
    pub x: Vec<T>,
    /// As for a [`Gradient`].
    pub is_differentiable: bool,
}

/// The gradient of gᵀx with respect to each input. See [`Solver::gradient`](crate::Solver::gradient).
#[derive(Debug)]
pub struct Gradient<'s, T: Real> {
    problem: Problem<'s, T>,
    vectors: Vec<(Input, Vec<T>)>,
    /// The gradient of a matrix is the sum of its one or two products uvᵀ.
    products: Vec<(Input, Vec<T>, Vec<T>)>,
    is_differentiable: bool,
}

impl<T: Real> Gradient<'_, T> {
    /// False at a kink, such as a bound that is reached with a multiplier of 0. The gradient is then that of the piece on
    /// which such a bound holds and such a row does not. It is also false if the solution was found not to be locally
    /// unique, and the gradient is then 0.
    pub fn is_differentiable(&self) -> bool {
        self.is_differentiable
    }

    /// That of a vector of the problem, with an entry for each bound or limit even if they are uniform. The ridge has one.
    pub fn vector(&self, input: Input) -> Option<&[T]> {
        self.vectors.iter().find(|vector| vector.0 == input).map(|vector| &vector.1[..])
    }

    /// That of a matrix of the problem, in its storage and with its pattern. That of Q is symmetric. It is an error if the
    /// problem has no such matrix, or only its products.
    pub fn matrix(&self, input: Input) -> Result<Matrix<'static, T>, Error> {
        let own = matrix_of(&self.problem, input)?;
        let zeros = vec![T::zero(); own.nrows().max(own.ncols())];
        let mut products = self.products.iter().filter(|product| product.0 == input);
        let [(u, v), (s, t)] =
            [0; 2].map(|_| products.next().map_or((&zeros[..], &zeros[..]), |(_, u, v)| (u, v)));
        Ok(own.map(|i, j, _| u[i] * v[j] + s[i] * t[j])?)
    }
}

fn matrix_of<'p, T: Real>(
    problem: &Problem<'p, T>,
    input: Input,
) -> Result<&'p Matrix<'p, T>, Error> {
    let matrix = match input {
        Input::Matrix => Some(problem.matrix()),
        Input::SecondMatrix => problem.second_matrix(),
        Input::Constraints => face::rows(problem).map(|rows| rows.0),
        _ => None,
    };
    matrix.ok_or(Error::NoDerivative("the problem has no such matrix"))
}

fn scaled<T: Real>(factor: T, vector: &[T]) -> Vec<T> {
    vector.iter().map(|&entry| factor * entry + T::zero()).collect()
}

/// The entries of `vector` whose side is this one, and 0 for the others.
fn on_side<T: Real>(vector: &[T], sides: &[Side], side: Side) -> Vec<T> {
    vector
        .iter()
        .zip(sides)
        .map(|(&entry, &own)| if own == side { T::zero() - entry } else { T::zero() })
        .collect()
}

pub(crate) fn gradient<'s, T: Real>(
    mut at: Linearization<'s, '_, '_, T>,
    g: &[T],
) -> Result<Gradient<'s, T>, Error> {
    let (problem, x, y) = (at.problem, &at.solution.x, &at.solution.multipliers);
    pls_core::check_vector(Input::Point, g, x.len())?;
    let (one, form, terms) = (T::one(), problem.form(), Stationarity(&problem));
    let mut face = Face::new(&problem, at.solution);
    let (lambda, eta) = at.solve(&mut face, true, &scaled(-one, g), &vec![T::zero(); y.len()])?;
    let (mut vectors, mut products) = (Vec::new(), Vec::new());
    let mut product = |input: Input, factor: T, u: &[T], v: &[T]| {
        products.push((input, scaled(factor, u), v.to_vec()))
    };
    match form {
        Form::Nnls => {
            let (misfit, image) = (terms.misfit(x), face::times(problem.matrix(), false, &lambda));
            let weighted = terms.weighted(image.clone());
            product(Input::Matrix, -one, &terms.weighted(misfit.clone()), &lambda);
            product(Input::Matrix, -one, &weighted, x);
            vectors.push((
                Input::Weights,
                misfit.iter().zip(image).map(|(&e, p)| T::zero() - e * p).collect(),
            ));
            vectors.extend([
                (Input::RightHandSide, weighted),
                (Input::Ridge, vec![T::zero() - dot(&lambda, x)]),
            ]);
        }
        _ => {
            let share = if form == Form::Qp { T::of(-0.5) } else { -one };
            product(Input::Matrix, share, &lambda, x);
            if form == Form::Qp {
                product(Input::Matrix, share, x, &lambda);
            } else if form == Form::Gave {
                product(Input::SecondMatrix, one, &lambda, &terms.absolute(x));
            }
            vectors.push((
                Input::RightHandSide,
                scaled(if form.is_equation() { one } else { -one }, &lambda),
            ));
        }
    }
    if let Some((_, sign)) = face::rows(&problem) {
        product(Input::Constraints, sign, y, &lambda);
        product(Input::Constraints, sign, &eta, x);
        if problem.constraints().is_none() {
            vectors.push((Input::Offsets, eta.clone()));
        } else {
            vectors.extend(
                [(Input::AtLeast, Side::Lower), (Input::AtMost, Side::Upper)]
                    .map(|(input, side)| (input, on_side(&eta, &face.rows, side))),
            );
        }
    }
    if face::has_bounds(&problem) {
        let mut omega = terms.linear(true, &lambda);
        axpy(-T::of(f64::from(face.is_regular)), g, &mut omega);
        face::subtract_pull(&problem, &eta, &mut omega);
        vectors.extend(
            [(Input::Lower, Side::Lower), (Input::Upper, Side::Upper)]
                .map(|(input, side)| (input, on_side(&omega, &face.bounds, side))),
        );
    }
    Ok(Gradient { problem, vectors, products, is_differentiable: face.is_differentiable() })
}

pub(crate) fn forward<T: Real>(
    mut at: Linearization<'_, '_, '_, T>,
    matrices: &[(Input, &Matrix<'_, T>)],
    vectors: &[(Input, &[T])],
) -> Result<Derivative<T>, Error> {
    let (problem, x, y) = (at.problem, &at.solution.x, &at.solution.multipliers);
    let (one, form, terms, mut face) =
        (T::one(), problem.form(), Stationarity(&problem), Face::new(&problem, at.solution));
    let [mut force, mut held, mut limits] =
        [x.len(), x.len(), y.len()].map(|length| vec![T::zero(); length]);
    let back = |change: Vec<T>| face::times(problem.matrix(), true, &change);
    for &(input, change) in matrices {
        let own = matrix_of(&problem, input)?;
        let (found, expected) = ((change.nrows(), change.ncols()), (own.nrows(), own.ncols()));
        if found != expected {
            return Err(DataError::Shape { input, found, expected }.into());
        } else if let Some((row, column)) = change.find_non_finite() {
            return Err(DataError::NotFinite { input, row, column }.into());
        }
        let times = |transposed: bool, vector: &[T]| face::times(change, transposed, vector);
        match (input, form, face::rows(&problem)) {
            (Input::Constraints, _, Some((_, sign))) => {
                axpy(-sign, &times(true, y), &mut force);
                axpy(-sign, &times(false, x), &mut limits);
            }
            (Input::SecondMatrix, ..) => axpy(-one, &times(false, &terms.absolute(x)), &mut force),
            (_, Form::Nnls, _) => {
                axpy(one, &times(true, &terms.weighted(terms.misfit(x))), &mut force);
                axpy(one, &back(terms.weighted(times(false, x))), &mut force);
            }
            (_, Form::Qp, _) => [false, true]
                .into_iter()
                .for_each(|side| axpy(T::of(0.5), &times(side, x), &mut force)),
            _ => axpy(one, &times(false, x), &mut force),
        }
    }
    for &(input, change) in vectors {
        let length = match input {
            Input::RightHandSide => Some(problem.rhs().len()),
            Input::Lower | Input::Upper => face::has_bounds(&problem).then_some(x.len()),
            Input::AtLeast | Input::AtMost => problem.constraints().map(|_| y.len()),
            Input::Offsets => problem.cone_constraints().map(|_| y.len()),
            Input::Weights => (form == Form::Nnls).then_some(problem.rhs().len()),
            Input::Ridge => (form == Form::Nnls).then_some(1),
            _ => None,
        };
        pls_core::check_vector(
            input,
            change,
            length.ok_or(Error::NoDerivative("the problem has no such vector"))?,
        )?;
        let side =
            if matches!(input, Input::Lower | Input::AtLeast) { Side::Lower } else { Side::Upper };
        match input {
            Input::Lower | Input::Upper => {
                axpy(-one, &on_side(change, &face.bounds, side), &mut held)
            }
            Input::AtLeast | Input::AtMost => {
                axpy(-one, &on_side(change, &face.rows, side), &mut limits)
            }
            Input::Offsets => axpy(-one, change, &mut limits),
            Input::Weights => axpy(
                one,
                &back(terms.misfit(x).iter().zip(change).map(|(&e, &w)| e * w).collect()),
                &mut force,
            ),
            Input::Ridge => axpy(change[0], x, &mut force),
            _ if form == Form::Nnls => {
                axpy(-one, &back(terms.weighted(change.to_vec())), &mut force)
            }
            _ => axpy(if form.is_equation() { -one } else { one }, change, &mut force),
        }
    }
    if held.iter().any(|entry| !entry.is_zero()) {
        axpy(one, &terms.linear(false, &held), &mut force);
        face::rows(&problem)
            .inspect(|(c, _)| axpy(-one, &face::times(c, false, &held), &mut limits));
    }
    let mut rates = at.solve(&mut face, false, &force, &limits)?.0;
    axpy(T::of(f64::from(face.is_regular)), &held, &mut rates);
    Ok(Derivative { x: rates, is_differentiable: face.is_differentiable() })
}
