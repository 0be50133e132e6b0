//! The header of an array: a Python dictionary with three keys.

use std::io::Read;

use crate::binary::{ByteOrder, Layout, Scalar, read_numbers};
use crate::error::{COMPLEX, Error, Explain, Result, quoted, refuse};

pub(crate) const NPY_MAGIC: &[u8] = b"\x93NUMPY";

pub(super) struct Header {
    /// The type, such as `<f8`, or `None` for records.
    dtype: Option<String>,
    pub(super) layout: Layout,
    pub(super) axes: Vec<u64>,
}

impl Header {
    pub(super) fn read(stream: &mut impl Read) -> Result<Self> {
        const LONGEST: usize = 1 << 16;
        let damaged = || Error::new("the array's header is damaged");
        let mut start = [0; 8];
        stream.read_exact(&mut start).explain()?;
        let len_type = match start.strip_prefix(NPY_MAGIC).ok_or_else(damaged)? {
            [1, _] => Scalar::U16,
            [2 | 3, _] => Scalar::U32,
            version => refuse!("version {} of the NumPy format is unknown", version[0]),
        };
        let len: usize = read_numbers(stream, len_type, ByteOrder::Little, 1)?[0];
        if len > LONGEST {
            return Err(damaged());
        }
        let mut text = vec![0; len];
        stream.read_exact(&mut text).explain()?;
        Self::parse(&String::from_utf8_lossy(&text).replace('"', "'")).ok_or_else(damaged)
    }

    fn parse(text: &str) -> Option<Self> {
        let value_of = |key: &str| {
            let (_, rest) = text.rsplit_once(&format!("'{key}'"))?;
            Some(rest.trim_start().strip_prefix(':')?.trim_start())
        };
        let dtype = match value_of("descr")?.strip_prefix('\'') {
            Some(rest) => Some(rest.split_once('\'')?.0.to_owned()),
            None => None,
        };
        let layout = match value_of("fortran_order")? {
            flag if flag.starts_with("True") => Layout::ByColumns,
            flag if flag.starts_with("False") => Layout::ByRows,
            _ => return None,
        };
        let (axes, _) = value_of("shape")?.strip_prefix('(')?.split_once(')')?;
        // Python 2 wrote long integers as `3L`.
        let parse_axis = |len: &str| len.trim().trim_end_matches('L').parse().ok();
        let axes = axes.trim().split_terminator(',').map(parse_axis).collect::<Option<_>>()?;
        Some(Self { dtype, layout, axes })
    }

    /// The byte order, and the code that follows it.
    fn code(&self) -> (ByteOrder, &str) {
        let dtype = self.dtype.as_deref().unwrap_or_default();
        match dtype.strip_prefix('>') {
            Some(code) => (ByteOrder::Big, code),
            None => (ByteOrder::Little, dtype.trim_start_matches(['<', '|', '='])),
        }
    }

    pub(super) fn is_logical(&self) -> bool {
        self.code().1 == "b1"
    }

    pub(super) fn is_numeric(&self) -> bool {
        self.code().1.starts_with(['b', 'i', 'u', 'f', 'c'])
    }

    pub(super) fn scalar(&self) -> Result<(Scalar, ByteOrder)> {
        let (order, code) = self.code();
        let scalar = match code {
            "b1" | "u1" => Scalar::U8,
            "u2" => Scalar::U16,
            "u4" => Scalar::U32,
            "u8" => Scalar::U64,
            "i1" => Scalar::I8,
            "i2" => Scalar::I16,
            "i4" => Scalar::I32,
            "i8" => Scalar::I64,
            "f2" => Scalar::F16,
            "f4" => Scalar::F32,
            "f8" => Scalar::F64,
            "f16" => Scalar::LongDouble,
            "c8" | "c16" | "c32" => refuse!("{COMPLEX}"),
            "O" => refuse!(
                "the array holds pickled objects; save a sparse matrix with \
                 scipy.sparse.save_npz, and anything else with .astype(float)"
            ),
            "" => refuse!("the array holds records; save one field, or a plain array"),
            _ => refuse!("the dtype {} cannot be read; save with .astype(float)", quoted(code)),
        };
        Ok((scalar, order))
    }
}
