//! Error codes, and the message that goes with the last one.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use pls_methods::{pls_core, pls_linalg};

const NULL: i32 = 1;
const ARGUMENT: i32 = 2;
const MEMORY: i32 = 3;
const INTERNAL: i32 = 4;

pub(crate) enum Error {
    Null(&'static str),
    Other(i32, String),
}

impl Error {
    pub(crate) fn null(what: &'static str) -> Self {
        Self::Null(what)
    }

    pub(crate) fn argument(message: impl ToString) -> Self {
        Self::Other(ARGUMENT, message.to_string())
    }

    /// Names the argument that is at fault.
    pub(crate) fn about(self, name: &str) -> Self {
        let (code, message) = self.into_parts();
        Self::Other(code, format!("{name}: {message}"))
    }

    fn into_parts(self) -> (i32, String) {
        match self {
            Self::Null(what) => (NULL, format!("{what} is a null pointer")),
            Self::Other(code, message) => (code, message),
        }
    }
}

impl From<pls_methods::Error> for Error {
    fn from(error: pls_methods::Error) -> Self {
        let lacks_memory = error == pls_methods::Error::Matrix(pls_linalg::Error::TooLarge);
        Self::Other(if lacks_memory { MEMORY } else { ARGUMENT }, error.to_string())
    }
}

impl From<pls_linalg::Error> for Error {
    fn from(error: pls_linalg::Error) -> Self {
        pls_methods::Error::from(error).into()
    }
}

impl From<pls_core::Error> for Error {
    fn from(error: pls_core::Error) -> Self {
        Self::argument(error)
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Runs `job` so that no panic leaves it, and returns its code.
pub(crate) fn guarded(job: impl FnOnce() -> Result<(), Error>) -> i32 {
    let bug = |_| {
        Err(Error::Other(INTERNAL, "pls has met a bug of its own; please report it".to_owned()))
    };
    let Err(error) = catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(bug) else { return 0 };
    let (code, message) = error.into_parts();
    // A thread that is ending has no place for a message.
    let _ = MESSAGE.try_with(|last| last.replace(CString::new(message).unwrap_or_default()));
    code
}

pub(crate) fn last_message() -> *const c_char {
    MESSAGE.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
