//! What the active-set methods for programs have in common.

/// Why no further move is possible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// All values are within their bounds, and all multipliers have their signs.
    Optimal,
    /// [`Position::direction`] holds multipliers that contradict each other.
    Infeasible,
    /// It holds values along which the objective falls without end.
    Unbounded,
}

/// An iterate with its active set. Vectors have an entry for each unknown, and then for each row.
///
/// Each index has a value (xⱼ, or Cᵢx) and a multiplier (wⱼ, or yᵢ). It is either active, which here means that its value
/// is fixed for now, or free with a multiplier of 0.
#[derive(Clone, Debug, Default)]
pub struct Position {
    /// x, and then Cx.
    pub values: Vec<f64>,
    /// w, and then y.
    pub multipliers: Vec<f64>,
    /// The least values.
    pub lower: Vec<f64>,
    /// The greatest values.
    pub upper: Vec<f64>,
    /// The last correction of the values, or the certificate.
    pub direction: Vec<f64>,
    /// The sizes of the values and of the multipliers. They grow with the moves.
    pub sizes: [f64; 2],
    /// The fraction of those sizes by which a bound or a sign may be missed.
    pub tolerance: f64,
    /// The number of unknowns.
    pub(super) columns: usize,
    /// 0 for an active index, and ±1 for a free one.
    pub(super) signs: Vec<f64>,
}

impl Position {
    /// Sets every vector to 0, which makes all indices active.
    pub(super) fn reset(&mut self, columns: usize, rows: usize) {
        let Self { values, multipliers, lower, upper, direction, signs, .. } = self;
        for vector in [values, multipliers, lower, upper, direction, signs] {
            vector.clear();
            vector.resize(columns + rows, 0.0);
        }
        self.columns = columns;
    }

    /// Whether index i is active.
    #[inline(always)]
    pub fn is_active(&self, i: usize) -> bool {
        self.signs[i] == 0.0
    }
}
