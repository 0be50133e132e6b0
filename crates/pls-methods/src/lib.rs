//! pls-methods.
