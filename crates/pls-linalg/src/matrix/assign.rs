//! Replacing a matrix by a copy of another.

use super::{Compressed, Dense, Index, Matrix, Storage};
use crate::{Error, Real};

impl<T: Real> Matrix<'_, T> {
    /// Becomes a copy of `other`, in the memory that it has if it owns entries of the same kind.
    /// A matrix-free `other` is refused, and nothing changes.
    #[doc(hidden)]
    pub fn assign(&mut self, other: &Matrix<'_, T>) -> Result<(), Error> {
        match (&mut self.storage, &other.storage) {
            (Storage::Dense(Dense::Owned { entries, length, count }), Storage::Dense(lines)) => {
                (*length, *count) = lines.view().shape();
                entries.clear();
                (0..*count).for_each(|k| entries.extend_from_slice(lines.line(k)));
            }
            (Storage::Narrow(ours), Storage::Narrow(theirs)) => ours.assign(theirs),
            (Storage::Wide(ours), Storage::Wide(theirs)) => ours.assign(theirs),
            _ => self.storage = other.cast()?.storage,
        }
        (self.nrows, self.ncols, self.by_rows) = (other.nrows, other.ncols, other.by_rows);
        (self.symmetric, self.flipped) = (other.symmetric.clone(), Default::default());
        self.profile = other.profile.clone();
        Ok(())
    }
}

impl<I: Index, T: Real> Compressed<'_, I, T> {
    fn assign(&mut self, other: &Compressed<'_, I, T>) {
        let empty = Self::trusted(0, Vec::new(), Vec::new(), Vec::new());
        let (mut offsets, mut indices, mut values) = std::mem::replace(self, empty).into_arrays();
        let theirs = other.arrays();
        theirs.0.clone_into(&mut offsets);
        theirs.1.clone_into(&mut indices);
        theirs.2.clone_into(&mut values);
        *self = Self::trusted(other.length(), offsets, indices, values);
    }
}
