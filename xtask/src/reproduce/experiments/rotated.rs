//! The random absolute value equations that BFP and CYH share.

use anyhow::Result;
use pls_gen::Random;
use pls_methods::{Inner, Matrix, Method, Problem};

use crate::reproduce::case::{Case, Scale};
use crate::reproduce::trial::{Entry, Protocol, Trial, auto, options};

/// From this density on, the matrices are stored in full.
const DENSE: f64 = 0.05;

/// One of the papers' sets of problems.
#[derive(Clone, Copy)]
pub(in crate::reproduce) struct Set {
    pub(in crate::reproduce) paper: Scale,
    pub(super) density: f64,
    /// The papers report only the mean, which every problem here takes.
    pub(super) condition: f64,
    /// σ_min is this, divided by a number uniform on (0, 1).
    pub(super) sigma_floor: f64,
}

impl Set {
    /// `entries` gives the paper's methods, from the θ that [`both_newtons`] takes.
    pub(super) fn case(
        self,
        label: String,
        protocol: Protocol,
        entries: fn(f64) -> Vec<Entry>,
    ) -> Case {
        let default = match self.paper.order {
            10_000 => Scale::new(1000, 12, 1),
            _ => Scale::new(self.paper.order / 3, 20, 1),
        };
        Case::new(label, [Scale::new(120, 3, 1), default, self.paper], move |scale, random| {
            self.with_problem(scale.order, random, |trial, theta| {
                protocol.compare(trial, &[entries(theta), vec![auto()]].concat(), scale.runs)
            })
        })
    }

    /// Draws a problem of order `n`, and hands it to `solve` with its θ.
    pub(super) fn with_problem<R>(
        self,
        n: usize,
        random: &mut Random,
        solve: impl FnOnce(Trial<'_>, f64) -> Result<R>,
    ) -> Result<R> {
        let is_dense = self.density >= DENSE;
        // A smaller sparse problem keeps the entries a row, which decide how its factors fill in.
        let density =
            if is_dense { self.density } else { self.density * self.paper.order as f64 / n as f64 };
        let sigma_min = self.sigma_floor / random.uniform(0.0, 1.0);
        let instance = pls_gen::rotated(n, density, sigma_min, self.condition, random.word())?;
        let theta = 0.9999 * (sigma_min - 3.0) / (self.condition * sigma_min + 3.0);

        let full = is_dense
            .then(|| Matrix::from_columns(n, n, instance.matrix().to_columns()?))
            .transpose()?;
        let problem = Problem::ave(full.as_ref().unwrap_or(instance.matrix()), instance.rhs())?;
        solve(Trial { problem, start: instance.start() }, theta)
    }
}

/// Newton, and its inexact form with `theta` just inside the bound of BFP's Theorem 2.
pub(super) fn both_newtons(theta: f64) -> Vec<Entry> {
    vec![
        ("Newton", options(Method::Newton)),
        ("Inexact Newton", options(Method::InexactNewton).theta(theta).inner(Inner::Lsqr)),
    ]
}
