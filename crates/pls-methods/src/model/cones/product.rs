//! A product of cones, with the projection on it and the derivative of that.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use pls_core::norm;
use pls_linalg::internal::{Spectrum, Table};

use super::Blocks;
use crate::Cone;

#[derive(Clone, Debug, Default)]
pub(crate) struct Product {
    parts: Vec<(Cone, Range<usize>)>,
}

impl FromIterator<Cone> for Product {
    /// Cones of one entry become orthants, and empty ones are left out.
    fn from_iter<I: IntoIterator<Item = Cone>>(cones: I) -> Self {
        let mut product = Self::default();
        for cone in cones.into_iter().filter(|cone| cone.size() > 0) {
            let is_ray = matches!(cone, Cone::SecondOrder(1) | Cone::Semidefinite(1));
            let start = product.size();
            product.parts.push((
                if is_ray { Cone::Nonnegative(1) } else { cone },
                start..start + cone.size(),
            ));
        }
        product
    }
}

impl Product {
    pub(crate) fn size(&self) -> usize {
        self.parts.last().map_or(0, |part| part.1.end)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Cone, Range<usize>)> + Clone {
        self.parts.iter().cloned()
    }

    pub(crate) fn dual(&self) -> Self {
        self.iter().map(|(cone, _)| cone.dual()).collect()
    }

    /// The entries that must share one unit: each of a polyhedral cone by itself, and all of any other.
    pub(crate) fn groups(&self) -> impl Iterator<Item = (Cone, Range<usize>)> {
        self.iter().flat_map(|(cone, range)| {
            let width = if matches!(cone, Cone::SecondOrder(_) | Cone::Semidefinite(_)) {
                range.len()
            } else {
                1
            };
            range.step_by(width).map(move |start| (cone, start..start + width))
        })
    }

    /// The entries in the dense blocks of a scaling or a derivative.
    pub(crate) fn block_entries(&self) -> f64 {
        self.iter()
            .map(|(cone, range)| {
                range.len() as f64
                    * if let Cone::Semidefinite(_) = cone { range.len() as f64 } else { 5.0 }
            })
            .sum()
    }

    pub(crate) fn project(&self, x: &mut [f64]) {
        for (cone, range) in self.iter() {
            let x = &mut x[range];
            if let (Err(_), Cone::Semidefinite(order)) = (cone.project(x), cone) {
                let spectrum = Spectrum::of(Table::unpack(order, x));
                if spectrum.nonpositive() > 0 {
                    x.iter_mut()
                        .zip(spectrum.positive_root().outer().pack())
                        .for_each(|(x, entry)| *x = entry);
                }
            }
        }
    }

    pub(crate) fn projected(&self, x: &[f64]) -> Vec<f64> {
        let mut nearest = x.to_vec();
        self.project(&mut nearest);
        nearest
    }

    /// The least magnitude among the eigenvalues of x, which is about its distance from a kink of the projection.
    pub(crate) fn least_eigenvalue(&self, x: &[f64]) -> f64 {
        let least = |values: &[f64]| {
            values.iter().fold(f64::INFINITY, |least, value| least.min(value.abs()))
        };
        let each = self.iter().map(|(cone, range)| match (cone, &x[range]) {
            (Cone::Nonnegative(_), x) => least(x),
            (Cone::SecondOrder(_), x) => (x[0].abs() - norm(&x[1..])).abs(),
            (Cone::Semidefinite(order), x) => least(&Spectrum::of(Table::unpack(order, x)).values),
            _ => f64::INFINITY,
        });
        each.fold(f64::INFINITY, f64::min)
    }

    /// Overwrites `y` and `s` with the pair on the central path, y∘s = μe, that has the same difference. It tends to the
    /// projections of y − s and of s − y as μ goes to 0. In a free cone s is 0.
    pub(crate) fn smooth(&self, mu: f64, y: &mut [f64], s: &mut [f64]) {
        let part = |value: f64| {
            let larger = 0.5 * (value.abs() + (value * value + 4.0 * mu).sqrt());
            if value > 0.0 { larger } else { mu / larger }
        };
        for (cone, range) in self.iter() {
            let (y, s) = (&mut y[range.clone()], &mut s[range]);
            if let Cone::Free(_) | Cone::Zero(_) = cone {
                s.fill(0.0);
                continue;
            }
            y.iter_mut().zip(&mut *s).for_each(|(y, s)| (*y, *s) = (*y - *s, *s - *y));
            for x in [y, s] {
                match cone {
                    Cone::SecondOrder(_) => {
                        let radius = norm(&x[1..]).max(f64::MIN_POSITIVE);
                        let (high, low) = (part(x[0] + radius), part(x[0] - radius));
                        x.iter_mut().for_each(|entry| *entry *= 0.5 * (high - low) / radius);
                        x[0] = 0.5 * (high + low);
                    }
                    Cone::Semidefinite(order) => {
                        let root = Spectrum::of(Table::unpack(order, x))
                            .scaled(|value| part(value).sqrt());
                        x.iter_mut().zip(root.outer().pack()).for_each(|(x, entry)| *x = entry);
                    }
                    _ => x.iter_mut().for_each(|entry| *entry = part(*entry)),
                }
            }
        }
    }

    /// Adds `shift`·I + `factor`·J to `blocks`, where J is the derivative of the projection at x.
    pub(crate) fn add_derivative(
        &self,
        x: &[f64],
        (shift, factor): (f64, f64),
        blocks: &mut Blocks,
    ) {
        for (cone, Range { start, end }) in self.iter() {
            let (x, size, value) =
                (&x[start..end], end - start, |slope: f64| shift + factor * slope);
            match cone {
                Cone::SecondOrder(_) => {
                    // J has the eigenvalue 1 or 0 along each of the two rays (1, ±t), and `mean` across them.
                    let radius = norm(&x[1..]);
                    let slopes = [x[0] + radius, x[0] - radius].map(|value| f64::from(value > 0.0));
                    let mean =
                        if slopes[0] == slopes[1] { slopes[0] } else { 0.5 + 0.5 * x[0] / radius };
                    let ray = |sign: f64, k: usize| {
                        FRAC_1_SQRT_2
                            * if k == 0 { 1.0 } else { sign * x[k] / radius.max(f64::MIN_POSITIVE) }
                    };
                    let terms =
                        [(1.0, factor * (slopes[0] - mean)), (-1.0, factor * (slopes[1] - mean))];
                    if blocks.is_dense(size) {
                        let outer = |a, b| {
                            terms
                                .iter()
                                .map(|&(sign, weight)| weight * ray(sign, a) * ray(sign, b))
                                .sum::<f64>()
                        };
                        blocks.add_dense(start, size, |a, b| {
                            outer(a, b) + if a == b { value(mean) } else { 0.0 }
                        });
                        continue;
                    }
                    blocks.add_diagonal(start, size, |_| value(mean));
                    for (sign, weight) in terms {
                        blocks.add_outer(start, size, weight.signum(), |k| {
                            weight.abs().sqrt() * ray(sign, k)
                        });
                    }
                }
                Cone::Semidefinite(order) => {
                    let spectrum = Spectrum::of(Table::unpack(order, x));
                    let v = &spectrum.vectors;
                    let pairs =
                        Vec::from_iter((0..order).flat_map(|j| (0..=j).map(move |i| (i, j))));
                    // The eigenvectors of J are the symmetric products of those of x.
                    let basis = Table::new(size, size, |a, b| {
                        let ((i, j), (k, l)) = (pairs[a], pairs[b]);
                        let weight =
                            [1.0, FRAC_1_SQRT_2, 0.5][usize::from(i == j) + usize::from(k == l)];
                        weight * (v[(i, k)] * v[(j, l)] + v[(i, l)] * v[(j, k)])
                    });
                    let weighted =
                        basis.scaled(0..size, |b| value(spectrum.slope(pairs[b].0, pairs[b].1)));
                    let block = weighted.times(&basis, [false, true]);
                    blocks.add_dense(start, size, |a, b| block[(a, b)]);
                }
                Cone::Nonnegative(_) => {
                    blocks.add_diagonal(start, size, |k| value(f64::from(x[k] > 0.0)))
                }
                _ => {
                    blocks.add_diagonal(start, size, |_| value(f64::from(cone == Cone::Free(size))))
                }
            }
        }
    }
}
