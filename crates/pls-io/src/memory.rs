//! Asking for memory before it is taken, since an allocation that fails aborts the program.

use pls_linalg::internal::Budget;

use crate::error::{Error, Result};

/// Smaller requests are not worth asking about.
const TRIFLE: f64 = 1e6;
/// What must be left over for the small allocations that follow a large one.
const HEADROOM: f64 = 16e6;

/// Fails unless there is memory for `count` more items.
pub(crate) fn admit<T>(count: usize) -> Result<()> {
    let bytes = count as f64 * size_of::<T>() as f64;
    if bytes < TRIFLE {
        return Ok(());
    }
    Budget::UNLIMITED.admit::<u8>(bytes + HEADROOM, 0.0).map_err(|_| Error::out_of_memory())
}

pub(crate) fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    admit::<T>(count).map(|()| Vec::with_capacity(count))
}

pub(crate) fn zeros<T: Clone + Default>(count: usize) -> Result<Vec<T>> {
    admit::<T>(count).map(|()| vec![T::default(); count])
}

pub(crate) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    admit::<T>(items.len()).map(|()| items.collect())
}

#[inline]
pub(crate) fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    if list.len() == list.capacity() {
        admit::<T>(2 * list.len())?;
    }
    list.push(item);
    Ok(())
}

/// Follows data that arrives in many pieces, each too small to ask about.
#[derive(Default)]
pub(crate) struct Growth {
    /// The size in bytes at which to ask again.
    next: usize,
}

impl Growth {
    /// Fails unless data that now takes `bytes` has room to grow until it is next looked at.
    pub(crate) fn reach(&mut self, bytes: usize) -> Result<()> {
        if bytes > self.next {
            self.next = bytes.saturating_add(bytes / 4);
            admit::<u8>(bytes / 2)?;
        }
        Ok(())
    }
}
