//! The one place where memory is asked for. Whatever may be much larger than its input predicts its size first.

use crate::Error;

/// Below this many bytes it is not worth asking the allocator ahead.
const TRIFLE: f64 = 1e7;

/// What one factorization may cost. One that would cost more fails, with [`Error::TooLarge`] or
/// [`Error::TooSlow`], before it starts.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Memory for the factors.
    pub bytes: usize,
    /// Floating-point operations, at the speed of a dense factorization.
    pub flops: f64,
}

impl Budget {
    /// No limit.
    pub const UNLIMITED: Self = Self { bytes: usize::MAX, flops: f64::INFINITY };

    /// A limit on memory alone.
    pub fn of_bytes(bytes: usize) -> Self {
        Self { bytes, ..Self::UNLIMITED }
    }

    /// Fails unless `entries` numbers and `flops` operations fit, and the system has that memory.
    pub fn admit<T>(&self, entries: f64, flops: f64) -> Result<(), Error> {
        let bytes = entries * size_of::<T>() as f64;
        if bytes > self.bytes as f64 {
            return Err(Error::TooLarge);
        }
        if flops > self.flops { Err(Error::TooSlow) } else { require_memory(bytes) }
    }
}

/// Fails where an allocation of this many `bytes` would abort the program.
pub(crate) fn require_memory(bytes: f64) -> Result<(), Error> {
    let is_there = bytes < TRIFLE || {
        let mut trial = Vec::<u8>::new();
        // Hidden from the optimiser, which may take an allocation that is never used for a success.
        trial.try_reserve_exact(bytes as usize).is_ok() && std::hint::black_box(trial).is_empty()
    };
    is_there.then_some(()).ok_or(Error::TooLarge)
}

/// A vector of zeros, if there is memory for it.
pub(crate) fn try_zeros<T: Clone + Default>(length: Option<usize>) -> Result<Vec<T>, Error> {
    let length = length.ok_or(Error::TooLarge)?;
    require_memory(length as f64 * size_of::<T>() as f64)?;
    Ok(vec![T::default(); length])
}
