//! The dense back end: two Cholesky factorizations.
//!
//! Rows that are many are folded into the first block, H = Q + Θ₁ + CᵀD⁻¹C with D = G + Θ₂. The others border it,
//! and leave the Schur complement S = D + CH⁻¹Cᵀ. Unknowns that are left out take no part in either.

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{MatMut, MatRef};

use super::{Backend, Symmetric};
use crate::budget::Budget;
use crate::factor::{Scratch, solve_lower, solve_upper};
use crate::vector::threads::{faer_threads, simd};
use crate::vector::{serial_axpy, serial_dot};
use crate::{Error, Real};

/// The rows that are gathered for one matrix product.
const PANEL: usize = 256;
/// The shares by which a diagonal is raised, in turn, where rounding has left a matrix short of definite.
const RAISES: [f64; 3] = [4.0 * f64::EPSILON, 1e-13, 1e-10];

#[derive(Default)]
pub(super) struct Dense {
    columns: usize,
    /// Whether the rows with an entry of G, and those without, are folded into H.
    folds: [bool; 2],
    /// The lower triangle of Q + CᵀG⁻¹C for the folded rows that have an entry of G, or empty if that is diagonal.
    constant: Vec<f64>,
    /// The columns and the bordering rows that take part, and each column's place among the former.
    free: Vec<usize>,
    border: Vec<usize>,
    places: Vec<usize>,
    /// The folded rows that take part, each with 1/D.
    folded: Vec<(usize, f64)>,
    /// H = LLᵀ, with L as a vector if it is diagonal; B = L⁻¹Cᵀ; and the factor of S = D + BᵀB.
    first: Vec<f64>,
    coupling: Vec<f64>,
    second: Vec<f64>,
    copy: Vec<f64>,
    work: Vec<f64>,
    scratch: Scratch,
    solves_per_factorization: f64,
}

impl Dense {
    pub(super) fn new(matrix: &Symmetric, columns: usize, budget: Budget) -> Result<Self, Error> {
        let soft = matrix.diagonal[columns..].iter().filter(|&&entry| entry < 0.0).count();
        let (n, soft, hard) =
            (columns as f64, soft as f64, (matrix.order() - columns - soft) as f64);
        // A row without G has a tiny D once it binds, and folding it then costs digits.
        let folds = [2.0 * soft > n, hard > 2.0 * n];
        let is_full = matrix.entries_before(columns) > 0 || folds.contains(&true);
        let full = if is_full { n } else { 1.0 };
        let [(soft_in, soft_out), (hard_in, hard_out)] = [(folds[0], soft), (folds[1], hard)]
            .map(|(folds, rows)| if folds { (rows, 0.0) } else { (0.0, rows) });
        let border = soft_out + hard_out;
        let flops =
            n * (full * (full / 3.0 + hard_in + border) + border * border) + border.powi(3) / 3.0;
        budget
            .admit::<f64>(3.0 * n * full + (n + 2.0 * border) * border, flops + n * n * soft_in)?;
        let entries = n * (full / 2.0 + soft_in + hard_in + border) + border * border / 2.0;
        let constant = vec![0.0; if is_full { columns * columns } else { 0 }];
        // A matrix product does about five operations in the time of a solve's one.
        let solves_per_factorization = flops / (20.0 * entries);
        Ok(Self { columns, folds, constant, solves_per_factorization, ..Self::default() })
    }

    fn is_folded(&self, matrix: &Symmetric, row: usize) -> bool {
        self.folds[usize::from(matrix.diagonal[row] == 0.0)]
    }
}

/// Adds Σ weight·ccᵀ, for these rows c of `matrix`, to the lower triangle of `out`, which has this `order`.
fn add_rows(
    (matrix, rows): (&Symmetric, &[(usize, f64)]),
    place: impl Fn(usize) -> usize,
    (out, order): (&mut [f64], usize),
    panel: &mut Vec<f64>,
) {
    for rows in rows.chunks(PANEL).filter(|_| order > 0) {
        panel.clear();
        panel.resize(order * rows.len(), 0.0);
        for (line, &(i, weight)) in panel.chunks_exact_mut(order).zip(rows) {
            gather(matrix.row(i), weight.sqrt(), &place, line);
        }
        let panel = MatRef::from_row_major_slice(panel, rows.len(), order);
        f64::backend().add_gram(panel, out, faer_threads((order * order * rows.len()) as f64));
    }
}

/// Writes a multiple of a row to the places of its columns, where those are within `line`.
fn gather(
    row: impl Iterator<Item = (usize, f64)>,
    factor: f64,
    place: impl Fn(usize) -> usize,
    line: &mut [f64],
) {
    row.for_each(|(j, value)| {
        line.get_mut(place(j)).into_iter().for_each(|out| *out = factor * value)
    });
}

/// Overwrites the lower triangle of `a` with Cholesky's factor, or returns false.
fn cholesky(a: &mut [f64], order: usize, copy: &mut Vec<f64>, scratch: &mut Scratch) -> bool {
    (*a).clone_into(copy);
    RAISES.into_iter().enumerate().any(|(attempt, raise)| {
        if attempt > 0 {
            a.copy_from_slice(copy);
        }
        a.iter_mut().step_by(order + 1).for_each(|entry| *entry *= 1.0 + raise);
        let threads = faer_threads((order as f64).powi(3) / 3.0);
        order == 0 || f64::backend().cholesky(a, order, threads, scratch) == Ok(true)
    })
}

impl Backend for Dense {
    fn update(&mut self, matrix: &Symmetric) {
        let n = self.columns;
        self.constant.fill(0.0);
        (0..n).for_each(|i| matrix.row(i).for_each(|(j, value)| self.constant[j * n + i] = value));
        let soft = (n..matrix.order()).filter(|&i| self.folds[0] && matrix.diagonal[i] < 0.0);
        let rows: Vec<_> = soft.map(|i| (i, -matrix.diagonal[i].recip())).collect();
        add_rows((matrix, &rows), |j| j, (&mut self.constant, n), &mut self.work);
    }

    fn factor(&mut self, matrix: &Symmetric, diagonal: &[f64]) -> bool {
        let n = self.columns;
        self.free.clear();
        self.free.extend((0..n).filter(|&j| diagonal[j].is_finite()));
        self.places.clear();
        self.places.resize(n, usize::MAX);
        self.free.iter().enumerate().for_each(|(place, &j)| self.places[j] = place);
        self.border.clear();
        self.folded.clear();
        for i in (n..matrix.order()).filter(|&i| diagonal[i].is_finite()) {
            match self.is_folded(matrix, i) {
                true => self.folded.push((i, -diagonal[i].recip())),
                false => self.border.push(i),
            }
        }
        let (k, b, place) = (self.free.len(), self.border.len(), |j: usize| self.places[j]);
        self.coupling.clear();
        self.coupling.resize(k * b, 0.0);
        for (line, &i) in self.coupling.chunks_exact_mut(k.max(1)).zip(&self.border) {
            gather(matrix.row(i), 1.0, place, line);
        }
        self.first.clear();
        if self.constant.is_empty() {
            self.first.extend(self.free.iter().map(|&j| diagonal[j].sqrt().recip()));
            for line in self.coupling.chunks_exact_mut(k.max(1)) {
                line.iter_mut().zip(&self.first).for_each(|(entry, inverse)| *entry *= inverse);
            }
        } else {
            for (at, &j) in self.free.iter().enumerate() {
                self.first.resize(at * k + at, 0.0);
                self.first.extend(self.free[at..].iter().map(|&i| self.constant[j * n + i]));
                self.first[at * k + at] += diagonal[j];
            }
            let hard = self.folded.iter().filter(|&&(i, _)| matrix.diagonal[i] == 0.0);
            let hard: Vec<_> = hard.copied().collect();
            add_rows((matrix, &hard), place, (&mut self.first, k), &mut self.work);
            if !cholesky(&mut self.first, k, &mut self.copy, &mut self.scratch) {
                return false;
            }
            solve_lower_triangular_in_place(
                MatRef::from_column_major_slice(&self.first, k, k),
                MatMut::from_column_major_slice_mut(&mut self.coupling, k, b),
                faer_threads((k * k * b) as f64),
            );
        }
        self.second.clear();
        self.second.resize(b * b, 0.0);
        self.border.iter().enumerate().for_each(|(at, &i)| self.second[at * b + at] = -diagonal[i]);
        let coupling = MatRef::from_column_major_slice(&self.coupling, k, b);
        f64::backend().add_gram(coupling, &mut self.second, faer_threads((k * b * b) as f64));
        cholesky(&mut self.second, b, &mut self.copy, &mut self.scratch)
    }

    fn solve(&mut self, matrix: &Symmetric, x: &mut [f64]) {
        let ((top, bottom), n) = (x.split_at_mut(self.columns), self.columns);
        self.folded.iter().for_each(|&(i, weight)| matrix.add_row(i, weight * bottom[i - n], top));
        self.work.clear();
        self.work.extend(self.free.iter().map(|&j| top[j]));
        self.work.extend(self.border.iter().map(|&i| bottom[i - n]));
        let (k, b) = (self.free.len(), self.border.len());
        let (u, v) = self.work.split_at_mut(k);
        let divide =
            |u: &mut [f64]| u.iter_mut().zip(&self.first).for_each(|(u, inverse)| *u *= inverse);
        let (first, second) = (|j| &self.first[j * k..][..k], |j| &self.second[j * b..][..b]);
        simd(
            #[inline(always)]
            || {
                if self.constant.is_empty() {
                    divide(u)
                } else {
                    solve_lower(first, u)
                }
                (0..b).for_each(|i| v[i] = serial_dot(&self.coupling[i * k..][..k], u) - v[i]);
                solve_lower(second, v);
                solve_upper(second, v);
                (0..b).for_each(|i| serial_axpy(-v[i], &self.coupling[i * k..][..k], u));
                if self.constant.is_empty() { divide(u) } else { solve_upper(first, u) }
            },
        );
        top.fill(0.0);
        self.free.iter().zip(&*u).for_each(|(&j, &value)| top[j] = value);
        self.copy.clear();
        self.copy.extend(
            self.folded
                .iter()
                .map(|&(i, weight)| weight * (matrix.dot_row(i, top) - bottom[i - n])),
        );
        bottom.fill(0.0);
        self.folded.iter().zip(&self.copy).for_each(|(&(i, _), &value)| bottom[i - n] = value);
        self.border.iter().zip(&*v).for_each(|(&i, &value)| bottom[i - n] = value);
    }

    fn solves_per_factorization(&self) -> f64 {
        self.solves_per_factorization
    }
}
