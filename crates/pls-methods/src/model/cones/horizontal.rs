//! An equation or a complementarity problem over cones, as U·P(x) + V·(x − P(x)) = b, where P projects on the cones.
//! With z = P(x) and w = z − x that is the horizontal LCP Uz − Vw = b.

use pls_linalg::Error;
use pls_linalg::internal::Budget;

use super::{Blocks, Product, assemble};
use crate::Matrix;

pub(crate) struct Horizontal {
    pub(crate) u: Matrix<'static, f64>,
    pub(crate) v: Matrix<'static, f64>,
    pub(crate) b: Vec<f64>,
    pub(crate) cones: Product,
    /// For an LCP, whose unknown is z: the diagonal of V, which puts w into the units of z.
    pub(crate) slopes: Option<Vec<f64>>,
}

impl Horizontal {
    /// The LCP with w = Mz + q. Unless it is `balanced`, V is the identity.
    pub(crate) fn lcp(
        matrix: Matrix<'static, f64>,
        q: &[f64],
        cones: Product,
        balanced: bool,
    ) -> Result<Self, Error> {
        let (rows, mut slopes) = (&matrix.profile().rows, vec![1.0; q.len()]);
        for (_, at) in cones.groups().filter(|_| balanced) {
            let mean = rows[at.clone()]
                .iter()
                .map(|row| row.diagonal.abs().max(0.1 * row.size))
                .sum::<f64>()
                / at.len() as f64;
            slopes[at].fill(pls_linalg::internal::power_of_two(mean));
        }
        let diagonal = Vec::from_iter(slopes.iter().enumerate().map(|(i, &slope)| (i, i, slope)));
        let v = Matrix::from_triplets(q.len(), q.len(), &diagonal)?;
        Ok(Self { u: matrix, v, b: q.iter().map(|q| -q).collect(), cones, slopes: Some(slopes) })
    }

    /// Uz − Vw − b.
    pub(crate) fn imbalance(&self, z: &[f64], w: &[f64]) -> Vec<f64> {
        let terms = self.u.times(z).into_iter().zip(self.v.times(w));
        terms.zip(&self.b).map(|((first, second), b)| first - second - b).collect()
    }

    pub(crate) fn residual(&self, x: &[f64]) -> Vec<f64> {
        let z = self.cones.projected(x);
        self.imbalance(&z, &Vec::from_iter(z.iter().zip(x).map(|(z, x)| z - x)))
    }

    /// The form's own unknown.
    pub(crate) fn unknown(&self, x: &[f64]) -> Vec<f64> {
        if self.slopes.is_some() { self.cones.projected(x) } else { x.to_vec() }
    }

    /// Mz + q.
    pub(crate) fn slack(&self, z: &[f64]) -> Vec<f64> {
        self.imbalance(z, &vec![0.0; z.len()])
    }

    /// The x that goes with a value of the unknown.
    pub(crate) fn locate(&self, point: &[f64]) -> Vec<f64> {
        let Some(slopes) = &self.slopes else { return point.to_vec() };
        self.slack(point)
            .iter()
            .zip(point)
            .zip(slopes)
            .map(|((w, z), slope)| z - w / slope)
            .collect()
    }

    pub(crate) fn natural_residual(&self, point: &[f64]) -> Vec<f64> {
        let Some(slopes) = &self.slopes else { return self.residual(point) };
        let next = self.cones.projected(&self.locate(point));
        point.iter().zip(next).zip(slopes).map(|((z, next), slope)| slope * (z - next)).collect()
    }

    /// U(J + εI) + V(I − J + εI) at x, which for ε > 0 is regular on a monotone problem.
    pub(crate) fn jacobian(
        &self,
        x: &[f64],
        (epsilon, has_no_borders): (f64, bool),
        budget: Budget,
    ) -> Result<Matrix<'static, f64>, Error> {
        let widest =
            self.cones.groups().map(|group| group.1.len()).max().filter(|_| has_no_borders);
        budget.admit::<f64>(
            8.0 * self.cones.block_entries().max((widest.unwrap_or(0) * x.len()) as f64),
            0.0,
        )?;
        let [first, second] = [(epsilon, 1.0), (1.0 + epsilon, -1.0)].map(|weights| {
            let mut blocks = Blocks::default();
            blocks.has_no_borders = has_no_borders;
            self.cones.add_derivative(x, weights, blocks.reset(x.len()));
            blocks
        });
        assemble(&[(&self.u, &first), (&self.v, &second)], budget)
    }
}
