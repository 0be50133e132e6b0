//! The index types that sparse arrays may come in.

use std::borrow::Cow;

use bytemuck::Pod;

use super::Index;
use crate::Error;
use crate::vector::threads::check_shares;

mod sealed {
    pub trait Sealed {}
    impl<I: super::Index> Sealed for I {}
    impl Sealed for i32 {}
    impl Sealed for i64 {}
}

/// An [`Index`], or `i32` or `i64` as in SciPy. Signed arrays are checked, and then read in place as
/// the unsigned type of their width.
pub trait SourceIndex: sealed::Sealed + Clone + 'static {
    #[doc(hidden)]
    type Stored: Index;
    #[doc(hidden)]
    fn unsigned(indices: Cow<'_, [Self]>) -> Result<Cow<'_, [Self::Stored]>, Error>;
}

impl<I: Index> SourceIndex for I {
    type Stored = I;

    fn unsigned(indices: Cow<'_, [I]>) -> Result<Cow<'_, [I]>, Error> {
        Ok(indices)
    }
}

impl SourceIndex for i32 {
    type Stored = u32;

    fn unsigned(indices: Cow<'_, [i32]>) -> Result<Cow<'_, [u32]>, Error> {
        reinterpret(indices)
    }
}

impl SourceIndex for i64 {
    type Stored = usize;

    fn unsigned(indices: Cow<'_, [i64]>) -> Result<Cow<'_, [usize]>, Error> {
        reinterpret(indices)
    }
}

fn reinterpret<S: Pod + Sync, U: Pod + TryFrom<S>>(
    indices: Cow<'_, [S]>,
) -> Result<Cow<'_, [U]>, Error> {
    check_shares(indices.len(), indices.len(), |share| {
        let fit = indices[share].iter().fold(true, |fit, &index| fit & U::try_from(index).is_ok());
        fit.then_some(()).ok_or(Error::Invalid("an index or offset is negative or too large"))
    })?;
    Ok(match indices {
        Cow::Borrowed(indices) if size_of::<S>() == size_of::<U>() => {
            Cow::Borrowed(bytemuck::cast_slice(indices))
        }
        // Collecting reuses the vector's memory where the widths agree.
        other => other.into_owned().into_iter().filter_map(|at| U::try_from(at).ok()).collect(),
    })
}
