//! Pieces solved by Cholesky, or by LU where that fails.

use super::system::{Outcome, Piece, PieceSolver};
use crate::{Error, Factorization, Operator, Real};

impl<T: Real> PieceSolver<T> for Factorization<T> {
    fn solve(&mut self, piece: &Piece<'_, T>, step: &mut [T]) -> Result<Outcome, Error> {
        let (rhs, goal) = (piece.rhs, &piece.goal);
        if piece.is_new {
            let symmetric = piece.pencil.second.is_none() && piece.pencil.first.is_symmetric();
            self.factor_block(&piece.pencil, piece.free, symmetric, goal.budget)?;
        }
        let mut packed: Vec<T> = piece.free.iter().map(|&i| rhs[i]).collect();
        Factorization::solve(self, &mut packed)?;
        step.fill(T::zero());
        piece.free.iter().zip(packed).for_each(|(&i, value)| step[i] = value);
        Ok(Outcome { factorizations: usize::from(piece.is_new), ..Outcome::default() })
    }
}
