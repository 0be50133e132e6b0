//! The scalar types that faer's routines are compiled for.

use pls_core::Scalar;

use crate::factor::{Backend, Faer};

/// `f32` or `f64`.
pub trait Real: Scalar {
    /// faer's routines for this type. Behind a pointer they are compiled once, in this crate, and
    /// not again in every program that solves something.
    #[doc(hidden)]
    fn backend() -> &'static dyn Backend<Self>;
}

impl Real for f32 {
    #[inline(never)]
    fn backend() -> &'static dyn Backend<Self> {
        &Faer
    }
}

impl Real for f64 {
    #[inline(never)]
    fn backend() -> &'static dyn Backend<Self> {
        &Faer
    }
}
