//! Small problems with a planted solution. Their data are small integers, so that all arithmetic on
//! them is exact even in `f32`.

use pls_core::{Form, Problem, RowMajor, Scalar};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

#[derive(Clone, Debug)]
pub(crate) struct Planted {
    pub(crate) form: Form,
    rows: usize,
    matrix: Vec<f64>,
    second: Vec<f64>,
    rhs: Vec<f64>,
    bounds: Option<[Vec<f64>; 2]>,
    pub(crate) solution: Vec<f64>,
    /// The slack of the solution, where the form has one.
    pub(crate) slack: Vec<f64>,
    /// A point that need not solve anything.
    pub(crate) point: Vec<f64>,
}

pub(crate) fn narrow<T: Scalar>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::of(value)).collect()
}

fn integers(count: usize) -> impl Strategy<Value = Vec<f64>> {
    vec((-4..=4).prop_map(f64::from), count)
}

pub(crate) fn planted() -> impl Strategy<Value = Planted> {
    (proptest::sample::select(Form::ALL), 0..6_usize, 0..3_usize, any::<bool>())
        .prop_flat_map(|(form, n, extra, boxed)| {
            let rows = if form.is_least_squares() { n + extra } else { n };
            let matrices = (integers(rows * n), integers(n * n));
            (Just((form, rows, boxed)), matrices, [integers(n), integers(n), integers(n)])
        })
        .prop_map(|((form, rows, boxed), (matrix, second), [x, ends, point])| {
            let (rhs, slack, bounds) = (vec![0.0; rows], Vec::new(), None);
            let mut case =
                Planted { form, rows, matrix, second, rhs, bounds, solution: x, slack, point };
            if boxed && matches!(form, Form::Lcp | Form::Qp | Form::Nnls) {
                let lower = |&end: &f64| if end == -4.0 { f64::NEG_INFINITY } else { end - 2.0 };
                let upper =
                    |&end: &f64| if end == 4.0 { f64::INFINITY } else { end.max(-1.0) - 1.0 };
                case.bounds =
                    Some([ends.iter().map(lower).collect(), ends.iter().map(upper).collect()]);
            }
            case.plant();
            case
        })
}

impl Planted {
    fn plant(&mut self) {
        let (x, n) = (self.solution.clone(), self.solution.len());
        if !self.form.is_equation() {
            self.solution = (0..n).map(|i| self.clamp(i, x[i])).collect();
            self.slack = (0..n).map(|i| self.solution[i] - x[i]).collect();
        }
        if self.form.is_least_squares() {
            // With the identity as A's first rows, the misfit (w, 0) has the gradient w.
            (0..n * n).for_each(|at| self.matrix[at] = f64::from(at / n == at % n));
            self.rhs = self.times(&self.matrix, &self.solution);
            (0..n).for_each(|i| self.rhs[i] -= self.slack[i]);
        } else if self.form.is_equation() {
            self.rhs = self.value(&x);
        } else {
            self.rhs =
                self.value(&self.solution).iter().zip(&self.slack).map(|(p, w)| w - p).collect();
        }
    }

    pub(crate) fn is_boxed(&self) -> bool {
        self.bounds.is_some()
    }

    pub(crate) fn clamp(&self, i: usize, value: f64) -> f64 {
        self.bounds
            .as_ref()
            .map_or(value.max(0.0), |[lower, upper]| value.clamp(lower[i], upper[i]))
    }

    fn times(&self, matrix: &[f64], x: &[f64]) -> Vec<f64> {
        let n = x.len();
        (0..self.rows).map(|i| (0..n).map(|j| matrix[i * n + j] * x[j]).sum()).collect()
    }

    /// Az.
    pub(crate) fn image(&self, z: &[f64]) -> Vec<f64> {
        self.times(&self.matrix, z)
    }

    /// F for an equation, and w for the other forms.
    fn value(&self, x: &[f64]) -> Vec<f64> {
        let (n, product, b) = (x.len(), self.image(x), &self.rhs);
        let transposed = |v: &dyn Fn(usize) -> f64, j: usize| -> f64 {
            (0..self.rows).map(|i| self.matrix[i * n + j] * v(i)).sum()
        };
        let entry = |i: usize| match self.form {
            Form::Pls => x[i].max(0.0) + product[i] - b[i],
            Form::Ave => product[i] - x[i].abs() - b[i],
            Form::Gave => {
                product[i] - (0..n).map(|j| self.second[i * n + j] * x[j].abs()).sum::<f64>() - b[i]
            }
            Form::Lcp => product[i] + b[i],
            Form::Qp => 0.5 * (product[i] + transposed(&|k| x[k], i)) + b[i],
            _ => transposed(&|k| product[k] - b[k], i),
        };
        (0..n).map(entry).collect()
    }

    /// The form's residual, from its definition.
    pub(crate) fn residual(&self, x: &[f64]) -> Vec<f64> {
        let value = self.value(x);
        if self.form.is_equation() {
            return value;
        }
        (0..x.len()).map(|i| x[i] - self.clamp(i, x[i] - value[i])).collect()
    }

    /// Hands the problem, in precision `T`, to `visit`.
    pub(crate) fn with<T: Scalar>(&self, visit: impl FnOnce(Problem<'_, T, RowMajor<'_, T>>)) {
        let n = self.solution.len();
        let [matrix, second, rhs] = [&self.matrix, &self.second, &self.rhs].map(|v| narrow::<T>(v));
        let matrix = RowMajor::new(self.rows, n, &matrix).unwrap();
        let second = RowMajor::new(n, n, &second).unwrap();
        let second = (self.form == Form::Gave).then_some(&second);
        let problem = Problem::new(self.form, &matrix, second, &rhs).unwrap();
        match &self.bounds {
            Some([lower, upper]) => {
                visit(problem.with_bounds(&narrow::<T>(lower), &narrow::<T>(upper)).unwrap());
            }
            None => visit(problem),
        }
    }
}
