//! Arrays of binary numbers, as NumPy and MATLAB files hold them.

use std::io::Read;

use crate::error::{Explain, Result, refuse};
use crate::memory;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
    LongDouble,
}

impl Scalar {
    pub(crate) fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
            Self::LongDouble => 16,
        }
    }
}

/// What a number from a file is kept as. An index that is negative, fractional or too large
/// becomes the type's maximum, which lies outside every shape.
pub(crate) trait FromNumber {
    fn from_number(number: f64) -> Self;
}

impl FromNumber for f64 {
    fn from_number(number: f64) -> Self {
        number
    }
}

impl FromNumber for usize {
    fn from_number(number: f64) -> Self {
        if number as usize as f64 == number { number as usize } else { usize::MAX }
    }
}

impl FromNumber for u32 {
    fn from_number(number: f64) -> Self {
        usize::from_number(number).try_into().unwrap_or(u32::MAX)
    }
}

/// Reads `count` numbers. Memory grows with the data that arrives, never with the count claimed.
pub(crate) fn read_numbers<T: FromNumber>(
    stream: &mut dyn Read,
    scalar: Scalar,
    order: ByteOrder,
    count: usize,
) -> Result<Vec<T>> {
    const PER_BLOCK: usize = 1 << 14;
    let mut block = vec![0; count.min(PER_BLOCK) * scalar.size()];
    let mut numbers = Vec::new();
    while numbers.len() < count {
        let bytes = &mut block[..(count - numbers.len()).min(PER_BLOCK) * scalar.size()];
        stream.read_exact(bytes).explain()?;
        if order == ByteOrder::Big {
            bytes.chunks_exact_mut(scalar.size()).for_each(<[u8]>::reverse);
        }
        let needed = numbers.len() + bytes.len() / scalar.size();
        if needed > numbers.capacity() {
            // Steps of eight that end on the count, so that the last copy is a small one.
            let mut capacity = count;
            while capacity / 8 >= needed {
                capacity /= 8;
            }
            memory::admit::<T>(capacity)?;
            numbers.reserve_exact(capacity - numbers.len());
        }
        decode(scalar, bytes, &mut numbers)?;
    }
    Ok(numbers)
}

fn decode<T: FromNumber>(scalar: Scalar, bytes: &[u8], numbers: &mut Vec<T>) -> Result<()> {
    macro_rules! decode_as {
        ($stored:ty, $widen:expr) => {{
            let stored = bytes.as_chunks().0.iter().map(|&bytes| <$stored>::from_le_bytes(bytes));
            numbers.extend(stored.map($widen).map(T::from_number));
        }};
    }
    match scalar {
        Scalar::I8 => decode_as!(i8, f64::from),
        Scalar::U8 => decode_as!(u8, f64::from),
        Scalar::I16 => decode_as!(i16, f64::from),
        Scalar::U16 => decode_as!(u16, f64::from),
        Scalar::I32 => decode_as!(i32, f64::from),
        Scalar::U32 => decode_as!(u32, f64::from),
        Scalar::I64 => decode_as!(i64, |n| n as f64),
        Scalar::U64 => decode_as!(u64, |n| n as f64),
        Scalar::F16 => decode_as!(u16, from_half),
        Scalar::F32 => decode_as!(f32, f64::from),
        Scalar::F64 => decode_as!(f64, f64::from),
        Scalar::LongDouble => {
            for &bytes in bytes.as_chunks().0 {
                numbers.push(T::from_number(from_long_double(u128::from_le_bytes(bytes))?));
            }
        }
    }
    Ok(())
}

fn from_half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2_f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// Decodes x86's 80-bit format. Other processors write quadruple precision under the same name,
/// with an exponent where x86 has padding.
fn from_long_double(bits: u128) -> Result<f64> {
    const BIAS: i32 = 16383;
    let exponent_at = |shift: u32| (bits >> shift & 0x7fff) as i32 - BIAS;
    let (significand, exponent) = (bits as u64, exponent_at(64));
    let is_ordinary = significand >> 63 == 1 && exponent.abs() < 1100;
    let is_well_formed = significand >> 63 == 1 || exponent == -BIAS;
    if !is_ordinary && (!is_well_formed || exponent_at(112).abs() < 1100) {
        refuse!("this kind of long double cannot be read; save the array with .astype(float)");
    }
    let magnitude = if exponent > BIAS && significand << 1 != 0 {
        f64::NAN
    } else {
        // In two steps, since 2^exponent may lie outside the range of f64 when the result does not.
        let (half, rest) = (exponent / 2, exponent - exponent / 2);
        significand as f64 * 2_f64.powi(-63) * 2_f64.powi(half) * 2_f64.powi(rest)
    };
    Ok(if bits >> 79 & 1 == 1 { -magnitude } else { magnitude })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    ByRows,
    ByColumns,
}

/// The rows and columns of an array with up to two axes.
pub(crate) fn matrix_shape(axes: &[u64]) -> Result<(u64, u64)> {
    match *axes {
        [] => Ok((1, 1)),
        [len] => Ok((len, 1)),
        [nrows, ncols] => Ok((nrows, ncols)),
        _ => refuse!("the array has {} dimensions; save a matrix or a vector", axes.len()),
    }
}
