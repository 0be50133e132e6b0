//! pls-linalg.
