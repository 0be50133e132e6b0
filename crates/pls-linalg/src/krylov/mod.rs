//! Krylov solvers for Ax = b, sharing one workspace and one way to stop.

mod cg;
pub(crate) mod descent;
mod gcr;
mod gmres;
mod lsqr;
pub(crate) mod spectrum;

use crate::vector::dot;
use crate::{Error, Operator, Real};

/// Where a Krylov solver stands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress<T> {
    /// The number of iterations so far.
    pub iterations: usize,
    /// ‖b − Ax‖ by the solver's recurrence, which can drift from the true value near rounding level.
    pub residual: T,
    /// Whether CG has met a direction p with pᵀAp ≤ 0.
    pub indefinite: bool,
}

/// CG, LSQR and GMRES. Keep one across solves: it holds their vectors.
///
/// Each solver starts from x = 0 and overwrites `x`. It calls `done` before each iteration and stops
/// when that returns true, or when it can go no further; so `done` must set a limit on iterations.
///
/// ```
/// use pls_linalg::{Krylov, Matrix};
///
/// let a = Matrix::from_rows(2, 2, &[4.0, 1.0, 1.0, 3.0])?;
/// let mut x = [0.0_f64; 2];
/// Krylov::new().cg(&a, &[6.0, 7.0], &mut x, |p| p.residual <= 1e-12 || p.iterations == 10)?;
/// assert!((x[0] - 1.0).abs() < 1e-12 && (x[1] - 2.0).abs() < 1e-12);
/// # Ok::<(), pls_linalg::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Krylov<T> {
    vectors: [Vec<T>; 5],
    basis: Vec<Vec<T>>,
    hessenberg: Vec<T>,
}

impl<T: Real> Krylov<T> {
    /// An empty workspace.
    pub fn new() -> Self {
        Self::default()
    }
}

fn length<T: Real>(x: &[T]) -> T {
    let plain = dot(x, x);
    if plain.is_normal() { plain.sqrt() } else { pls_core::norm(x) }
}

/// Checks the shapes, and sets x = 0.
fn start<T: Real>(
    a: &dyn Operator<T>,
    square: bool,
    b: &[T],
    x: &mut [T],
) -> Result<Progress<T>, Error> {
    if (a.nrows(), a.ncols()) != (b.len(), x.len()) || (square && b.len() != x.len()) {
        return Err(Error::Invalid("the vectors' lengths do not fit the matrix"));
    }
    x.fill(T::zero());
    Ok(Progress { iterations: 0, residual: length(b), indefinite: false })
}

fn load<T: Real>(to: &mut Vec<T>, from: &[T]) {
    to.clear();
    to.extend_from_slice(from);
}
