//! Checks each family against its definition, with arithmetic of the tests' own.

mod applications;
mod catalogue;
mod examples;
mod families;

use faer::Mat;
use pls_core::Form;
use pls_gen::Instance;
use pls_linalg::Matrix;

fn dense(matrix: &Matrix<'_, f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix.get(i, j).unwrap())
}

fn times(matrix: &Matrix<'_, f64>, x: &[f64]) -> Vec<f64> {
    (0..x.len()).map(|i| (0..x.len()).map(|j| matrix.get(i, j).unwrap() * x[j]).sum()).collect()
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

fn distance(x: &[f64], y: &[f64]) -> f64 {
    assert_eq!(x.len(), y.len());
    largest(x.iter().zip(y).map(|(x, y)| x - y))
}

fn lower_bounds(instance: &Instance) -> Vec<f64> {
    let given = instance.vectors().find(|(name, _)| *name == "lower");
    given.map_or(vec![0.0; instance.rhs().len()], |(_, lower)| lower.to_vec())
}

/// The largest entry of the residual at `x`, from the definition of the form.
fn residual(instance: &Instance, x: &[f64]) -> f64 {
    let (product, b, lower) = (times(instance.matrix(), x), instance.rhs(), lower_bounds(instance));
    let mut magnitudes: Vec<f64> = x.iter().map(|x| x.abs()).collect();
    if let Some((_, second)) = instance.matrices().nth(1) {
        magnitudes = times(second, &magnitudes);
    }
    largest((0..x.len()).map(|i| match instance.form() {
        Form::Pls => x[i].max(0.0) + product[i] - b[i],
        Form::Ave | Form::Gave => product[i] - magnitudes[i] - b[i],
        _ => (x[i] - lower[i]).min(product[i] + b[i]),
    }))
}

/// One Newton step for `pls` or `ave`.
fn newton_step(instance: &Instance, x: &[f64]) -> Vec<f64> {
    use faer::linalg::solvers::Solve;
    let mut jacobian = dense(instance.matrix());
    for i in 0..x.len() {
        jacobian[(i, i)] += match instance.form() {
            Form::Pls => f64::from(x[i] > 0.0),
            _ => f64::from(x[i] < 0.0) - f64::from(x[i] > 0.0),
        };
    }
    let b = faer::ColRef::from_slice(instance.rhs());
    jacobian.partial_piv_lu().solve(b).iter().copied().collect()
}
