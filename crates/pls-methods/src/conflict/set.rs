//! A set of constraints and bounds.

/// Constraints and bounds that cannot all hold. Each list rises, and counts from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// The rows of the constraints.
    pub rows: Vec<usize>,
    /// The unknowns whose lower bound takes part.
    pub lower: Vec<usize>,
    /// The unknowns whose upper bound takes part.
    pub upper: Vec<usize>,
    /// Whether dropping any one of them was shown to make the rest feasible. It is false if a limit ended the search.
    pub is_minimal: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Rows,
    Lower,
    Upper,
}

impl Part {
    pub(super) fn of(self, set: &mut Conflict) -> &mut Vec<usize> {
        match self {
            Part::Rows => &mut set.rows,
            Part::Lower => &mut set.lower,
            Part::Upper => &mut set.upper,
        }
    }
}
