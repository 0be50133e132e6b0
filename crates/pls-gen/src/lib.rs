//! pls-gen.
