//! What one solve of a cone program leaves for the next, and how that takes up its path.

use pls_linalg::internal::{Kkt, axpy, peak};

use super::embedding::Embedding;
use crate::interior::{InteriorPoint, ProductScaling};
use crate::model::cones::Units;

/// An iterate serves as it is if new data have raised its residual by at most this factor.
const DISTURBED: f64 = 3.0;
/// A step that takes up a change of data must be able to go this many times as far, so that it ends well inside the cones.
const ROOM: f64 = 1.25;

/// An iterate, with its μ.
pub(super) struct Waypoint {
    pub(super) values: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
    pub(super) mu: f64,
}

#[derive(Default)]
pub(crate) struct Memory {
    pub(super) kkt: Option<Kkt>,
    pub(super) units: Units,
    /// Iterates of the last path, each with the residuals that it had.
    pub(super) path: Vec<(Waypoint, Vec<f64>)>,
    /// The last solution, with a μ that is small enough for the test.
    pub(super) end: Option<Waypoint>,
    /// The solves since a polish last succeeded. It fails where the solution is not unique or not strictly complementary.
    pub(super) unpolished: usize,
    /// The least change of data from which Newton's method has failed.
    pub(super) out_of_reach: Option<f64>,
    /// The change of data that one step was last seen to have room for, over the root of μ.
    pub(super) room: Option<f64>,
}

impl Memory {
    /// Moves `path` to the latest iterate that can take up the change of data, and forgets those after it (Yildirim and
    /// Wright, "Warm-start strategies in interior-point methods for linear programming"). Returns false if there is none.
    pub(super) fn resume(
        &mut self,
        path: &mut InteriorPoint<ProductScaling>,
        equations: &mut Embedding,
    ) -> bool {
        while let Some((Waypoint { values, multipliers, mu }, residuals)) = self.path.last() {
            path.move_to(values, multipliers);
            if equations.measure(values, multipliers) <= DISTURBED * peak(residuals) {
                return true;
            }
            axpy(-1.0, residuals, &mut equations.residual[..residuals.len()]);
            let change = peak(&equations.residual[..residuals.len()]) / mu.sqrt();
            if self.room.is_none_or(|room| room >= 1.5 * ROOM * change)
                && equations.factor_at(path, values, multipliers)
            {
                let (mut values, mut multipliers) = (values.clone(), multipliers.clone());
                equations.jump(&mut values, &mut multipliers);
                axpy(1.0, residuals, &mut multipliers[..residuals.len()]);
                let longest = path.longest_step_to(&values, &multipliers);
                self.room = Some(longest * change);
                if longest >= ROOM {
                    path.move_to(&values, &multipliers);
                    return true;
                }
            }
            self.path.pop();
        }
        false
    }
}
