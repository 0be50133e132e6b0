//! pls-io.
