//! The caller's list of arguments, checked and borrowed.

use std::ffi::{CStr, c_char, c_void};
use std::time::Duration;

use pls_methods::{Bound, Cone, Matrix, Options};

use crate::error::Error;

/// `pls_argument`.
#[repr(C)]
pub(crate) struct Argument {
    name: *const c_char,
    kind: i32,
    number: f64,
    rows: usize,
    columns: usize,
    count: usize,
    values: *const c_void,
    offsets: *const c_void,
    indices: *const c_void,
}

/// `pls_cone`.
#[repr(C)]
struct StatedCone {
    kind: i32,
    size: usize,
}

/// # Safety
///
/// `pointer` is null, or a string that lasts for `'a`.
pub(crate) unsafe fn text<'a>(
    pointer: *const c_char,
    what: &'static str,
) -> Result<&'a str, Error> {
    if pointer.is_null() {
        return Err(Error::null(what));
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| Error::argument(format!("{what} is not text")))
}

/// # Safety
///
/// `pointer` is null, or has `count` items that last for `'a`, unless no memory could hold as many.
unsafe fn items<'a, T>(pointer: *const c_void, count: Option<usize>) -> Result<&'a [T], Error> {
    /// Beyond what any machine can address, as a negative size is.
    const MOST_BYTES: u64 = 1 << 47;
    let pointer = pointer.cast::<T>();
    match count
        .filter(|&count| (count as u64) < MOST_BYTES.min(isize::MAX as u64) / size_of::<T>() as u64)
    {
        None => Err(Error::argument("a size is negative or too large")),
        Some(0) => Ok(&[]),
        Some(_) if pointer.is_null() => Err(Error::null("an array")),
        Some(_) if !pointer.is_aligned() => Err(Error::argument("an array is not aligned")),
        // SAFETY: the caller's promise, and the checks above.
        Some(count) => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
    }
}

enum Value<'a> {
    Number(f64),
    Vector(&'a [f64]),
    Matrix(Box<Matrix<'a, f64>>),
    Cones(Vec<Cone>),
    Ids(&'a [u64]),
}

impl Argument {
    /// # Safety
    ///
    /// The pointers that its kind uses are as the header says, for `'a`.
    unsafe fn value<'a>(&self) -> Result<Value<'a>, Error> {
        let Self { kind, number, rows, columns, count, values, offsets, indices, .. } = *self;
        if rows.max(columns) > i32::MAX as usize {
            return Err(Error::argument("a size is negative or too large"));
        }
        let cone = |&StatedCone { kind, size }: &StatedCone| {
            let kinds =
                [Cone::Zero, Cone::Free, Cone::Nonnegative, Cone::SecondOrder, Cone::Semidefinite];
            let make = usize::try_from(kind).ok().and_then(|kind| kinds.get(kind));
            make.map(|make| make(size))
                .ok_or_else(|| Error::argument(format!("{kind} is no kind of cone")))
        };
        let all = rows.checked_mul(columns);
        let lines = Some(1 + if kind == 5 { rows } else { columns });
        let count = Some(count);
        // SAFETY: the caller's promise.
        let matrix = unsafe {
            match kind {
                1 => return Ok(Value::Number(number)),
                2 => return items(values, count).map(Value::Vector),
                3 => Matrix::from_rows(rows, columns, items(values, all)?),
                4 => Matrix::from_columns(rows, columns, items(values, all)?),
                5 => Matrix::from_csr::<i32>(
                    rows,
                    columns,
                    items(offsets, lines)?,
                    items(indices, count)?,
                    items(values, count)?,
                ),
                6 => Matrix::from_csc::<i32>(
                    rows,
                    columns,
                    items(offsets, lines)?,
                    items(indices, count)?,
                    items(values, count)?,
                ),
                7 => {
                    return items(values, count)?
                        .iter()
                        .map(cone)
                        .collect::<Result<_, _>>()
                        .map(Value::Cones);
                }
                8 => return items(values, count).map(Value::Ids),
                _ => return Err(Error::argument(format!("{kind} is no kind of argument"))),
            }
        };
        Ok(Value::Matrix(Box::new(matrix?)))
    }
}

/// Each is taken out as it is used, so that what is left at the end was not understood.
pub(crate) struct Arguments<'a>(Vec<(&'a str, Value<'a>)>);

/// A limit on the time, and one on the steps.
pub(crate) type Limits = (Option<Duration>, Option<usize>);

impl<'a> Arguments<'a> {
    /// # Safety
    ///
    /// `list` is null, or has `count` arguments that are as the header says, for `'a`.
    pub(crate) unsafe fn read(list: *const Argument, count: usize) -> Result<Self, Error> {
        let mut all: Vec<(&str, Value<'_>)> = Vec::new();
        // SAFETY: the caller's promise.
        unsafe {
            for argument in items::<Argument>(list.cast(), Some(count))
                .map_err(|error| error.about("the arguments"))?
            {
                let name = text(argument.name, "the name of an argument")?;
                if all.iter().any(|earlier| earlier.0 == name) {
                    return Err(Error::argument(format!("{name} is given twice")));
                }
                all.push((name, argument.value().map_err(|error| error.about(name))?));
            }
        }
        Ok(Self(all))
    }

    fn take<V>(
        &mut self,
        name: &str,
        kind: &str,
        pick: impl FnOnce(Value<'a>) -> Option<V>,
    ) -> Result<Option<V>, Error> {
        let value = self
            .0
            .iter()
            .position(|argument| argument.0 == name)
            .map(|place| self.0.remove(place).1);
        value
            .map(|value| {
                pick(value).ok_or_else(|| Error::argument(format!("{name} must be {kind}")))
            })
            .transpose()
    }

    pub(crate) fn number(&mut self, name: &str) -> Result<Option<f64>, Error> {
        self.take(name, "a number", |value| {
            if let Value::Number(number) = value { Some(number) } else { None }
        })
    }

    pub(crate) fn count(&mut self, name: &str) -> Result<Option<usize>, Error> {
        self.take(name, "a whole number from 0 up", |value| match value {
            Value::Number(number) if number >= 0.0 && number.floor() == number => {
                Some(number as usize)
            }
            _ => None,
        })
    }

    pub(crate) fn vector(&mut self, name: &str) -> Result<Option<&'a [f64]>, Error> {
        self.take(name, "a vector", |value| {
            if let Value::Vector(vector) = value { Some(vector) } else { None }
        })
    }

    pub(crate) fn bound(&mut self, name: &str) -> Result<Option<Bound<'a, f64>>, Error> {
        self.take(name, "a number or a vector", |value| match value {
            Value::Number(number) => Some(Bound::Uniform(number)),
            Value::Vector(vector) => Some(Bound::Each(vector)),
            _ => None,
        })
    }

    pub(crate) fn matrix(&mut self, name: &str) -> Result<Option<Matrix<'a, f64>>, Error> {
        self.take(name, "a matrix", |value| {
            if let Value::Matrix(matrix) = value { Some(*matrix) } else { None }
        })
    }

    pub(crate) fn cones(&mut self) -> Result<Option<Vec<Cone>>, Error> {
        self.take("cones", "a list of cones", |value| {
            if let Value::Cones(cones) = value { Some(cones) } else { None }
        })
    }

    pub(crate) fn ids(&mut self) -> Result<Option<&'a [u64]>, Error> {
        self.take("ids", "a list of ids", |value| {
            if let Value::Ids(ids) = value { Some(ids) } else { None }
        })
    }

    pub(crate) fn limits(&mut self) -> Result<Limits, Error> {
        let time =
            self.take("time_limit", "a number of seconds from 0 up", |value| match value {
                Value::Number(seconds @ 0.0..) => {
                    Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
                }
                _ => None,
            })?;
        Ok((time, self.count("max_iter")?))
    }

    /// Those other than the limits.
    pub(crate) fn options(&mut self) -> Result<Options<'static, f64>, Error> {
        let options = Options::new().slack(true);
        let options = self.number("rtol")?.map_or(options, |rtol| options.rtol(rtol));
        let options = self.number("atol")?.map_or(options, |atol| options.atol(atol));
        Ok(self.count("memory_limit")?.map_or(options, |bytes| options.memory_limit(bytes)))
    }

    pub(crate) fn finish(self) -> Result<(), Error> {
        self.0.first().map_or(Ok(()), |(name, _)| {
            Err(Error::argument(format!("this call takes no argument {name}")))
        })
    }
}

pub(crate) fn required<V>(value: Option<V>, name: &str) -> Result<V, Error> {
    value.ok_or_else(|| Error::argument(format!("{name} is missing")))
}
