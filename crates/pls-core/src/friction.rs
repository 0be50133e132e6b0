//! Coulomb's law of friction.

use crate::cone::project_circular;
use crate::error::require_length;
use crate::{Bound, Error, Input, Scalar, norm};

/// What happens at one contact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Contact {
    /// There is no reaction.
    Open,
    /// There is a reaction, and no velocity.
    Sticking,
    /// The velocity is tangential, and the friction opposes it with all its strength.
    Sliding,
}

impl Contact {
    /// The name in Python and in the command line's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Contact::Open => "open",
            Contact::Sticking => "sticking",
            Contact::Sliding => "sliding",
        }
    }
}

/// Coulomb's law for a reaction r and a velocity u. Each contact has three entries of them, with the normal first:
///
/// ```text
/// ‖r_t‖ ≤ μ·r_n        u_n ≥ 0        r_n·u_n = 0        r_t = −μ·r_n·u_t/‖u_t‖ unless u_t = 0
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Coulomb<'a, T> {
    mu: Bound<'a, T>,
    dimension: usize,
    bilateral: usize,
}

impl<'a, T: Scalar> Coulomb<'a, T> {
    /// `mu` is a number or a slice with one for each contact. It may be 0.
    pub fn new(mu: impl Into<Bound<'a, T>>) -> Self {
        Self { mu: mu.into(), dimension: 3, bilateral: 0 }
    }

    /// Gives each contact two entries, for motion in a plane.
    pub fn planar(self) -> Self {
        Self { dimension: 2, ..self }
    }

    /// Lets this many `rows` follow the contacts, each with u = 0 and any r, as a joint has.
    pub fn bilateral(self, rows: usize) -> Self {
        Self { bilateral: rows, ..self }
    }

    /// The entries of each contact.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// μ of one contact. It panics if there is no such contact, as a slice does.
    pub fn mu(&self, contact: usize) -> T {
        self.mu.at(contact)
    }

    /// The number of contacts in vectors of this `length`, if the law fits those.
    pub fn contacts(&self, length: usize) -> Result<usize, Error> {
        let Self { mu, dimension, bilateral } = *self;
        let rest = length.checked_sub(bilateral).filter(|rest| rest % dimension == 0);
        let count = rest.ok_or(Error::ContactSizes { length, dimension, bilateral })? / dimension;
        let given = if let Bound::Each(each) = mu {
            require_length(Input::Friction, each.len(), count).map(|()| count)?
        } else {
            1
        };
        match (0..given).find(|&index| !(mu.at(index) >= T::zero() && mu.at(index).is_finite())) {
            Some(index) => Err(Error::BadFriction { index, value: mu.at(index).widen() }),
            None => Ok(count),
        }
    }

    /// The natural map r − P(r − u − μ‖u_t‖e_n) of one contact, where P projects on its cone. It vanishes just where the
    /// law holds. The last term is De Saxcé's, without which a sliding body would lift off.
    #[inline]
    pub fn residual(mu: T, r: [T; 3], u: [T; 3]) -> [T; 3] {
        let next = Self::project(mu, [r[0] - u[0] - mu * norm(&u[1..]), r[1] - u[1], r[2] - u[2]]);
        [r[0] - next[0], r[1] - next[1], r[2] - next[2]]
    }

    /// The reaction in the cone of one contact that is nearest to `r`.
    #[inline]
    pub fn project(mu: T, mut r: [T; 3]) -> [T; 3] {
        project_circular(mu, &mut r);
        r
    }
}
