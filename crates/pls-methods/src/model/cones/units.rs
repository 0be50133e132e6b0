//! The units in which a cone program is solved and judged.

use pls_core::norm;
use pls_linalg::internal::{Magnitudes, Norm, equilibrate, power_of_two};

use super::Program;
use crate::Cone;

/// An offset this many times the typical one, in a cone that holds it, stands for "no limit".
const FAR: f64 = 1e4;

/// Powers of two. The scaled program has the matrix E·A·D, and a largest entry of about 1 in b and in the objective.
#[derive(Clone, Debug, Default)]
pub(crate) struct Units {
    /// D, and then E, which is uniform within a cone and 0 in a free one.
    pub(crate) scales: Vec<f64>,
    /// The units of x and of y, besides those.
    pub(crate) sizes: [f64; 2],
    /// The typical entry of the scaled b and of the scaled q. One large number does not move them.
    pub(crate) typical: [f64; 2],
}

/// The entries of [Q Aᵀ; A 0], with each group of rows as one.
struct Grouped<'g>(&'g Program, Vec<usize>);

impl Magnitudes for Grouped<'_> {
    fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        self.0.quadratic.for_each_entry(|i, j, value| visit(i, j, value.abs()));
        self.0.a.for_each_entry(|i, j, value| visit(self.1[i], j, value.abs()));
    }
}

/// The median of the magnitudes that are neither 0 nor stand-ins for infinity, or else 0.
fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let mut sizes = Vec::from_iter(values.map(f64::abs).filter(|&size| size > 0.0));
    sizes.sort_unstable_by(f64::total_cmp);
    let moderate = Some(sizes.partition_point(|&size| size < 1e15))
        .filter(|&count| count > 0)
        .unwrap_or(sizes.len());
    // Rounding in a 0 is no datum either.
    let first = sizes.partition_point(|&size| size < 1e-13 * sizes[moderate - 1]);
    sizes.get((first + moderate.max(1) - 1) / 2).copied().unwrap_or(0.0)
}

impl Units {
    pub(crate) fn new(program: &Program) -> Self {
        let (n, b) = (program.q.len(), &program.b);
        let leaders = Vec::from_iter(
            program
                .cones
                .groups()
                .flat_map(|(_, range)| range.clone().map(move |_| n + range.start)),
        );
        let (grouped, mut scales) = (Grouped(program, leaders), vec![1.0; n + b.len()]);
        equilibrate(&grouped, &mut scales, Norm::Max, (2.0, 10));
        scales.iter_mut().for_each(|scale| *scale = power_of_two(*scale));
        let usual = typical((0..b.len()).map(|i| b[i] * scales[grouped.1[i]]));
        for (cone, range) in program.cones.groups() {
            let (own, size) = (scales[n + range.start], norm(&b[range.clone()]));
            let is_far = own * size > FAR * usual
                && b[range.start] > 0.5 * size
                && !matches!(cone, Cone::Zero(_));
            scales[n..][range].fill(match cone {
                Cone::Free(_) => 0.0,
                _ if is_far => power_of_two(FAR.sqrt() * usual / size),
                _ => own,
            });
        }
        let largest = |vector: &[f64], scales: &[f64]| {
            vector.iter().zip(scales).fold(0.0_f64, |most, (v, scale)| most.max(v.abs() * scale))
        };
        let (offset, cost) = (largest(b, &scales[n..]), largest(&program.q, &scales));
        let curvature = (0..n)
            .map(|j| program.quadratic.get(j, j).unwrap_or(0.0).abs() * scales[j] * scales[j])
            .fold(0.0, f64::max);
        let x = power_of_two(if offset > 0.0 { offset } else { cost / curvature });
        let mut units =
            Self { scales, sizes: [x, power_of_two(cost.max(x * curvature))], typical: [0.0; 2] };
        units.refresh(program);
        units
    }

    /// Takes up new vectors, and keeps the units.
    pub(crate) fn refresh(&mut self, program: &Program) {
        let data = self.data(program);
        let (q, b) = data.split_at(program.q.len());
        self.typical = [b, q].map(|vector| {
            Some(typical(vector.iter().copied())).filter(|&size| size > 0.0).unwrap_or(1e-2)
        });
    }

    /// The scaled q, and then the scaled b.
    pub(crate) fn data(&self, program: &Program) -> Vec<f64> {
        let data = program
            .q
            .iter()
            .map(|q| q / self.sizes[1])
            .chain(program.b.iter().map(|b| b / self.sizes[0]));
        data.zip(&self.scales).map(|(datum, scale)| datum * scale).collect()
    }

    /// x and y, for these scaled `values` of `order` unknowns and the multipliers, divided by `tau`.
    pub(crate) fn point(&self, order: usize, values: &[f64], tau: f64) -> Vec<f64> {
        let factors = self.sizes.map(|size| size / tau);
        (0..self.scales.len())
            .map(|i| values[i] * self.scales[i] * factors[usize::from(i >= order)])
            .collect()
    }
}
