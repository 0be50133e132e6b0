//! A sparse matrix whose rows are made on several threads.

use std::ops::Range;

use super::{Compressed, Matrix, Storage};
use crate::budget::require_memory;
use crate::vector::threads::{even_share, for_each_share, parts_for};
use crate::{Error, Real};

/// One thread's rows. The indices in each must increase.
#[derive(Clone, Default)]
pub(crate) struct Rows<T> {
    pub(crate) ends: Vec<usize>,
    pub(crate) indices: Vec<u32>,
    pub(crate) values: Vec<T>,
}

impl<T: Real> Rows<T> {
    /// `make` appends a range of rows, or returns false for want of room.
    pub(crate) fn build(
        (nrows, ncols): (usize, usize),
        work: usize,
        make: impl Fn(Range<usize>, &mut Self) -> bool + Sync,
    ) -> Result<Matrix<'static, T>, Error> {
        let parts = parts_for(work);
        let mut shares = vec![Self::default(); parts];
        let failures = for_each_share(work, &mut shares, |range, shares| {
            let fill = |(part, share)| f64::from(!make(even_share(nrows, part, parts), share));
            range.zip(shares).map(fill).sum()
        });
        let count: usize = shares.iter().map(|share| share.values.len()).sum();
        if failures > 0.0 || u32::try_from(count).is_err() {
            return Err(Error::TooLarge);
        }
        require_memory((count * (size_of::<T>() + 4)) as f64)?;
        let (mut offsets, mut indices, mut values) =
            (vec![0], Vec::with_capacity(count), Vec::with_capacity(count));
        offsets.reserve_exact(nrows);
        for share in shares {
            offsets.extend(share.ends.iter().map(|end| (end + indices.len()) as u32));
            indices.extend(share.indices);
            values.extend(share.values);
        }
        let rows = Compressed::trusted(ncols, offsets, indices, values);
        Ok(Matrix::new(Storage::Narrow(rows), nrows, ncols, true))
    }
}
