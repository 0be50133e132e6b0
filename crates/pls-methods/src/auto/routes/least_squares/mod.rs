//! Routes for least squares within bounds.

pub(super) mod free_columns;
pub(super) mod gram_active_set;
pub(super) mod independent_fits;
pub(super) mod normal_descent;
pub(super) mod qr_active_set;
pub(super) mod ridge;
pub(super) mod rough_gram;
pub(super) mod sparse_qr;
pub(super) mod windows;
