//! How entries are laid out. A stored matrix is a list of lines, which are its rows or its columns.

use std::borrow::Cow;
use std::ops::Range;

use faer::MatRef;

use crate::vector::threads::{check_shares, simd};
use crate::{Error, Operator, Real};

mod sealed {
    pub trait Sealed {}
    impl Sealed for u32 {}
    impl Sealed for usize {}
}

/// The index type of a sparse matrix: `u32`, which is faster, or `usize`.
pub trait Index: sealed::Sealed + faer::Index + sprs::SpIndex {
    #[doc(hidden)]
    fn widen(self) -> usize;
    #[doc(hidden)]
    fn store<T: Real>(lines: Compressed<'_, Self, T>) -> Storage<'_, T>;
}

impl Index for u32 {
    #[inline(always)]
    fn widen(self) -> usize {
        self as usize
    }

    fn store<T: Real>(lines: Compressed<'_, Self, T>) -> Storage<'_, T> {
        Storage::Narrow(lines)
    }
}

impl Index for usize {
    #[inline(always)]
    fn widen(self) -> usize {
        self
    }

    fn store<T: Real>(lines: Compressed<'_, Self, T>) -> Storage<'_, T> {
        Storage::Wide(lines)
    }
}

/// Sparse lines. Within a line the indices increase strictly and are below `length`.
#[derive(Clone)]
#[allow(unreachable_pub, reason = "named by a hidden method of a sealed trait")]
pub struct Compressed<'a, I: Clone, T: Clone> {
    offsets: Cow<'a, [I]>,
    indices: Cow<'a, [I]>,
    values: Cow<'a, [T]>,
    length: usize,
}

/// The indices may fail to rise only where a line begins. Counting those places needs no branch.
#[inline(always)]
fn check_lines<I: Index>(offsets: &[I], indices: &[I], length: usize) -> Result<(), Error> {
    let (start, end) = (offsets[0].widen(), offsets[offsets.len() - 1].widen());
    let all = &indices[start..end];
    let Some((&first, following)) = all.split_first() else { return Ok(()) };
    let (mut falls, mut largest) = (0, first);
    for (&before, &index) in all.iter().zip(following) {
        falls += usize::from(before >= index);
        largest = largest.max(index);
    }
    for ends in offsets.windows(2) {
        let last = (ends[1].widen() - start).wrapping_sub(1);
        if ends[0] < ends[1] && last < following.len() {
            falls -= usize::from(all[last] >= following[last]);
        }
    }
    if falls > 0 {
        return Err(Error::Invalid("the indices of a row or column must increase strictly"));
    }
    (largest.widen() < length)
        .then_some(())
        .ok_or(Error::Invalid("an index lies outside the matrix"))
}

impl<'a, I: Index, T: Real> Compressed<'a, I, T> {
    pub(crate) fn new(
        (count, length): (usize, usize),
        offsets: Cow<'a, [I]>,
        indices: Cow<'a, [I]>,
        values: Cow<'a, [T]>,
    ) -> Result<Self, Error> {
        if offsets.len().checked_sub(1) != Some(count) || indices.len() != values.len() {
            return Err(Error::Invalid("the lengths of the sparse arrays do not match the shape"));
        }
        if offsets[0].widen() != 0
            || !offsets.is_sorted()
            || offsets[count].widen() != indices.len()
        {
            return Err(Error::Invalid("the offsets must rise from 0 to the number of entries"));
        }
        check_shares(indices.len(), count, |lines| {
            // A few lines at a time, which stay in the cache for the second look.
            lines.clone().step_by(256).try_for_each(|first| {
                let offsets = &offsets[first..=lines.end.min(first + 256)];
                simd(
                    #[inline(always)]
                    || check_lines(offsets, &indices, length),
                )
            })
        })?;
        Ok(Self { offsets, indices, values, length })
    }

    /// Lines that this crate has built, and that keep the invariant by construction.
    pub(crate) fn trusted(length: usize, offsets: Vec<I>, indices: Vec<I>, values: Vec<T>) -> Self {
        debug_assert!(indices.iter().all(|index| index.widen() < length));
        Self { offsets: offsets.into(), indices: indices.into(), values: values.into(), length }
    }

    /// Gives the arrays back, so that their memory can be used again.
    pub(crate) fn into_arrays(self) -> (Vec<I>, Vec<I>, Vec<T>) {
        (self.offsets.into_owned(), self.indices.into_owned(), self.values.into_owned())
    }

    pub(crate) fn borrow(&self) -> Compressed<'_, I, T> {
        let (offsets, indices, values) = self.arrays();
        Compressed {
            offsets: offsets.into(),
            indices: indices.into(),
            values: values.into(),
            length: self.length,
        }
    }

    pub(crate) fn arrays(&self) -> (&[I], &[I], &[T]) {
        (&self.offsets, &self.indices, &self.values)
    }

    pub(crate) fn length(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub(crate) fn line(&self, k: usize) -> (&[I], &[T]) {
        let span = self.offsets[k].widen()..self.offsets[k + 1].widen();
        (&self.indices[span.clone()], &self.values[span])
    }
}

/// Dense lines, as the contiguous columns of a faer view or of an owned buffer.
#[derive(Clone)]
#[allow(unreachable_pub, reason = "named by a hidden method of a sealed trait")]
pub enum Dense<'a, T> {
    Borrowed(MatRef<'a, T>),
    Owned { entries: Vec<T>, length: usize, count: usize },
}

impl<T: Real> Dense<'_, T> {
    pub(crate) fn view(&self) -> MatRef<'_, T> {
        match self {
            Dense::Borrowed(view) => *view,
            Dense::Owned { entries, length, count } => {
                MatRef::from_column_major_slice(entries, *length, *count)
            }
        }
    }

    #[inline(always)]
    pub(crate) fn line(&self, k: usize) -> &[T] {
        match self {
            Dense::Borrowed(view) => view.col(k).try_as_col_major().map_or(&[], |c| c.as_slice()),
            Dense::Owned { entries, length, .. } => &entries[k * length..(k + 1) * length],
        }
    }
}

#[derive(Clone)]
#[allow(unreachable_pub, reason = "named by a hidden method of a sealed trait")]
pub enum Storage<'a, T: Clone> {
    Dense(Dense<'a, T>),
    Narrow(Compressed<'a, u32, T>),
    Wide(Compressed<'a, usize, T>),
    Products(&'a (dyn Operator<T> + Sync)),
}

/// What a kernel needs from stored lines, whatever their layout.
pub(crate) trait Lines<T>: Sync {
    /// The number of entries stored before line `k`.
    fn start(&self, k: usize) -> usize;
    fn values(&self, k: usize) -> &[T];
    fn get(&self, k: usize, index: usize) -> T;
    fn each(&self, k: usize, visit: impl FnMut(usize, T));
    /// The lines that fall to share `part` of `parts` when `count` lines are split by their work.
    fn share(&self, count: usize, part: usize, parts: usize) -> Range<usize> {
        let work = |k: usize| self.start(k) + k;
        let boundary = |part: usize| {
            let (mut low, mut high) = (0, count);
            let goal = if part == parts { work(count) } else { work(count) / parts * part };
            while low < high {
                let middle = low.midpoint(high);
                if work(middle) < goal { low = middle + 1 } else { high = middle }
            }
            low
        };
        boundary(part)..boundary(part + 1)
    }
}

impl<T: Real> Lines<T> for Dense<'_, T> {
    fn start(&self, k: usize) -> usize {
        k * self.view().nrows()
    }

    #[inline(always)]
    fn values(&self, k: usize) -> &[T] {
        self.line(k)
    }

    #[inline(always)]
    fn get(&self, k: usize, index: usize) -> T {
        self.line(k)[index]
    }

    #[inline(always)]
    fn each(&self, k: usize, mut visit: impl FnMut(usize, T)) {
        self.line(k).iter().enumerate().for_each(|(index, &value)| visit(index, value));
    }
}

impl<I: Index, T: Real> Lines<T> for Compressed<'_, I, T> {
    fn start(&self, k: usize) -> usize {
        self.offsets[k].widen()
    }

    #[inline(always)]
    fn values(&self, k: usize) -> &[T] {
        self.line(k).1
    }

    #[inline(always)]
    fn get(&self, k: usize, index: usize) -> T {
        let (indices, values) = self.line(k);
        indices.binary_search_by_key(&index, |i| i.widen()).map_or(T::zero(), |at| values[at])
    }

    #[inline(always)]
    fn each(&self, k: usize, mut visit: impl FnMut(usize, T)) {
        let (indices, values) = self.line(k);
        indices.iter().zip(values).for_each(|(index, &value)| visit(index.widen(), value));
    }
}

/// Runs `$stored` with `$lines` bound to the stored lines, or `$otherwise` if there are none.
macro_rules! with_lines {
    ($matrix:expr, $lines:ident => $stored:expr, $otherwise:expr) => {
        match &$matrix.storage {
            $crate::matrix::Storage::Dense($lines) => $stored,
            $crate::matrix::Storage::Narrow($lines) => $stored,
            $crate::matrix::Storage::Wide($lines) => $stored,
            $crate::matrix::Storage::Products(_) => $otherwise,
        }
    };
}
pub(crate) use with_lines;
