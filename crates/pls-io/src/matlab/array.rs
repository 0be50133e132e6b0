//! One variable: its flags, dimensions and name, and then its numbers.

use std::io::Read;
use std::ops::RangeInclusive;

use super::element::{Elements, INT32, Tag, UINT8, damaged};
use crate::binary::{Layout, matrix_shape};
use crate::error::{COMPLEX, Result, refuse};
use crate::numbers::Numbers;
use crate::options::Options;
use crate::triplets::{Triplets, expand_offsets};

const STRUCT_CLASS: u32 = 2;
pub(super) const SPARSE_CLASS: u32 = 5;
pub(super) const DOUBLE_CLASS: u32 = 6;
const NUMERIC_CLASSES: RangeInclusive<u32> = SPARSE_CLASS..=15;
/// Strings, tables and other objects, which have no dimensions before their name.
const OPAQUE_CLASS: u32 = 17;

const CLASS_MASK: u32 = 0xff;
const LOGICAL_FLAG: u32 = 0x200;
const COMPLEX_FLAG: u32 = 0x800;

pub(super) struct Heading {
    pub(super) name: String,
    flags: u32,
    axes: Vec<u64>,
}

impl Heading {
    pub(super) fn read(elements: &mut Elements<impl Read>) -> Result<Self> {
        const LONGEST: usize = 4096;
        let [flags, _] = elements.list::<u32>(2)?[..] else { return Err(damaged()) };
        let axes: Vec<u32> =
            if flags & CLASS_MASK == OPAQUE_CLASS { Vec::new() } else { elements.list(LONGEST)? };
        let letter = |code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER);
        let name = elements.list(LONGEST)?.into_iter().map(letter).collect();
        Ok(Self { name, flags, axes: axes.into_iter().map(u64::from).collect() })
    }

    pub(super) fn is_numeric(&self) -> bool {
        NUMERIC_CLASSES.contains(&(self.flags & CLASS_MASK))
    }

    /// Arrays of structures are left out.
    pub(super) fn is_structure(&self) -> bool {
        self.flags & CLASS_MASK == STRUCT_CLASS && self.axes.iter().all(|&len| len == 1)
    }

    pub(super) fn read_matrix(
        &self,
        elements: &mut Elements<impl Read>,
        options: &Options,
    ) -> Result<Numbers> {
        if self.flags & COMPLEX_FLAG != 0 {
            refuse!("{COMPLEX}");
        }
        let (nrows, ncols) = matrix_shape(&self.axes)?;
        let tag = elements.tag()?;
        // Octave calls a sparse logical matrix dense. Its row indices give it away, since truth values are bytes.
        if self.flags & CLASS_MASK == SPARSE_CLASS
            || (self.flags & LOGICAL_FLAG != 0 && tag.kind == INT32)
        {
            let shape = options.check_shape(nrows, ncols)?;
            let triplets = self.triplets(elements, tag, shape.1, options)?;
            return Numbers::checked_sparse(
                shape,
                triplets,
                self.flags & LOGICAL_FLAG != 0,
                options,
            );
        }
        let (nrows, ncols, count) = options.check_dense(nrows, ncols)?;
        let values =
            if tag.count()? <= count { elements.data(tag)? } else { return Err(damaged()) };
        Numbers::checked_dense((nrows, ncols), Layout::ByColumns, values, options)
    }

    fn triplets(
        &self,
        elements: &mut Elements<impl Read>,
        tag: Tag,
        ncols: usize,
        options: &Options,
    ) -> Result<Triplets> {
        options.check_entries(tag.count()? as u64)?;
        let mut rows = elements.data(tag)?;
        let cols = expand_offsets(&elements.list(ncols + 1)?, ncols, rows.len())?;

        let mut tag = elements.tag()?;
        // MATLAB labels the bytes of a logical matrix as doubles.
        if self.flags & LOGICAL_FLAG != 0 && tag.len <= rows.len() {
            tag.kind = UINT8;
        }
        options.check_entries(tag.count()? as u64)?;
        let mut values = elements.data(tag)?;

        // Room that was allocated beyond the entries is saved too.
        rows.truncate(cols.len());
        values.truncate(cols.len());
        Ok(Triplets { rows, cols, values })
    }
}
