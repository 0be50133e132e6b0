//! HDF5 files, opened within the reader's limits.

use hdf5_reader::group::Group;
use hdf5_reader::{Dataset, Datatype, Hdf5File, OpenOptions};

use crate::binary::{ByteOrder, FromNumber, Scalar, read_numbers};
use crate::error::{COMPLEX, Error, Result, TRUNCATED, refuse};
use crate::memory;
use crate::options::Options;
use crate::stream::check_size;

pub(crate) const MAGIC: &[u8] = b"\x89HDF";

/// Deflate shrinks nothing by more than this.
const GREATEST_RATIO: u64 = 1032;

pub(crate) struct Hdf5<'a> {
    pub(crate) root: Group,
    pub(crate) options: &'a Options,
    /// The most bytes that the file can inflate to.
    room: u64,
}

impl<'a> Hdf5<'a> {
    pub(crate) fn open(bytes: Vec<u8>, options: &'a Options) -> Result<Self> {
        // HDF5 fills in whatever a dataset claims and does not store.
        let room = (bytes.len() as u64).saturating_mul(GREATEST_RATIO);
        let limit = usize::try_from(room.min(options.max_bytes)).unwrap_or(usize::MAX);
        let limits = OpenOptions::default()
            .with_chunk_cache_bytes(0)
            .with_max_chunk_bytes(limit)
            .with_max_read_bytes(limit);
        let file = Hdf5File::from_vec_with_options(bytes, limits).map_err(damaged)?;
        Ok(Self { root: file.root_group().map_err(damaged)?, options, room })
    }

    pub(crate) fn numbers<T: FromNumber>(&self, dataset: &Dataset) -> Result<Vec<T>> {
        let (scalar, order) = scalar(dataset.dtype())?;
        let count = self.options.check_entries(dataset.num_elements().map_err(damaged)?)?;
        let size = (count as u64).saturating_mul(scalar.size() as u64);
        check_size(size, self.options.max_bytes)?;
        if size > self.room {
            refuse!("{TRUNCATED}");
        }
        // A chunk is inflated beside the whole, into a buffer that doubles.
        let chunk = dataset.chunks().map_or(0, |lengths| {
            lengths.into_iter().map(u64::from).fold(scalar.size() as u64, u64::saturating_mul)
        });
        let peak = size.saturating_add(chunk.min(self.room).saturating_mul(3));
        memory::admit::<u8>(usize::try_from(peak).unwrap_or(usize::MAX))?;
        let bytes = dataset.read_raw_bytes().map_err(damaged)?;
        read_numbers(&mut bytes.as_slice(), scalar, order, count)
    }
}

fn scalar(datatype: &Datatype) -> Result<(Scalar, ByteOrder)> {
    use Scalar::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    let (kinds, size, order): (&[Scalar], _, _) = match datatype {
        Datatype::FloatingPoint { size, byte_order } => (&[F32, F64], size, byte_order),
        Datatype::FixedPoint { size, signed, byte_order } => {
            (if *signed { &[I8, I16, I32, I64] } else { &[U8, U16, U32, U64] }, size, byte_order)
        }
        Datatype::Enum { base, .. } => return scalar(base),
        Datatype::Compound { .. } => refuse!("{COMPLEX}"),
        _ => refuse!("the variable holds no plain numbers"),
    };
    let is_big = *order == hdf5_reader::ByteOrder::BigEndian;
    match kinds.iter().find(|kind| kind.size() == usize::from(*size)) {
        Some(&kind) => Ok((kind, if is_big { ByteOrder::Big } else { ByteOrder::Little })),
        None => refuse!("numbers of {size} bytes cannot be read"),
    }
}

pub(crate) fn damaged(error: hdf5_reader::error::Error) -> Error {
    Error::new(format!("the file is damaged or cut short ({error})"))
}
