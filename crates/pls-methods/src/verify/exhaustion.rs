//! The proof that no piece holds a solution: a tree of cases, with a Farkas vector at each leaf.

use super::certificate::farkas_vector;
use super::evidence::{Evidence, Tolerance};
use crate::model::{Piecewise, Side};
use crate::{Certificate, Real};

/// What a verdict rests on, beside the point and the certificate.
#[derive(Default)]
pub(crate) struct Proof<T> {
    pub(crate) evidence: Evidence<T>,
    pub(crate) tree: Option<Tree<T>>,
}

pub(crate) enum Tree<T> {
    Leaf(Vec<T>),
    /// An index, with a case for each of its pieces.
    Branch(usize, Vec<(Side, Tree<T>)>),
}

impl<T: Real> Tree<T> {
    /// A leaf, if `candidate` shows that there is no solution on the pieces that are `decided`.
    pub(crate) fn leaf(
        system: &Piecewise<T>,
        decided: &[Option<Side>],
        candidate: &[T],
    ) -> Option<Self> {
        // The user's tolerance plays no part, since a case that is within it of a solution holds none all the same.
        let tolerance = Tolerance { absolute: T::zero(), relative: T::epsilon().powf(T::of(0.7)) };
        farkas_vector((system, decided), (candidate, &|i| system.row_scale(i)), tolerance)
            .map(Self::Leaf)
    }

    pub(crate) fn refutes(&self, system: &Piecewise<T>) -> bool {
        self.covers(system, &mut vec![None; system.order()])
    }

    fn covers(&self, system: &Piecewise<T>, decided: &mut [Option<Side>]) -> bool {
        let (i, cases) = match self {
            Self::Leaf(y) => {
                return y.len() == decided.len() && Self::leaf(system, decided, y).is_some();
            }
            Self::Branch(i, cases) => (*i, cases),
        };
        let before = decided[i];
        let holds = system.sides(i).all(|side| {
            decided[i] = Some(side);
            cases.iter().any(|case| case.0 == side && case.1.covers(system, decided))
        });
        decided[i] = before;
        holds
    }

    /// The same tree for another problem, with each `index` and each `vector` carried over.
    pub(crate) fn map(
        self,
        index: &dyn Fn(usize) -> usize,
        vector: &dyn Fn(&Certificate<T>) -> Option<Certificate<T>>,
    ) -> Self {
        match self {
            Self::Leaf(y) => match vector(&Certificate::Farkas(y)) {
                Some(Certificate::Farkas(y)) => Self::Leaf(y),
                _ => Self::Leaf(Vec::new()),
            },
            Self::Branch(i, cases) => Self::Branch(
                index(i),
                cases.into_iter().map(|(side, case)| (side, case.map(index, vector))).collect(),
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;
    use crate::model::Kind;

    #[test]
    fn a_tree_must_refute_every_case() {
        // w = −z + q has no solution for q = −1, and two for q = 1.
        let matrix = Matrix::from_rows(1, 1, &[-1.0]).unwrap();
        let refutes = |q: f64, sides: &[Side]| {
            let (kind, bounds) = (Kind::LCP, Default::default());
            let system =
                Piecewise { kind, first: &matrix, second: None, rhs: &[q], bounds, sizes: &[1.0] };
            Tree::Branch(0, sides.iter().map(|&side| (side, Tree::Leaf(vec![1.0]))).collect())
                .refutes(&system)
        };
        assert!(refutes(-1.0, &[Side::Lower, Side::Free]));
        assert!(!refutes(-1.0, &[Side::Lower]) && !refutes(1.0, &[Side::Lower, Side::Free]));
    }
}
