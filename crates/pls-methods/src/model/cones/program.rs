//! The data of a cone program: min ½xᵀQx + qᵀx with b − Ax in a product of cones.

use super::Product;
use crate::Matrix;

pub(crate) struct Program {
    /// It is symmetric.
    pub(crate) quadratic: Matrix<'static, f64>,
    pub(crate) q: Vec<f64>,
    pub(crate) a: Matrix<'static, f64>,
    pub(crate) b: Vec<f64>,
    pub(crate) cones: Product,
    /// Cones that x itself must lie in exactly. They are among the rows too.
    pub(crate) own_cones: Product,
}
