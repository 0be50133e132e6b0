//! pls-core.
