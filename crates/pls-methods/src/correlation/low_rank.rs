//! A matrix of any rank, through a factor of the smaller of its two parts.
//!
//! - Step: at the solution B + Y = X − Z with XZ = 0. The one of X and Z that has the lower rank is written as FFᵀ, and
//!   F is found by L-BFGS. The eigenvectors of B + Y, in single precision, tell the rank and precondition the steps. They
//!   are found again when the observed rate makes that the cheaper way on.
//! - Guarantee: none of an end. An answer stands only if Cholesky's method shows that the other part is semidefinite.
//! - Reference: Burer and Monteiro, "A nonlinear programming algorithm for solving semidefinite programs via low-rank
//!   factorization"; Borsdorf, Higham and Raydan, "Computing a nearest correlation matrix with factor structure".
//! - Storage: the eigenvectors, and a dozen matrices of the size of F.

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Continue};

use pls_core::norm;
use pls_linalg::internal::{Spectrum, Table, axpy, dot, scale_add};

use super::newton::Dual;
use super::subspace::{Projection, deflate};
use crate::Status;
use crate::driver::Record;

const DECOMPOSITIONS: usize = 4;
/// The steps that L-BFGS remembers.
const MEMORY: usize = 2;
/// The rate is that of the last few steps, and the first ones are not judged.
const WINDOW: usize = 3;
const FIRST_STEPS: usize = 5;
/// The steps that are usually needed after a new decomposition.
const LAST_STEPS: f64 = 7.0;

/// The semidefinite matrix nearest to the base of `dual` that has its diagonal, if this method finds it within `goal`.
/// Otherwise `y` is left as a start for Newton's method.
pub(super) fn project(
    dual: &Dual,
    y: &mut Vec<f64>,
    goal: f64,
    record: &mut Record<f64>,
) -> ControlFlow<Status, Option<Projection>> {
    if dual.base.clone().is_definite() {
        return Continue(Some((None, 0.0)));
    }
    let mut least = f64::INFINITY;
    for _ in 0..DECOMPOSITIONS {
        record.permit_step()?;
        let (spectrum, shift) = dual.decompose::<f32>(y, record);
        let Some((factoring, root)) = Factoring::new(dual, spectrum) else { break };
        let last = factoring.minimise(root, goal, record)?;
        if !last.error.is_finite() || last.error > 0.1 * least {
            y.iter_mut().for_each(|y| *y += shift);
            break;
        }
        if let Some(found) = (last.error <= goal).then(|| factoring.certify(&last, goal)).flatten()
        {
            return Continue(Some(found));
        }
        // A small error that is not certified is that of the wrong rank.
        (*y, least) = (last.y, if last.error <= goal { f64::INFINITY } else { last.error });
    }
    Continue(None)
}

/// The objective is ¼‖FFᵀ − B‖² among the F that give X its diagonal, or ¼‖X‖² − ½ diag X·diag B for X = B + Y + FFᵀ.
struct Factoring<'f> {
    dual: &'f Dual<'f>,
    /// Whether FFᵀ is X, and not Z.
    is_primal: bool,
    /// With Y held, the Hessian takes D to |B + Y|D + DFᵀF. These are its eigenvectors V, and its eigenvalues inverted.
    vectors: Table<f32>,
    inverses: Table<f32>,
    /// The diagonal of that inverse.
    compliance: Table<f64>,
}

struct Point {
    factor: Table<f64>,
    y: Vec<f64>,
    /// (FFᵀ ∓ (B + Y))F.
    gradient: Table<f64>,
    /// The change of B that would make this point stationary, if the columns of F were orthogonal.
    error: f64,
}

impl<'f> Factoring<'f> {
    /// It comes with the first F, unless rounding leaves the rank in doubt.
    fn new(dual: &'f Dual<'f>, spectrum: Spectrum<f32>) -> Option<(Self, Table<f64>)> {
        let (n, split, Spectrum { values, vectors }) =
            (dual.order, spectrum.nonpositive(), &spectrum);
        let (is_primal, noise) = (2 * split > n, f32::EPSILON * values[0].abs().max(values[n - 1]));
        let few = if is_primal { split..n } else { 0..split };
        if few.is_empty() || values.iter().filter(|value| value.abs() > noise).count() + 2 < n {
            return None;
        }
        let root = vectors.scaled(few.clone(), |j| values[j].abs().sqrt()).cast::<f64>();
        // The eigenvalues are as uncertain as Y, whose error is about that of the diagonal over the mean slope.
        let positive = spectrum.positive_root();
        let diagonal = positive.row_products(&positive);
        let excess =
            Vec::from_iter(diagonal.iter().zip(dual.targets).map(|(&x, t)| f64::from(x) - t));
        let slopes: f32 = (0..n).map(|j| (0..n).map(|i| spectrum.slope(i, j)).sum::<f32>()).sum();
        let doubt = noise + (norm(&excess) * (n as f64).powf(1.5)) as f32 / slopes;
        let inverses = Table::new(n, few.len(), |i, k| {
            (values[i].abs() + values[few.start + k].abs() + doubt).recip()
        });
        let compliance = vectors.entrywise(vectors).times(&inverses, [false; 2]).cast();
        Some((Self { dual, is_primal, vectors: spectrum.vectors, inverses, compliance }, root))
    }

    /// The direction in which each row of F is lengthened at least cost, and its product with that row.
    fn normals(&self, factor: &Table<f64>) -> (Table<f64>, Vec<f64>) {
        let normals = factor.entrywise(&self.compliance);
        let lengths = normals.row_products(factor);
        (normals, lengths)
    }

    /// Gives FFᵀ the diagonal of X.
    fn retract(&self, factor: &mut Table<f64>) {
        let (targets, (normals, lengths)) = (self.dual.targets, self.normals(factor));
        let squares = factor.row_products(factor);
        factor.add_rows(|i| 0.5 * (targets[i] - squares[i]) / lengths[i], &normals);
        let (squares, rough) = (factor.row_products(factor), factor.clone());
        factor.add_rows(|i| (targets[i] / squares[i]).sqrt() - 1.0, &rough);
    }

    fn at(&self, mut factor: Table<f64>) -> Point {
        if self.is_primal {
            self.retract(&mut factor);
        }
        let sign = if self.is_primal { 1.0 } else { -1.0 };
        let mut gradient = factor.times(&factor.times(&factor, [true, false]), [false; 2]);
        axpy(-sign, &self.dual.base.times(&factor, [false; 2]).entries, &mut gradient.entries);
        let y = if self.is_primal {
            let (normals, lengths) = self.normals(&factor);
            Vec::from_iter(gradient.row_products(&normals).iter().zip(lengths).map(|(a, b)| a / b))
        } else {
            Vec::from_iter(factor.row_products(&factor).iter().map(|square| -square))
        };
        gradient.add_rows(|i| -sign * y[i], &factor);
        let squares = |table: &Table<f64>, j: usize| dot(table.column(j), table.column(j));
        let shares = (0..factor.columns()).map(|j| squares(&gradient, j) / squares(&factor, j));
        Point { error: 2.0 * shares.sum::<f64>().sqrt(), factor, y, gradient }
    }

    /// The inverse of the Hessian with Y held, times `force`.
    fn yield_to(&self, force: &Table<f64>) -> Table<f64> {
        let inner = self.vectors.times(&force.cast(), [true, false]).entrywise(&self.inverses);
        self.vectors.times(&inner, [false; 2]).cast()
    }

    /// The same with Y following, as far as each row answers its own entry of Y.
    fn precondition(&self, factor: &Table<f64>, mut force: Table<f64>) -> Table<f64> {
        let (normals, lengths) = self.normals(factor);
        if self.is_primal {
            let pressures = force.row_products(&normals);
            force.add_rows(|i| -pressures[i] / lengths[i], factor);
        }
        let mut step = self.yield_to(&force);
        let growth = step.row_products(factor);
        if self.is_primal {
            step.add_rows(|i| -growth[i] / lengths[i], &normals);
            return step;
        }
        force.add_rows(|i| growth[i] / (0.5 - lengths[i]).max(0.01), factor);
        self.yield_to(&force)
    }

    /// Steps until the error is within `goal`, or until a new decomposition would get there sooner.
    fn minimise(
        &self,
        root: Table<f64>,
        goal: f64,
        record: &mut Record<f64>,
    ) -> ControlFlow<Status, Point> {
        // A decomposition takes as long as about 12n³ operations in products, and a step as 8n² for each column.
        let steps_saved = LAST_STEPS + 1.5 * self.dual.order as f64 / (root.columns() + 8) as f64;
        let (mut now, mut errors) = (self.at(root), Vec::<f64>::new());
        let mut history = VecDeque::<(Vec<f64>, Vec<f64>, f64)>::new();
        while now.error > goal {
            if errors.len() >= FIRST_STEPS {
                let rate = (now.error / errors[errors.len() - WINDOW]).powf(1.0 / WINDOW as f64);
                if now.error * rate.powf(steps_saved) > goal {
                    break;
                }
            }
            errors.push(now.error);
            record.permit_step()?;
            let (mut force, mut shares) = (now.gradient.clone(), Vec::new());
            for (moved, change, curvature) in history.iter().rev() {
                shares.push(dot(moved, &force.entries) / curvature);
                axpy(-shares[shares.len() - 1], change, &mut force.entries);
            }
            let mut step = self.precondition(&now.factor, force);
            for ((moved, change, curvature), share) in history.iter().zip(shares.iter().rev()) {
                axpy(share - dot(change, &step.entries) / curvature, moved, &mut step.entries);
            }
            let Some(next) = self.descend(&now, &step) else { break };
            let Point { factor, gradient, .. } = std::mem::replace(&mut now, next);
            let (mut moved, mut change) = (factor.entries, gradient.entries);
            scale_add(1.0, &now.factor.entries, -1.0, &mut moved);
            scale_add(1.0, &now.gradient.entries, -1.0, &mut change);
            let curvature = dot(&moved, &change);
            history.extend((curvature > 0.0).then_some((moved, change, curvature)));
            history.drain(..history.len().saturating_sub(MEMORY));
            record.count_step(&[], now.error)?;
        }
        Continue(now)
    }

    /// Goes against `step`, as far as the slopes at both ends promise a descent. Values would drown in rounding.
    fn descend(&self, now: &Point, step: &Table<f64>) -> Option<Point> {
        let slope = |point: &Point| dot(&point.gradient.entries, &step.entries);
        let first = slope(now);
        let mut trials = [1.0, 0.3, 0.1].into_iter().map(|length| {
            let mut factor = now.factor.clone();
            axpy(-length, &step.entries, &mut factor.entries);
            self.at(factor)
        });
        trials.find(|trial| first + slope(trial) > 0.0)
    }

    /// X and its error, if `point` has the right rank.
    fn certify(&self, Point { factor, y, gradient, .. }: &Point, goal: f64) -> Option<Projection> {
        let gram = Spectrum::of(factor.times(factor, [true, false]));
        let whitening = gram.scaled(|value| value.sqrt().recip());
        let error = 2.0 * norm(&gradient.times(&whitening, [false; 2]).entries);
        let (n, base) = (y.len(), self.dual.base);
        if error.is_nan() || error > goal {
            return None;
        } else if !self.is_primal {
            let basis = factor.times(&whitening, [false; 2]);
            let mut image = base.times(&basis, [false; 2]);
            image.add_rows(|i| y[i], &basis);
            return deflate(base, y, basis, image).map(|x| (Some(x), error));
        }
        // X + Z is definite just if Z is so where X is 0.
        let x = factor.outer();
        let sum = Table::new(n, n, |i, j| {
            2.0 * x[(i, j)] - base[(i, j)] - if i == j { y[i] } else { 0.0 }
        });
        sum.is_definite().then_some((Some(x), error))
    }
}
