//! A friction problem, whose parts may all change from one step to the next.

use std::sync::Arc;

use pls_methods::{Coulomb, Friction, FrictionSolver, Matrix, Options, Solution};

use crate::arguments::{Arguments, required};
use crate::error::Error;
use crate::problem::Owned;

const MATRICES: [&str; 3] = ["W", "M", "H"];
const VECTORS: [&str; 3] = ["q", "f", "w"];

#[derive(Clone, Default)]
pub(crate) struct Contacts {
    matrices: [Option<Arc<Matrix<'static, f64>>>; 3],
    vectors: [Option<Arc<[f64]>>; 3],
    mu: Option<Owned>,
    dimension: Option<usize>,
    bilateral: usize,
    ids: Option<Arc<[u64]>>,
}

impl Contacts {
    /// The checked problem with these parts replaced.
    pub(crate) fn with(&self, mut arguments: Arguments<'_>) -> Result<Self, Error> {
        let mut new = self.clone();
        for k in 0..MATRICES.len() {
            let matrix = arguments.matrix(MATRICES[k])?.map(|matrix| matrix.cast()).transpose()?;
            new.matrices[k] = matrix.map(Arc::new).or(new.matrices[k].take());
            new.vectors[k] = arguments.vector(VECTORS[k])?.map(Arc::from).or(new.vectors[k].take());
        }
        new.mu = arguments.bound("mu")?.map(Owned::of).or(new.mu);
        new.dimension = arguments.count("dimension")?.or(new.dimension);
        new.bilateral = arguments.count("bilateral")?.unwrap_or(new.bilateral);
        new.ids = arguments.ids()?.map(Arc::from).or(new.ids);
        arguments.finish()?;
        let contacts = new.problem()?.1;
        match &new.ids {
            Some(ids) if ids.len() != contacts => Err(Error::argument(format!(
                "there are {} ids, but {contacts} contacts",
                ids.len()
            ))),
            _ => Ok(new),
        }
    }

    /// With the number of its contacts.
    fn problem(&self) -> Result<(Friction<'_, f64>, usize), Error> {
        let law = Coulomb::new(required(self.mu.as_ref(), "mu")?.bound()).bilateral(self.bilateral);
        let law = match self.dimension {
            Some(2) => law.planar(),
            Some(3) | None => law,
            Some(_) => return Err(Error::argument("dimension must be 2 or 3")),
        };
        match (&self.matrices, &self.vectors) {
            ([Some(w), None, None], [Some(q), None, None]) => {
                Ok((Friction::new(w, q, law)?, law.contacts(q.len())?))
            }
            ([None, Some(m), Some(h)], [None, Some(f), Some(w)]) => {
                Ok((Friction::global(m, h, f, w, law)?, law.contacts(w.len())?))
            }
            _ => Err(Error::argument("friction needs W and q, or else M, H, f and w")),
        }
    }

    pub(crate) fn solve(
        &self,
        solver: &mut FrictionSolver<f64>,
        options: &Options<'_, f64>,
    ) -> Result<Solution<f64>, Error> {
        let (problem, contacts) = self.problem()?;
        let ids = self.ids.clone().unwrap_or_else(|| (0..contacts as u64).collect());
        Ok(solver.solve(&problem, &ids, options)?)
    }
}
