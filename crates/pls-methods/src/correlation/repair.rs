//! The nearest correlation matrix through its dual. Weights for the variables only scale the problem. Weights for the
//! entries need an augmented Lagrangian (Qi and Sun, "An augmented Lagrangian dual approach for the H-weighted nearest
//! correlation matrix problem").

use std::ops::ControlFlow::{self, Break, Continue};

use pls_core::norm;
use pls_linalg::internal::{Spectrum, Table, dot, peak};

use super::newton::{Dual, Iterate, weight};
use super::subspace::Projection;
use super::{low_rank, subspace};
use crate::driver::Record;
use crate::verify::ALMOST;
use crate::{Certificate, Status};

/// From this order on, a decomposition costs many products, and single precision makes it twice as quick.
const SMALLEST_FACTORED: usize = 32;
/// From this order on, a few eigenvectors cost far less than all of them.
const SMALLEST_SUBSPACE: usize = 200;
/// The factor by which the diagonal falls from one stage of a continuation to the next.
const STAGE: f64 = 5.0;
const ROUNDS: usize = 60;
/// Held entries are put back exactly at the end, which may lower an eigenvalue by their error.
const HELD_ERROR: f64 = 1e-14;

pub(super) struct Repair {
    pub(super) order: usize,
    pub(super) given: Table<f64>,
    pub(super) floor: f64,
    /// The roots of the variables' weights.
    pub(super) roots: Vec<f64>,
    pub(super) entry_weights: Option<Table<f64>>,
    /// The diagonal, and then the entries below it that are held.
    pub(super) held: Vec<(usize, usize)>,
}

impl Repair {
    /// Leaves the best correlation matrix in the record.
    pub(super) fn solve(&self, record: &mut Record<f64>) -> Status {
        let n = self.order;
        record.accept(&Table::new(n, n, |i, j| f64::from(i == j)).entries, f64::INFINITY);
        let cells = (n * n) as f64;
        if let Err(error) = record.limits.budget().admit::<f64>(8.0 * cells, 4.0 * cells * n as f64)
        {
            return record.shortage(&error).unwrap_or(Status::Failed);
        }
        let mut flow = self.project(&self.given, record);
        if let (Break(Status::Solved), Some(weights)) = (flow, &self.entry_weights) {
            let mut nearest = self.given.clone();
            flow = record
                .leg("augmented Lagrangian", |record| self.weigh(weights, &mut nearest, record));
            // The last digits of the constraints come from a plain projection.
            if let Break(status @ (Status::Solved | Status::AlmostSolved)) = flow {
                flow = self
                    .project(&nearest, record)
                    .map_break(|last| if last == Status::Solved { status } else { last });
            }
        }
        let (x, weights) = (&record.solution.x, self.entry_weights.as_ref());
        let difference = |at: usize| {
            self.roots[at % n]
                * self.roots[at / n]
                * weights.map_or(1.0, |weights| weights.entries[at].sqrt())
                * (x[at] - self.given.entries[at])
        };
        record.solution.distance = Some(norm(&Vec::from_iter((0..n * n).map(difference))));
        flow.break_value().unwrap_or(Status::Stalled)
    }

    /// `matrix` less the floor, in the units of the weights, and with the diagonal that the answer must have.
    fn shifted(&self, matrix: &Table<f64>) -> Table<f64> {
        Table::new(self.order, self.order, |i, j| {
            self.roots[i] * self.roots[j] * if i == j { 1.0 - self.floor } else { matrix[(i, j)] }
        })
    }

    /// Runs a `method` that is given the error to reach, and takes its answer if it finds one.
    fn attempt(
        &self,
        matrix: &Table<f64>,
        record: &mut Record<f64>,
        method: impl FnOnce(f64, &mut Record<f64>) -> ControlFlow<Status, Option<Projection>>,
    ) -> ControlFlow<Status> {
        let unit = self.roots.iter().fold(f64::INFINITY, |least, root| least.min(root * root));
        let Some((x, error)) = method(unit * record.tolerance().beside(1.0), record)? else {
            return Continue(());
        };
        let x = x.map_or_else(|| with_unit_diagonal(matrix), |x| self.answer(x, true));
        record.accept(&x.entries, error / unit);
        Break(Status::Solved)
    }

    fn unit(&self, (i, j): (usize, usize)) -> f64 {
        self.roots[i] * self.roots[j] * weight((i, j))
    }

    /// Finds the correlation matrix that is nearest to `matrix`, without the weights of the entries.
    fn project(&self, matrix: &Table<f64>, record: &mut Record<f64>) -> ControlFlow<Status> {
        let (n, base) = (self.order, self.shifted(matrix));
        let targets = Vec::from_iter(self.held.iter().map(|&(i, j)| {
            self.unit((i, j)) * if i == j { 1.0 - self.floor } else { self.given[(i, j)] }
        }));
        let dual =
            Dual { base: &base, order: n, places: &self.held, targets: &targets, stiffness: &[] };
        let (mut y, is_plain) = (vec![0.0; targets.len()], self.held.len() == n);
        if is_plain && n >= SMALLEST_SUBSPACE {
            record.leg("negative eigenvalues alone", |record| {
                self.attempt(matrix, record, |goal, record| subspace::project(&base, goal, record))
            })?;
        }
        let off_diagonal = |j: usize| peak(&matrix.column(j)[..j]);
        let excess = (0..n).map(off_diagonal).fold(0.0, f64::max);
        if is_plain && (STAGE * STAGE..1.0 / f64::EPSILON).contains(&excess) {
            record.leg("larger diagonals", |record| approach(&dual, excess, &mut y, record))?;
        } else if is_plain && n >= SMALLEST_FACTORED {
            record.leg("low-rank factor", |record| {
                self.attempt(matrix, record, |goal, record| {
                    low_rank::project(&dual, &mut y, goal, record)
                })
            })?;
        }
        record.leg("Newton on the dual", |record| self.newton(matrix, &dual, y, record))
    }

    fn newton(
        &self,
        matrix: &Table<f64>,
        dual: &Dual,
        y: Vec<f64>,
        record: &mut Record<f64>,
    ) -> ControlFlow<Status> {
        let (n, tolerance) = (self.order, record.tolerance().beside(1.0));
        let error = |gradient: &[f64]| {
            gradient
                .iter()
                .zip(&self.held)
                .map(|(error, &place)| error.abs() / self.unit(place))
                .fold(
                    0.0,
                    |most: f64, error| if error.is_nan() { f64::INFINITY } else { most.max(error) },
                )
        };
        let has_held = self.held.len() > n;
        let mut now = dual.at(y, record);
        let goal = if has_held { tolerance.min(HELD_ERROR) } else { tolerance };
        let (mut proof, mut next_look) = (None, 10.0 * norm(&dual.base.entries));
        let is_done = &mut |now: &Iterate| {
            if has_held && norm(&now.y) > next_look {
                (proof, next_look) = (contradiction(dual, &now.y), 2.0 * norm(&now.y));
            }
            proof.is_some() || error(&now.gradient) <= goal
        };
        let is_rough = n >= SMALLEST_FACTORED && !has_held;
        let mut flow = if is_rough {
            dual.minimise::<f32>(&mut now, record, goal, is_done)
        } else {
            Continue(())
        };
        if flow.is_continue() {
            flow = dual.minimise::<f64>(&mut now, record, goal, is_done);
        }
        if let Some(mut proof) = proof {
            proof
                .entries
                .iter_mut()
                .enumerate()
                .for_each(|(at, entry)| *entry *= self.roots[at % n] * self.roots[at / n]);
            record.solution.certificate = Some(Certificate::Infeasible(proof.entries));
            record.solution.note = Some("no correlation matrix has the entries that are held");
            return Break(Status::NoSolution);
        }
        let error = error(&now.gradient);
        // A matrix that needs no repair comes back as it was.
        let is_valid =
            now.spectrum.values.first().is_none_or(|&least| least >= 0.0) && peak(&now.y) == 0.0;
        let answer = if is_valid {
            with_unit_diagonal(matrix)
        } else {
            self.answer(now.spectrum.positive_root().outer(), error <= ALMOST * tolerance)
        };
        if error.is_finite() {
            record.accept(&answer.entries, error);
        }
        match error / tolerance.max(HELD_ERROR) {
            ..=1.0 => Break(Status::Solved),
            ..=ALMOST if flow.is_continue() => Break(Status::AlmostSolved),
            _ => flow,
        }
    }

    /// The semidefinite `x`, scaled to its diagonal, which keeps it semidefinite. The held entries are put back if they `are_met`.
    fn answer(&self, mut x: Table<f64>, are_met: bool) -> Table<f64> {
        let n = self.order;
        let scales = Vec::from_iter(
            (0..n).map(|i| ((1.0 - self.floor) / x[(i, i)].max(f64::MIN_POSITIVE)).sqrt()),
        );
        for (j, column) in x.entries.chunks_exact_mut(n).enumerate() {
            column.iter_mut().zip(&scales).for_each(|(entry, scale)| {
                *entry = (*entry * (scale * scales[j])).clamp(-1.0, 1.0)
            });
            column[j] = 1.0;
        }
        for &(i, j) in self.held[n..].iter().filter(|_| are_met) {
            [x.entries[i * n + j], x.entries[j * n + i]] = [self.given[(i, j)]; 2];
        }
        x
    }

    /// Minimises the weighted distance over the entries that are not held, from the record's matrix.
    fn weigh(
        &self,
        weights: &Table<f64>,
        nearest: &mut Table<f64>,
        record: &mut Record<f64>,
    ) -> ControlFlow<Status> {
        let (n, given, tolerance) =
            (self.order, self.shifted(&self.given), record.tolerance().beside(1.0));
        let places = Vec::from_iter(
            (0..n)
                .flat_map(|j| (j + 1..n).map(move |i| (i, j)))
                .filter(|place| self.held[n..].binary_search(place).is_err()),
        );
        // y is G − X, and the multiplier Z of the semidefinite constraint is kept divided by the penalty.
        let mut y = Vec::from_iter(
            places
                .iter()
                .map(|&(i, j)| weight((i, j)) * (given[(i, j)] - record.solution.x[i * n + j])),
        );
        let own = Vec::from_iter(places.iter().map(|&place| weights[place]));
        let (mut multiplier, mut penalty, mut least) =
            (Table::new(n, n, |_, _| 0.0), peak(&own).max(f64::MIN_POSITIVE), f64::INFINITY);
        let slightest = own.iter().copied().filter(|&weight| weight > 0.0).fold(penalty, f64::min);
        for _ in 0..ROUNDS {
            let base = Table::new(n, n, |i, j| multiplier[(i, j)] - given[(i, j)]);
            let stiffness = Vec::from_iter(own.iter().map(|weight| weight / penalty));
            let targets = vec![0.0; own.len()];
            let dual = Dual {
                base: &base,
                order: n,
                places: &places,
                targets: &targets,
                stiffness: &stiffness,
            };
            // An error in the gradient moves an entry by that over its stiffness.
            let (mut now, softest) = (dual.at(y, record), (slightest / penalty).max(1e-6));
            let goal = softest * (1e-2 * least.min(1.0)).max(0.1 * tolerance);
            dual.minimise::<f64>(&mut now, record, goal, &mut |now| peak(&now.gradient) <= goal)?;
            let next = now.spectrum.positive_root().outer();
            let change = next
                .entries
                .iter()
                .zip(&multiplier.entries)
                .fold(0.0_f64, |most, (a, b)| most.max((a - b).abs()));
            let error = change.max(peak(&now.gradient) / softest);
            if error < least {
                nearest.clone_from(&self.given);
                dual.add(now.y.iter().map(|y| -y), nearest);
            }
            if error <= tolerance {
                return Break(Status::Solved);
            }
            let growth = if change > 0.1 * least && softest > 1e-5 { 5.0 } else { 1.0 };
            (multiplier, y) = (next.scaled(0..n, |_| 1.0 / growth), now.y);
            (penalty, least) = (growth * penalty, least.min(error));
        }
        if least <= ALMOST * tolerance { Break(Status::AlmostSolved) } else { Continue(()) }
    }
}

/// Entries that are an `excess` times the diagonal give an answer of very low rank, to which Newton's steps are short.
/// So `y` follows the answers for a diagonal that begins as large, and shrinks.
fn approach(
    dual: &Dual,
    excess: f64,
    y: &mut Vec<f64>,
    record: &mut Record<f64>,
) -> ControlFlow<Status> {
    let factors = std::iter::successors(Some(excess), |factor| Some(factor / STAGE));
    for factor in factors.take_while(|&factor| factor > 2.0) {
        let targets = Vec::from_iter(dual.targets.iter().map(|target| factor * target));
        let stage = Dual { targets: &targets, ..*dual };
        let (mut now, goal) = (stage.at(std::mem::take(y), record), 0.01 * norm(&targets));
        stage.minimise::<f64>(&mut now, record, goal, &mut |now| norm(&now.gradient) <= goal)?;
        record.permit_step()?;
        *y = now.y;
    }
    Continue(())
}

fn with_unit_diagonal(matrix: &Table<f64>) -> Table<f64> {
    Table::new(matrix.columns(), matrix.columns(), |i, j| if i == j { 1.0 } else { matrix[(i, j)] })
}

/// A semidefinite matrix Y in the held places, whose product with their entries is negative, if −y is near one.
fn contradiction(dual: &Dual, y: &[f64]) -> Option<Table<f64>> {
    let (n, size) = (dual.order, peak(y));
    let mut proof = Table::new(n, n, |_, _| 0.0);
    dual.add(y.iter().map(|y| -y / size), &mut proof);
    let shift = (-Spectrum::of(proof.clone()).values[0]).max(0.0) + 1e-12 * n as f64;
    proof.entries.iter_mut().step_by(n + 1).for_each(|entry| *entry += shift);
    (shift * dual.targets[..n].iter().sum::<f64>() < dot(y, dual.targets) / size).then_some(proof)
}
