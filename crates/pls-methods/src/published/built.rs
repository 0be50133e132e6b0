//! What each method's `build` returns.

use crate::{Error, Iteration};

pub(super) type Built<'a, T> = Result<Box<dyn Iteration<T> + Send + 'a>, Error>;
