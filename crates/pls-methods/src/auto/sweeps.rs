//! Gauss-Seidel sweeps that solve each scalar equation exactly. They contract on diagonally dominant
//! problems, and each gives its own estimate of the residual.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::{Row, for_each_share, prefetch};

use super::model::Model;
use crate::driver::{Driver, Finish, Flow};
use crate::{Form, Matrix, Real};

/// Sweeps give way if the rate so far says that they need more than this many.
const MOST_SWEEPS: f64 = 120.0;

/// The slopes of row i in xᵢ, for positive and for negative xᵢ.
#[inline(always)]
fn slopes<T: Real>(form: Form, first: &[Row<T>], second: &[Row<T>], i: usize) -> (T, T) {
    let diagonal = first[i].diagonal;
    match form {
        Form::Pls => (diagonal + T::one(), diagonal),
        Form::Ave => (diagonal - T::one(), diagonal + T::one()),
        Form::Gave => (diagonal - second[i].diagonal, diagonal + second[i].diagonal),
        _ => (diagonal, diagonal.abs()),
    }
}

fn rows<'m, T: Real>(model: &'m Model<'_, T>) -> (&'m [Row<T>], &'m [Row<T>]) {
    (&model.first.profile().rows, model.second.map_or(&[], |second| &second.profile().rows))
}

/// The mean ratio of a row's other entries to its diagonal; infinite if sweeps cannot be used.
pub(super) fn coupling<T: Real>(model: &Model<'_, T>) -> f64 {
    if !model.first.can_sweep(model.second) {
        return f64::INFINITY;
    }
    let (first, second) = rows(model);
    let off = |row: &Row<T>| row.size - row.diagonal.abs();
    let ratio = |i: usize| {
        let (up, down) = slopes(model.form, first, second, i);
        let monotone = (up > T::zero() && down > T::zero()) || (up < T::zero() && down < T::zero());
        let others = off(&first[i]) + second.get(i).map_or(T::zero(), off);
        if monotone { (others / up.abs().max(down.abs())).widen() } else { f64::INFINITY }
    };
    let n = first.len();
    for_each_share(n, &mut vec![(); n], |range, _| range.map(ratio).sum()) / n as f64
}

/// One projected sweep for the LCP with this matrix and q. Returns the estimate of the residual.
pub(super) fn project<T: Real>(
    matrix: &Matrix<'_, T>,
    q: &[T],
    bounds: pls_core::Bounds<'_, T>,
    earlier: usize,
    vectors: (&mut Vec<T>, &mut Vec<T>),
) -> T {
    let rows = &matrix.profile().rows;
    let squares = matrix.sweep(
        None,
        earlier,
        vectors,
        #[inline(always)]
        |i, sum, z| {
            prefetch(&rows[i], false);
            prefetch(&q[i], false);
            let (diagonal, inverse) = (rows[i].diagonal, rows[i].diagonal.recip());
            let next = bounds.clamp(i, (z - q[i] * inverse) - sum * inverse);
            (next, (next - z) * diagonal)
        },
    );
    T::of(squares.sqrt())
}

fn sweep<T: Real>(
    model: &Model<'_, T>,
    driver: &Driver<'_, T>,
    earlier: usize,
    vectors: (&mut Vec<T>, &mut Vec<T>),
) -> T {
    let (form, rhs) = (model.form, driver.problem.rhs());
    if !form.is_equation() {
        return project(&model.first, rhs, driver.problem.bounds(), earlier, vectors);
    }
    let (first, second) = rows(model);
    let squares = model.first.sweep(
        model.second,
        earlier,
        vectors,
        #[inline(always)]
        |i, sum, x| {
            prefetch(&first[i], false);
            prefetch(&rhs[i], false);
            second.get(i).inspect(|&row| prefetch(row, false));
            let (up, down) = slopes(form, first, second, i);
            let positive = |value: T| if value < T::zero() { T::zero() } else { value };
            let in_sum = first[i].diagonal * x
                - second.get(i).map_or(T::zero(), |row| row.diagonal * x.abs());
            let goal = (rhs[i] + in_sum) - sum;
            let next = positive(goal * up.recip()) - positive(-goal * down.recip());
            (next, up * positive(x) - down * positive(-x) - goal)
        },
    );
    T::of(squares.sqrt())
}

pub(super) fn run<T: Real>(
    model: &Model<'_, T>,
    driver: &mut Driver<'_, T>,
    point: &mut Vec<T>,
    spare: &mut Vec<T>,
) -> Flow {
    driver.begin("Gauss-Seidel sweeps");
    let mut estimates = [T::infinity(); 2];
    // How far the estimate has proved to be below the measured residual.
    let mut optimism = T::one();
    for count in 1.. {
        driver.permit_step()?;
        let estimate = sweep(model, driver, count - 1, (point, spare));
        if !estimate.is_finite() {
            return Continue(());
        }
        // The estimate is of the residual before the sweep, so one more contraction is due.
        let expected =
            if count == 1 { estimate } else { estimate * (estimate / estimates[1]).min(T::one()) };
        driver.count_step(point, expected)?;
        if expected * optimism <= driver.tolerance {
            optimism = driver.offer(point, Finish::None)? / expected;
        }
        let rate = (estimate / estimates[0]).widen().sqrt();
        let goal = driver.tolerance.max(T::epsilon() * driver.rhs_norm);
        let needed = (goal / estimate).widen().ln().min(-1.0) / rate.ln();
        if estimate.is_zero()
            || (count >= 4 && !(0.0..MOST_SWEEPS).contains(&needed))
            || count as f64 > 2.0 * MOST_SWEEPS
        {
            break;
        }
        estimates = [estimates[1], estimate];
    }
    driver.offer(point, Finish::Exact)?;
    Continue(())
}
