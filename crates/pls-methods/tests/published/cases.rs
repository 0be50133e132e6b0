//! Small problems with a planted solution, and matrices whose singular values are known.

use pls_gen::Random;
use pls_methods::{Form, Matrix, Operator, Problem, Real};

use crate::support::{combine, times};

pub(crate) type Dense = Matrix<'static, f64>;

pub(crate) fn from_fn(n: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Dense {
    Matrix::from_rows(n, n, Vec::from_iter((0..n * n).map(|at| entry(at / n, at % n)))).unwrap()
}

pub(crate) fn at(matrix: &Dense, i: usize, j: usize) -> f64 {
    matrix.get(i, j).unwrap()
}

/// `scale`·A + `shift`·I.
pub(crate) fn shifted(matrix: &Dense, scale: f64, shift: f64) -> Dense {
    from_fn(matrix.nrows(), |i, j| scale * at(matrix, i, j) + shift * f64::from(i == j))
}

pub(crate) fn sparse<T: Real>(matrix: &Matrix<'_, T>) -> Matrix<'static, T> {
    let mut entries = Vec::new();
    matrix
        .for_each_entry(|i, j, value| entries.extend((!value.is_zero()).then_some((i, j, value))));
    Matrix::from_triplets(matrix.nrows(), matrix.ncols(), &entries).unwrap()
}

/// A product of random plane rotations.
fn orthogonal(n: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let mut rows =
        Vec::from_iter((0..n).map(|i| Vec::from_iter((0..n).map(|j| f64::from(i == j)))));
    for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (sine, cosine) = random.uniform(-3.0, 3.0).sin_cos();
        (rows[i], rows[j]) =
            (combine(cosine, &rows[i], sine, &rows[j]), combine(-sine, &rows[i], cosine, &rows[j]));
    }
    rows
}

/// A matrix of order 2 or more whose singular values, or eigenvalues if it is to be symmetric, run
/// from `least` to `greatest`.
pub(crate) fn with_spectrum(
    n: usize,
    (least, greatest): (f64, f64),
    symmetric: bool,
    random: &mut Random,
) -> Dense {
    let mut values = random.vector(n, least, greatest);
    (values[0], values[1]) = (least, greatest);
    let (u, v) = (orthogonal(n, random), orthogonal(n, random));
    let entry =
        |v: &[Vec<f64>], i: usize, j: usize| (0..n).map(|k| u[k][i] * values[k] * v[k][j]).sum();
    from_fn(n, |i, j| if symmetric { entry(&u, i.min(j), i.max(j)) } else { entry(&v, i, j) })
}

/// Each diagonal entry is `margin` plus the magnitudes of the rest of its row.
pub(crate) fn dominant(n: usize, margin: f64, random: &mut Random) -> Dense {
    let rest = from_fn(n, |i, j| if i == j { 0.0 } else { random.uniform(-1.0, 1.0) });
    let size = |i| (0..n).map(|j| at(&rest, i, j).abs()).sum::<f64>();
    from_fn(n, |i, j| if i == j { margin + size(i) } else { at(&rest, i, j) })
}

pub(crate) struct Case<T: Real> {
    pub(crate) form: Form,
    pub(crate) matrices: Vec<Matrix<'static, T>>,
    pub(crate) rhs: Vec<T>,
    pub(crate) bounds: Option<(T, T)>,
    /// The form's own unknown.
    pub(crate) solution: Vec<f64>,
    pub(crate) start: Vec<f64>,
}

impl Case<f64> {
    /// Plants a solution. For least squares the matrix must be square, and the misfit is zero.
    pub(crate) fn new(
        form: Form,
        matrices: Vec<Dense>,
        bounds: Option<(f64, f64)>,
        random: &mut Random,
    ) -> Self {
        let n = matrices[0].nrows();
        let (x, start) = (random.vector(n, -2.0, 2.0), random.vector(n, -10.0, 10.0));
        let (lower, upper) = bounds.unwrap_or((0.0, f64::INFINITY));
        let each = |change: &dyn Fn(f64) -> f64| Vec::from_iter(x.iter().map(|&x| change(x)));
        let solution = each(&|x| if form.is_equation() { x } else { x.clamp(lower, upper) });
        let (image, slack) =
            (times(&matrices[0], false, &solution), combine(1.0, &solution, -1.0, &x));
        let rhs = match form {
            Form::Pls => combine(1.0, &image, 1.0, &each(&|x| x.max(0.0))),
            Form::Ave => combine(1.0, &image, -1.0, &each(&f64::abs)),
            Form::Gave => combine(1.0, &image, -1.0, &times(&matrices[1], false, &each(&f64::abs))),
            Form::Lcp => combine(1.0, &slack, -1.0, &image),
            Form::Qp => {
                let both = combine(1.0, &image, 1.0, &times(&matrices[0], true, &solution));
                combine(1.0, &slack, -0.5, &both)
            }
            _ => image,
        };
        Self { form, matrices, rhs, bounds, solution, start }
    }

    pub(crate) fn of(form: Form, matrix: Dense, random: &mut Random) -> Self {
        Self::new(form, vec![matrix], None, random)
    }

    /// The same problem with its matrices in another layout or precision.
    pub(crate) fn recast<U: Real>(&self, change: impl Fn(&Dense) -> Matrix<'static, U>) -> Case<U> {
        Case {
            form: self.form,
            matrices: self.matrices.iter().map(change).collect(),
            rhs: self.rhs.iter().map(|&b| U::of(b)).collect(),
            bounds: self.bounds.map(|(lower, upper)| (U::of(lower), U::of(upper))),
            solution: self.solution.clone(),
            start: self.start.clone(),
        }
    }
}

impl<T: Real> Case<T> {
    pub(crate) fn problem(&self) -> Problem<'_, T> {
        self.problem_on(&self.matrices)
    }

    pub(crate) fn problem_on<'a>(&'a self, matrices: &'a [Matrix<'a, T>]) -> Problem<'a, T> {
        let problem = Problem::new(self.form, &matrices[0], matrices.get(1), &self.rhs).unwrap();
        self.bounds.map_or(problem, |(lower, upper)| problem.with_bounds(lower, upper).unwrap())
    }

    /// The matrices with their entries hidden.
    pub(crate) fn products(&self) -> Vec<Matrix<'_, T>> {
        let hide = |matrix| Matrix::from_operator(matrix as &(dyn Operator<T> + Sync));
        self.matrices.iter().map(hide).collect()
    }
}

/// Every form, with and without bounds, on matrices so mild that every method converges.
pub(crate) fn mild(n: usize, random: &mut Random) -> Vec<Case<f64>> {
    let mut cases = Vec::new();
    for &form in Form::ALL {
        let takes_bounds = matches!(form, Form::Lcp | Form::Qp | Form::Nnls);
        for bounds in [None, Some((-0.5, 1.0))].into_iter().take(1 + usize::from(takes_bounds)) {
            let mut near = |centre: f64| {
                from_fn(n, |i, j| {
                    centre * f64::from(i == j) + random.uniform(-0.15, 0.15) / n as f64
                })
            };
            let mut matrices = vec![near(if form.is_equation() { 6.0 } else { 1.1 })];
            matrices.extend((form == Form::Gave).then(|| near(-0.8)));
            cases.push(Case::new(form, matrices, bounds, random));
        }
    }
    cases
}
