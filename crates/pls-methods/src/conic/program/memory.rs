//! What one solve of a cone program leaves for the next.

use pls_linalg::internal::Kkt;

use crate::model::cones::Units;

/// An iterate, with μ and the largest residual that it had.
pub(super) struct Waypoint {
    pub(super) values: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
    pub(super) mu: f64,
    pub(super) residual: f64,
}

#[derive(Default)]
pub(crate) struct Memory {
    pub(super) kkt: Option<Kkt>,
    pub(super) units: Units,
    pub(super) path: Vec<Waypoint>,
    /// The last solution, with a μ that is small enough for the test.
    pub(super) end: Option<Waypoint>,
    /// The least change of data from which Newton's method has failed.
    pub(super) out_of_reach: Option<f64>,
}
