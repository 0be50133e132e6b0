//! Many fits whose unknowns are shares: z ≥ 0 and cᵀz = s, with c and s positive.
//!
//! Such a fit asks for the point of a polytope nearest to y. Its solution is a multiple of the u ≥ 0 that minimises
//! ‖(A − ycᵀ/s)u‖² + ρ(cᵀu − s)² (Wolfe, "Finding the nearest point in a polytope"), and the Gram matrix of that is
//! a cheap change of AᵀA, which all the fits share. A fit that AᵀA cannot resolve is left to the general route.

use pls_core::{Bounds, norm};
use pls_linalg::internal::{GramSet, Pricing, axpy, dot};
use rayon::prelude::*;

use super::fit::{self, Fit};
use crate::engine::{Call, Engine};
use crate::limits::Limits;
use crate::model::{Facts, Model, Occasion};
use crate::{Error, Form, Leg, Matrix, Operator, Options, Problem, Real, Solution};

/// The fits whose AᵀY is formed as one product.
const BATCH: usize = 48;

/// Up to this many unknowns, AᵀA is small beside what a few fits take on the general route.
const WIDEST: usize = 2000;

/// What the fits share.
struct Shared<'s, T: Real> {
    problem: &'s Problem<'s, T>,
    /// A with its weights and ridge, and its AᵀA row after row.
    matrix: &'s Matrix<'s, T>,
    gram: Vec<T>,
    /// Whether all of AᵀA is well conditioned, and not only the free block of some fit.
    is_regular: bool,
    c: Vec<T>,
    sum: T,
    penalty: T,
    /// The optimality conditions with AᵀA, on which each answer is judged.
    conditions: Matrix<'static, T>,
    lower: Vec<T>,
}

/// The c and s of a problem that has this shape.
fn shares<T: Real>(problem: &Problem<'_, T>) -> Option<(Vec<T>, T)> {
    let ((row, sides), bounds) = (problem.constraints()?, problem.bounds());
    let is_fit = problem.form() == Form::Nnls && !problem.matrix().is_matrix_free();
    let sum = (is_fit && row.nrows() == 1 && (1..=WIDEST).contains(&row.ncols()))
        .then(|| sides.lower(0))?;
    let c: Vec<T> = (0..row.ncols()).map(|j| row.get(0, j)).collect::<Option<_>>()?;
    let is_share =
        |j: usize| c[j] > T::zero() && bounds.lower(j).is_zero() && c[j] * bounds.upper(j) >= sum;
    (sum > T::zero() && sum == sides.upper(0) && (0..c.len()).all(is_share)).then_some((c, sum))
}

/// Solves what it can of the fits to `columns`. The other solutions are left as they are.
pub(crate) fn solve_shares<T: Real>(
    problem: &Problem<'_, T>,
    (options, limits): (&Options<'_, T>, Limits<'_>),
    columns: &Matrix<'_, T>,
    solutions: &mut [Solution<T>],
    report: &(dyn Fn(usize) + Sync),
) -> Result<(), Error> {
    let counts_steps = options.history || options.max_iterations.is_some();
    let Some((c, sum)) = shares(problem).filter(|_| !counts_steps) else { return Ok(()) };
    let mut rhs = Vec::new();
    fit::extend_rhs(problem, problem.rhs(), &mut rhs);
    Fit::new(problem)?.with_plain(problem, &rhs, |plain| {
        let facts = Facts::default();
        let model = Model::new(plain, &facts, Occasion::single(options.memory_limit))?;
        let Ok(shared) = Shared::new(problem, &model, (c, sum), limits) else { return Ok(()) };
        let share =
            solutions.len().div_ceil(8 * rayon::current_num_threads()).next_multiple_of(BATCH);
        solutions.par_chunks_mut(share.max(1)).enumerate().try_for_each(|(part, solutions)| {
            shared.solve_share((options, limits), (columns, part * share), solutions, report)
        })
    })
}

/// The memory of one thread.
#[derive(Default)]
struct Work<T: Real> {
    set: GramSet<T>,
    lengths: Vec<T>,
    gradient: Vec<T>,
    misfit: Vec<T>,
    /// z and its multiplier.
    point: Vec<T>,
}

impl<'s, T: Real> Shared<'s, T> {
    fn new(
        problem: &'s Problem<'s, T>,
        model: &Model<'s, T>,
        (c, sum): (Vec<T>, T),
        limits: Limits<'_>,
    ) -> Result<Self, Error> {
        let n = c.len();
        limits.budget().admit::<T>(3.0 * (n * n) as f64, 0.0)?;
        let gram = model.gram(limits.budget())?.to_columns()?;
        let is_regular =
            model.curvature(limits.budget())?.is_some_and(|least| least >= well_conditioned());
        let penalty = (0..n).map(|j| gram[j * n + j] / c[j] / c[j]).sum::<T>() / T::of(n as f64);
        let rows = gram.chunks(n).zip(&c).flat_map(|(row, &c)| row.iter().copied().chain([-c]));
        let entries: Vec<T> = rows.chain(c.iter().copied()).chain([T::zero()]).collect();
        let conditions = Matrix::from_rows(n + 1, n + 1, entries)?;
        let lower = (0..=n).map(|j| if j < n { T::zero() } else { T::neg_infinity() }).collect();
        Ok(Self {
            problem,
            matrix: model.matrix,
            gram,
            is_regular,
            c,
            sum,
            penalty,
            conditions,
            lower,
        })
    }

    fn solve_share(
        &self,
        (options, limits): (&Options<'_, T>, Limits<'_>),
        (columns, first): (&Matrix<'_, T>, usize),
        solutions: &mut [Solution<T>],
        report: &(dyn Fn(usize) + Sync),
    ) -> Result<(), Error> {
        let (given, m, n) = (columns.nrows(), self.matrix.nrows(), self.c.len());
        let (mut work, mut q) = (Work::default(), vec![-self.sum; n + 1]);
        let (mut batch, mut targets, mut products) = (Vec::new(), Vec::new(), Vec::new());
        let mut engine = Engine::new(&self.conditions(&q), options)?.detach();
        for (first, solutions) in (first..).step_by(BATCH).zip(solutions.chunks_mut(BATCH)) {
            if limits.expired().is_some() {
                break;
            }
            columns.copy_columns(first..first + solutions.len(), &mut batch);
            targets.clear();
            (0..solutions.len()).for_each(|k| {
                fit::extend_rhs(self.problem, &batch[k * given..][..given], &mut targets)
            });
            products.resize(solutions.len() * n, T::zero());
            self.matrix.apply_transpose_to_columns(&targets, &mut products);
            for (k, solution) in solutions.iter_mut().enumerate() {
                let y = &targets[k * m..][..m];
                q.iter_mut().zip(&products[k * n..][..n]).for_each(|(q, &product)| *q = -product);
                if !self.find_point(&mut work, y, &q[..n]) {
                    continue;
                }
                let call = Call { start: Some(&work.point), method: None, observer: None, limits };
                engine.solve(&self.conditions(&q), options, call, solution)?;
                solution.multipliers.extend(solution.x.pop());
                solution.slack.truncate(n);
                solution.route.insert(0, Leg::new("active set on AᵀA"));
                self.measure_misfit(&solution.x, (T::one(), y), &mut work.misfit);
                solution.distance = Some(norm(&work.misfit[..given]));
                let bounds = self.problem.bounds();
                solution.at_bounds =
                    (0..n).filter(|&j| !bounds.is_inside(j, solution.x[j])).count();
            }
            report(solutions.iter().filter(|solution| solution.is_solved()).count());
        }
        Ok(())
    }

    fn conditions<'p>(&'p self, q: &'p [T]) -> Problem<'p, T> {
        let bounds = Bounds::new(&self.lower, T::infinity());
        Problem::from_checked(Form::Lcp, (&self.conditions, None), q, bounds, Default::default())
    }

    /// Az − `factor`·y.
    fn measure_misfit(&self, z: &[T], (factor, y): (T, &[T]), misfit: &mut Vec<T>) {
        misfit.resize(y.len(), T::zero());
        self.matrix.apply(z, misfit);
        axpy(-factor, y, misfit);
    }

    /// Leaves z and its multiplier in `work`, given q = −Aᵀy. Returns whether their digits can be trusted.
    fn find_point(&self, work: &mut Work<T>, y: &[T], q: &[T]) -> bool {
        let Work { set, lengths, gradient, misfit, point } = work;
        let (c, n, sum, orthant) = (&self.c[..], q.len(), self.sum, Bounds::default());
        let (per_sum, squares) = (sum.recip(), dot(y, y));
        let pull = squares * per_sum * per_sum + self.penalty;
        let column = &mut |j: usize, out: &mut [T]| {
            let (of_q, of_c) = (c[j] * per_sum, q[j] * per_sum + pull * c[j]);
            for (((out, &entry), &q), &c) in
                out.iter_mut().zip(&self.gram[j * n..][..n]).zip(q).zip(c)
            {
                *out = entry + of_q * q + of_c * c;
            }
        };
        let terms = (0..n).map(|j| self.gram[j * n + j] + pull * c[j] * c[j]);
        lengths.clear();
        lengths.extend(
            terms
                .zip(q)
                .zip(c)
                .map(|((terms, &q), &c)| (terms + T::of(2.0) * q * c * per_sum).sqrt()),
        );
        gradient.clear();
        gradient.extend(c.iter().map(|&c| -self.penalty * sum * c));
        point.clear();
        point.resize(n, T::zero());
        let noise = T::of(4.0) * T::epsilon() * sum * pull.sqrt();
        set.begin(
            (point, gradient),
            (lengths, y.len() + 1),
            (orthant, noise),
            Pricing::SteepestEdge,
        );
        let mut is_done = set.advance(orthant, column, 10 * n + 10);
        let mut least = set.least_eigenvalue(lengths);
        for _ in 0..if least < well_conditioned() { 2 } else { 0 } {
            let total = dot(c, &set.z);
            self.measure_misfit(&set.z, (total * per_sum, y), misfit);
            self.matrix.apply_transpose(misfit, gradient);
            axpy(self.penalty * (total - sum) - dot(y, misfit) * per_sum, c, gradient);
            set.correct(orthant, gradient);
            is_done = set.advance(orthant, column, 10 * n + 10);
            least = set.least_eigenvalue(lengths);
        }
        let scale = sum / dot(c, &set.z);
        let bounds = self.problem.bounds();
        (0..n).for_each(|j| point[j] = bounds.clamp(j, scale * set.z[j]));
        gradient.copy_from_slice(q);
        for &j in set.free() {
            gradient
                .iter_mut()
                .zip(&self.gram[j * n..][..n])
                .for_each(|(sum, &entry)| *sum += point[j] * entry);
        }
        let multiplier = dot(point, gradient) * per_sum;
        // Near the span of the free columns, a gradient at the level of rounding can hide a large gain.
        let is_clear = |j: usize| {
            point[j] > T::zero()
                || gradient[j] - multiplier * c[j] > T::of(64.0) * noise * lengths[j]
        };
        let is_trusted =
            least >= T::epsilon().powf(T::of(0.75)) && (self.is_regular || (0..n).all(is_clear));
        point.push(multiplier);
        is_done && is_trusted && multiplier.is_finite()
    }
}

/// From this least eigenvalue on, for columns of length 1, a solve with AᵀA keeps more than half its digits.
fn well_conditioned<T: Real>() -> T {
    T::epsilon().powf(T::of(0.4))
}
