//! The C library. `include/pls.h` states the interface, and what each pointer must point to.
#![expect(unsafe_code, reason = "a C caller passes pointers")]

mod arguments;
mod error;
mod friction;
mod problem;
mod result;
mod solver;

use std::ffi::c_char;

use arguments::{Argument, Arguments, text};
use error::{Error, guarded};
use result::Outcome;
use solver::Kept;

/// Leaves what `make` gives in `out`, or null.
///
/// # Safety
///
/// `out` is null or can be written.
unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T, Error>) -> i32 {
    guarded(|| {
        // SAFETY: the caller's promise.
        let out = unsafe { out.cast::<std::mem::MaybeUninit<*mut T>>().as_mut() }
            .ok_or(Error::null("the place for the new handle"))?;
        out.write(std::ptr::null_mut());
        out.write(Box::into_raw(Box::new(make()?)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pls_solve(
    form: *const c_char,
    arguments: *const Argument,
    count: usize,
    result: *mut *mut Outcome,
) -> i32 {
    // SAFETY: the header's terms.
    unsafe {
        create(result, || {
            solver::solve_once(text(form, "the form")?, Arguments::read(arguments, count)?)
                .map(Outcome::new)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pls_solver_new(
    form: *const c_char,
    arguments: *const Argument,
    count: usize,
    solver: *mut *mut Kept,
) -> i32 {
    // SAFETY: the header's terms.
    unsafe {
        create(solver, || Kept::new(text(form, "the form")?, Arguments::read(arguments, count)?))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pls_solver_update(
    solver: Option<&mut Kept>,
    arguments: *const Argument,
    count: usize,
) -> i32 {
    guarded(|| {
        // SAFETY: the header's terms.
        solver
            .ok_or(Error::null("the solver"))?
            .update(unsafe { Arguments::read(arguments, count) }?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pls_solver_solve(
    solver: Option<&mut Kept>,
    limits: *const Argument,
    count: usize,
    result: *mut *mut Outcome,
) -> i32 {
    // SAFETY: the header's terms.
    unsafe {
        create(result, || {
            solver
                .ok_or(Error::null("the solver"))?
                .solve(Arguments::read(limits, count)?)
                .map(Outcome::new)
        })
    }
}

#[unsafe(no_mangle)]
extern "C" fn pls_result_status(result: Option<&Outcome>) -> i32 {
    result.map_or(result::FAILED, Outcome::status)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn pls_result_get(
    result: Option<&Outcome>,
    name: *const c_char,
    values: *mut *const f64,
    count: *mut usize,
) -> i32 {
    guarded(|| {
        if values.is_null() || count.is_null() {
            return Err(Error::null("the place for the values or for their count"));
        }
        // SAFETY: the header's terms.
        unsafe {
            let found = result.ok_or(Error::null("the result"))?.get(text(name, "the name")?)?;
            values.write(found.as_ptr());
            count.write(found.len());
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn pls_result_free(_result: Option<Box<Outcome>>) {}

#[unsafe(no_mangle)]
extern "C" fn pls_solver_free(_solver: Option<Box<Kept>>) {}

#[unsafe(no_mangle)]
extern "C" fn pls_error_message() -> *const c_char {
    error::last_message()
}

#[unsafe(no_mangle)]
extern "C" fn pls_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
