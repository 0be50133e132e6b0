//! The plain data that the parts of the route share.

/// One value for the primal unknowns, and one for the dual.
pub(super) type Pair<V = f64> = [V; 2];

/// K as it was read: an entry of each pair off the diagonal, the diagonal, and the dual unknowns.
pub(super) struct Entries {
    pub(super) off_diagonal: Vec<(u32, u32, f64)>,
    pub(super) diagonal: Vec<f64>,
    pub(super) is_dual: Vec<bool>,
}

/// q and the box.
#[derive(Clone, Default)]
pub(super) struct Data {
    pub(super) q: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
}

impl Data {
    /// The bound that excuses a w of this sign.
    #[inline(always)]
    pub(super) fn pressed_bound(&self, i: usize, w: f64) -> f64 {
        if w > 0.0 { self.lower[i] } else { self.upper[i] }
    }

    #[inline(always)]
    pub(super) fn clamp(&self, i: usize, value: f64) -> f64 {
        larger(self.lower[i], -larger(-self.upper[i], -value))
    }
}

/// The maximum in one instruction. A NaN in `a` is passed over.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
